// One state of the plan, as the service sees it. The page deletes what a draft made once the next
// replaces it. A tab that closes cannot be sure to, so all that a draft stores also expires.
//
// A policy's id is a hash of its plan, label included, and each draft has a label that nobody else
// could have. So no policy or job of a draft existed before it, and none is shared with another tab
// or a front end. Tables do not depend on the label, and are still solved only once.

import { request, willPass } from "./client.js";
import { Line, resultOf } from "./jobs.js";

// Apart, like the service's own queues, so that quick solves never wait behind slow advice. They
// leave two of the browser's six connections for the next answer, look-ups and deletions.
const solveLine = new Line(1);
const adviceLine = new Line(3);

export const LIFETIME_SECONDS = 15 * 60;
const STORING = ["v1/policies", "v1/goal-seeks"];

// Of discarded drafts, until the service has confirmed that they are gone.
const undeleted = new Set();

export class Draft {
  label = `planner-draft-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

  #policyIds = new Set();
  #jobs = new Set();
  #life = new AbortController();

  /** `body` is a plan with this draft's label. */
  solve(body, onProgress) {
    return this.#follow("v1/policies", body, { signal: this.#life.signal, onProgress });
  }

  /** Any other job on a plan with this draft's label. Once `signal` is aborted it has no result. */
  ask(path, body, { signal, onProgress, goesFirst }) {
    const line = path === "v1/policies" ? solveLine : adviceLine;
    const options = { signal: AbortSignal.any([signal, this.#life.signal]), onProgress };
    return line.run(() => this.#follow(path, body, options), { goesFirst });
  }

  async discard() {
    this.#life.abort();
    // A job that ends before it is canceled stores a policy, and its id comes only with the result.
    await Promise.allSettled(this.#jobs);
    this.abandon();
  }

  /** For a page that is closing, and cannot wait. */
  abandon() {
    this.#life.abort();
    for (const id of this.#policyIds) undeleted.add(id);
    this.#policyIds.clear();
    for (const id of [...undeleted]) deletePolicy(id);
  }

  async #follow(path, body, options) {
    const query = STORING.includes(path) ? `?expires_in=${LIFETIME_SECONDS}` : "";
    const job = resultOf(path + query, { body }, options).then((result) => {
      if (result.policy_id) this.#policyIds.add(result.policy_id);
      return result;
    });
    this.#jobs.add(job);
    const result = await job;
    options.signal.throwIfAborted();
    return result;
  }
}

async function deletePolicy(id) {
  undeleted.delete(id);
  try {
    await request(`v1/policies/${id}`, { method: "DELETE", as: "text" });
  } catch (error) {
    if (willPass(error) || error.status === 401) undeleted.add(id);
  }
}
