// What a change to the firm's assumptions would do to the book, and then making that change.

import { byId, element, fill, onPress, prose, setEnabled, table } from "../dom.js";
import { group, hint, numberField, row } from "../editor/fields.js";
import { clearMistakes, showInForm } from "../editor/mistakes.js";
import { PERCENT, PERCENT_BY_YEAR } from "../editor/numbers.js";
import { assetLabel, chance, plural, points } from "../format.js";
import { askWhich } from "../question.js";
import { request, ServiceError } from "../service/client.js";
import { clientButton } from "./list.js";
import { followJob } from "./progress.js";

// The fields are edited under this key, which keeps their ids apart from the planner's.
const KEY = "assumptions";

export class Revisions {
  #book;
  #offered = [];
  #chosen = null; // as they are stored
  #edited = null;
  #tried = null; // the JSON of the fields whose effect is shown
  #isWorking = false;

  constructor(book) {
    this.#book = book;
    byId("revised").addEventListener("change", ({ target }) => {
      this.#choose(this.#offered[target.selectedIndex]);
    });
    byId("revision-form").addEventListener("submit", (event) => event.preventDefault());
    onPress(byId("try-revision"), () => this.#run(() => this.#preview()));
    onPress(byId("make-revision"), () => this.#run(() => this.#revise()));
  }

  /** What has been typed stays, unless the stored assumptions have changed. */
  offer(assumptions) {
    this.#offered = assumptions.filter(({ market }) => market);
    byId("revision").hidden = this.#offered.length === 0;
    const chosen =
      this.#offered.find(({ name }) => name === this.#chosen?.name) ?? this.#offered[0];
    fill(
      byId("revised"),
      this.#offered.map((each) => element("option", { selected: each === chosen }, each.name)),
    );
    if (chosen && JSON.stringify(chosen) !== JSON.stringify(this.#chosen)) this.#choose(chosen);
  }

  get #fields() {
    return JSON.stringify(this.#edited[KEY]);
  }

  get #path() {
    return `v1/assumptions/${encodeURIComponent(this.#chosen.name)}`;
  }

  #choose(stored) {
    const fields = structuredClone(stored);
    delete fields.name;
    delete fields.version;
    [this.#chosen, this.#edited] = [stored, { [KEY]: fields }];
    const form = { plan: this.#edited, edited: () => this.#follow() };
    const field = (path, label, more) =>
      numberField(form, { path: [KEY, "market", ...path], label, kind: PERCENT_BY_YEAR, ...more });
    const fund = ({ name }, index) =>
      group(
        { legend: assetLabel(name), style: "part" },
        row(
          field(["assets", index, "mean"], "Mean return", { signed: true }),
          field(["assets", index, "volatility"], "Volatility"),
        ),
      );
    fill(
      byId("revision-fields"),
      fields.market.assets?.map(fund),
      row(field(["fee"], "Fee a year", { kind: PERCENT, placeholder: "0", blank: 0 })),
    );
    this.#follow();
  }

  /** An effect is shown only beside the figures that it is for. */
  #follow(mistakes = []) {
    const isTried = this.#tried === this.#fields;
    clearMistakes(byId("revision-form"));
    showInForm(byId("revision-form"), byId("revision-fields"), mistakes, this.#edited);
    byId("revision-effect").hidden = !isTried;
    byId("revised").disabled = this.#isWorking;
    setEnabled(byId("try-revision"), !this.#isWorking);
    setEnabled(byId("make-revision"), isTried && !this.#isWorking);
  }

  async #run(work) {
    let mistakes = [];
    this.#isWorking = true;
    this.#follow();
    await this.#book.attempt(byId("revision-progress"), async () => {
      try {
        await work();
      } catch (error) {
        if (!error.mistakes?.length) throw error;
        mistakes = error.mistakes.map((it) => ({ ...it, pointer: `/${KEY}${it.pointer}` }));
      }
    });
    this.#isWorking = false;
    this.#follow(mistakes);
  }

  async #preview() {
    const body = this.#fields;
    const job = { method: "PUT", body, verb: "Solving the book", canStop: true };
    const result = await followJob(byId("revision-progress"), `${this.#path}?dry_run=true`, job);
    if (!result) return;
    this.#tried = body;
    fill(byId("revision-effect"), this.#effectOf(result));
  }

  async #revise() {
    const [{ name, version }, body] = [this.#chosen, this.#tried];
    const question = `Change “${name}” for every client that uses it? Their advice changes at once.`;
    if (!(await askWhich(question, [[true, "Change the assumptions"]]))) return;
    if ((await request(this.#path)).version !== version) {
      this.#book.reload();
      const detail = "Someone else has changed these assumptions. Theirs are now shown.";
      throw new ServiceError({ status: 409, detail });
    }
    const job = { method: "PUT", body, verb: "Solving the book" };
    const result = await followJob(byId("revision-progress"), this.#path, job);
    this.#tried = null;
    await this.#book.reload();
    const done = `“${name}” is now version ${result.version}. ${plural(result.clients, "client")} solved again.`;
    fill(byId("revision-progress"), element("p", {}, done));
  }

  #effectOf({ clients, refused, mean_change, largest_falls, errors }) {
    const open = (id) => clientButton(id, this.#book.open);
    const falls = largest_falls.map(({ id, before, after, change }) => [
      open(id),
      chance(before),
      chance(after),
      points(change),
    ]);
    const region = (name, rows, style = "table") =>
      element(
        "div",
        { class: style, tabindex: 0, role: "region", "aria-label": name },
        table(rows),
      );
    const summary = clients
      ? `For ${plural(clients, "client")}, the chance would change by ${points(mean_change)} on average.`
      : "No client’s chance would change.";
    return [
      element("p", {}, element("b", {}, summary)),
      falls.length > 0 && [
        hint("The largest falls:"),
        region("The largest falls", [["Client", "Now", "Then", "Change"], ...falls]),
      ],
      refused > 0 && [
        hint(`${plural(refused, "client")} would no longer have a valid plan:`),
        region(
          "Plans that would no longer be valid",
          [["Client", "Why"], ...errors.slice(0, 100).map((it) => [open(it.id), prose(it.detail)])],
          "table words",
        ),
      ],
    ];
  }
}
