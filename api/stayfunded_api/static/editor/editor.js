// The plan being edited. Its JSON text is the one truth, and the form is a view of it.

import { byId, element, fill, fillAround } from "../dom.js";
import { formatPlan, parsePlan } from "../plan/text.js";
import { ServiceError } from "../service/client.js";
import { showToast } from "../toast.js";
import { fitsForm, formSections } from "./form.js";
import { showAges } from "./lifespan.js";
import { clearMistakes, showAsList, showInForm } from "./mistakes.js";
import { inFormWords } from "./wording.js";

export class Editor {
  #text = "";
  #reference = null;
  #outline = null;
  #mistakes = [];
  #chosenUnits = new Map();
  #revisions = 0;
  #planner;

  /** `planner` has `edit(text, {source, how, message})`, `textBefore(source)` and `openHistory`. */
  constructor(planner) {
    this.#planner = planner;
    byId("json").addEventListener("input", ({ target }) => {
      this.#edit(target.value, { source: "json", how: "typing" });
    });
    byId("views").addEventListener("change", () => this.#draw());
    byId("form").addEventListener("submit", (event) => event.preventDefault());
  }

  /** Follows a change that was made elsewhere. */
  show(text) {
    if (text === this.#text) return;
    this.#text = text;
    this.#mistakes = [];
    this.#outline = null;
    this.#chosenUnits.clear();
    if (!fitsForm(parsePlan(text))) byId("view-json").checked = true;
    this.#draw();
  }

  useReference(reference) {
    this.#reference = reference;
    this.#draw();
  }

  /** What the service made of the plan: its `outline`, or else its `mistakes`. */
  showVerdict({ outline = null, mistakes = [] }) {
    this.#outline = outline;
    this.#mistakes = mistakes;
    this.#showVerdict();
  }

  focusMistake() {
    const control = byId("editor").querySelector("[aria-invalid=true]");
    (control ?? byId("editor")).focus({ preventScroll: true });
    byId("editor").querySelector(".mistake")?.scrollIntoView({ block: "center" });
  }

  #showVerdict() {
    clearMistakes(byId("editor"));
    if (byId("form").hidden) {
      showAsList(byId("json-mistakes"), this.#mistakes);
      byId("json").setAttribute("aria-invalid", String(this.#mistakes.length > 0));
      byId("json").setAttribute("aria-describedby", "json-mistakes");
    } else {
      showInForm(byId("form"), byId("form-mistakes"), this.#mistakes, parsePlan(this.#text));
      showAges(byId("form"), this.#outline);
    }
  }

  #edit(text, options) {
    this.#text = text;
    this.#planner.edit(text, options);
  }

  #rearrange(plan, { focus = document.activeElement.id, source, message }) {
    const text = formatPlan(plan);
    if (text !== this.#text) this.#mistakes = [];
    this.#edit(text, { source, message });
    this.#draw(focus, plan);
  }

  async #revise(change, { source, focus }) {
    const [revision, text] = [++this.#revisions, this.#text];
    const plan = parsePlan(this.#planner.textBefore(source));
    byId("form").setAttribute("aria-busy", "true");
    let message, refusal;
    try {
      message = await change(plan);
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      refusal = error.mistakes.length
        ? `First mend the dates and ages. ${inFormWords(error.mistakes[0], plan)}`
        : error.message;
    }
    if (revision !== this.#revisions) return;
    byId("form").removeAttribute("aria-busy");
    if (text !== this.#text) refusal = "The plan changed meanwhile. Choose that again.";
    if (!refusal) return this.#rearrange(plan, { focus, source, message });
    showToast(`Nothing was changed. ${refusal}`);
    this.#draw();
  }

  #draw(focus = document.activeElement.id, plan = parsePlan(this.#text)) {
    const wantsForm = byId("view-form").checked;
    const showsForm = wantsForm && fitsForm(plan);
    byId("form").hidden = !showsForm;
    byId("json-view").hidden = showsForm;
    byId("json-only").hidden = showsForm || !wantsForm;
    if (!showsForm) byId("view-json").checked = true;
    if (byId("json").value !== this.#text) byId("json").value = this.#text;
    fill(byId("sections"), showsForm && formSections(this.#formOf(plan)));
    this.#showVerdict();
    if (!byId("sections").contains(byId(focus))) return;
    if (!byId(focus).matches("summary")) byId(focus).closest("details")?.setAttribute("open", "");
    byId(focus).focus();
  }

  #formOf(plan) {
    return {
      plan,
      reference: this.#reference,
      outline: () => this.#outline,
      chosenUnits: this.#chosenUnits,
      isOpen: (id) => byId(id)?.open ?? false,
      tell: showToast,
      openHistory: this.#planner.openHistory,
      edited: () => {
        this.#edit(formatPlan(plan), { source: document.activeElement.id, how: "typing" });
        // Other fields may show what was typed, such as a name.
        fillAround(byId("sections"), element("div", {}, formSections(this.#formOf(plan))));
        this.#showVerdict();
      },
      rearranged: (options = {}) => this.#rearrange(plan, options),
      revise: (change, options = {}) => this.#revise(change, options),
    };
  }
}
