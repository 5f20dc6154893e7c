// One of the book's clients in the planner: opening their plan, and saving it back.

import { byId, fill, setEnabled } from "../dom.js";
import { inFormWords } from "../editor/wording.js";
import { chance, day, listed } from "../format.js";
import { setValue, valueAt } from "../plan/paths.js";
import { formatPlan, parsePlan } from "../plan/text.js";
import { request, ServiceError } from "../service/client.js";
import { showToast } from "../toast.js";

const SHARED_PARTS = { market: "funds and fee", allocation: "portfolios and limits" };

// By id and version, the version that a save from this page made of it. So a plan that Undo has
// brought back can still be saved, though nobody else's change is ever overwritten.
const successors = new Map();

const pathOf = (id) => `v1/clients/${encodeURIComponent(id)}`;

function latestVersion({ id, version }) {
  const next = successors.get(`${id} ${version}`);
  return next ? latestVersion({ id, version: next }) : version;
}

/** The planner's `text` and `client`. */
export async function openClient(id) {
  // In this order, a change in between fails the next save and is not lost.
  const { plan: own, ...client } = await request(pathOf(id));
  const { plan, shared } = await request(`${pathOf(id)}/plan`);
  const text = formatPlan(plan);
  return { text, client: { ...client, text, shared, hasOwnStart: own.start_date != null } };
}

export function showClient({ text, client }) {
  byId("client").hidden = !client;
  if (!client) return;
  const isSaved = text === client.text && latestVersion(client) === client.version;
  const givers = new Set(client.shared.map(({ assumptions }) => `“${assumptions}”`));
  const parts = new Set(client.shared.map(({ path }) => SHARED_PARTS[path[0]]));
  const review = client.last_review;
  fill(byId("client-name"), `Client ${client.id}`);
  fill(byId("client-saved"), isSaved ? "As in the book" : "Changed, and not saved");
  fill(
    byId("client-note"),
    givers.size > 0 && `The ${[...parts].join(", ")} come from ${listed(givers)}. `,
    review &&
      client.success_probability !== null &&
      `This shows the plan from its start. At the review of ${day(review.date)}, the chance is ${chance(client.success_probability)}.`,
  );
  setEnabled(byId("save-client"), !isSaved);
}

/** Gives the planner's `text` and `client` as they are then stored, or null if nothing was saved. */
export async function saveClient({ text, client }) {
  const plan = parsePlan(text);
  const refusal = plan ? changeToAssumptions(plan, client) : "Fix the JSON first.";
  try {
    if (refusal) throw new ServiceError({ status: 422, detail: refusal });
    const version = latestVersion(client);
    const { assumptions, tags } = client;
    await request(pathOf(client.id), {
      method: "PUT",
      body: { plan: withoutAssumptions(plan, client), assumptions, tags },
      headers: { "If-Match": `"${version}"` },
      wait: 30,
    });
    const saved = await openClient(client.id);
    if (saved.client.version === version + 1)
      successors.set(`${client.id} ${version}`, version + 1);
    showToast(`Client ${client.id} saved.`);
    return saved;
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    showToast(`Not saved. ${reasonFor(error, plan)}`, null, { stays: true });
    return null;
  }
}

function reasonFor({ status, mistakes: [mistake], message }, plan) {
  if (status === 412)
    return "Someone else has changed or erased this client. Your plan is kept here. Open the client again from the book to see theirs.";
  if (!mistake) return message;
  return inFormWords({ ...mistake, pointer: mistake.pointer.replace(/^\/plan/, "") }, plan);
}

function changeToAssumptions(plan, client) {
  const opened = parsePlan(client.text);
  const changed = client.shared.find(
    ({ path }) => JSON.stringify(valueAt(plan, path)) !== JSON.stringify(valueAt(opened, path)),
  );
  return (
    changed &&
    `The ${SHARED_PARTS[changed.path[0]]} come from the assumptions “${changed.assumptions}”, which other clients share. Undo that change, or make it for everyone in the book.`
  );
}

function withoutAssumptions(plan, client) {
  const own = structuredClone(plan);
  for (const { path } of client.shared) setValue(own, path, undefined);
  if (!client.hasOwnStart && own.start_date === parsePlan(client.text).start_date)
    delete own.start_date;
  return own;
}
