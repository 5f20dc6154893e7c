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
    this.#enter("empty");
  }

  get isCurrent() {
    return this.node.dataset.state === "ready";
  }

  markStale() {
    const keptReason = "blank" in this.node.dataset && this.#reason;
    this.#enter(this.node.dataset.state === "empty" ? "empty" : "stale", keptReason);
  }

  markReady() {
    delete this.node.dataset.blank;
    this.#enter("ready");
  }

  /** Hides the figures, until the next that are ready. */
  markUnavailable(reason) {
    this.node.dataset.blank = "";
    this.#reason = prose(reason);
    this.#enter("unavailable", this.#reason);
  }

  showProgress(job) {
    fill(this.#note, progressOf(job, "Working"));
  }

  #enter(state, note) {
    this.node.dataset.state = state;
    this.node.setAttribute("aria-busy", String(state === "empty" || state === "stale"));
    fill(this.#note, note);
  }
}

export function progressOf({ status, progress }, verb) {
  if (status === "queued") return [element("progress", { "aria-hidden": "true" }), "In the queue…"];
  const label = `${verb}… ${Math.floor(progress * 100)}%`;
  return [element("progress", { value: progress, "aria-hidden": "true" }), label];
}
