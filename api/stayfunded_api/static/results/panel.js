// A region of results, which is dimmed whenever its figures are not those of the plan in the editor.

import { element, fill, prose } from "../dom.js";

/** The plan does not allow this result. The message says why. */
export class NotAvailable extends Error {}

export class Panel {
  #note = element("p", { class: "panel-note" });
  #reason;

  constructor(node) {
    this.node = node;
    node.append(this.#note);
    this.#enter(node.hidden ? "absent" : "empty");
  }

  get state() {
    return this.node.dataset.state;
  }

  get isBusy() {
    return this.state === "empty" || this.state === "stale";
  }

  markStale() {
    if (this.node.hidden) return;
    const keptReason = "blank" in this.node.dataset && this.#reason;
    this.#enter(this.state === "empty" ? "empty" : "stale", keptReason);
  }

  markReady() {
    delete this.node.dataset.blank;
    this.#enter("ready");
  }

  /** Hides the figures, until the next that are ready. The other state for that is "failed". */
  markUnavailable(reason, state = "unavailable") {
    this.node.dataset.blank = "";
    this.#reason = prose(reason);
    this.#enter(state, this.#reason);
  }

  /** For a panel that only some plans have. */
  setPresent(isPresent) {
    if (!isPresent) this.#enter("absent");
    else if (this.node.hidden) this.#enter("empty");
    this.node.hidden = !isPresent;
  }

  showProgress(job) {
    fill(this.#note, progressOf(job, "Working"));
  }

  #enter(state, note) {
    this.node.dataset.state = state;
    this.node.setAttribute("aria-busy", String(this.isBusy));
    fill(this.#note, note);
  }
}

export function progressOf({ status, progress }, verb) {
  if (status === "queued") return [element("progress", { "aria-hidden": "true" }), "In the queue…"];
  const label = `${verb}… ${Math.floor(progress * 100)}%`;
  return [element("progress", { value: progress, "aria-hidden": "true" }), label];
}
