// The plan being edited. Its JSON text is the one truth, and the form is a view of it.

import { byId, element, fill, fillAround } from "../dom.js";
import { formatPlan, parsePlan } from "../plan/text.js";
import { hideToast, showToast } from "../toast.js";
import { fitsForm, formSections } from "./form.js";
import { clearMistakes, showAsList, showInForm } from "./mistakes.js";

export class Editor {
  text = "";
  #reference = null;
  #mistakes = [];
  #onChange;
  #openHistory;

  /** `onChange(how)` follows every change to `text`, by "typing", "sliding" or "choosing". */
  constructor({ onChange, openHistory }) {
    this.#onChange = onChange;
    this.#openHistory = openHistory;
    byId("json").addEventListener("input", ({ target }) => this.#change(target.value, "typing"));
    byId("views").addEventListener("change", () => this.#draw());
    byId("form").addEventListener("submit", (event) => event.preventDefault());
  }

  /** Replaces the plan. With a message, the change is announced and can be undone. */
  load(text, { undoable, how = "choosing" } = {}) {
    this.#mistakes = [];
    this.#change(text, how, undoable);
    if (!fitsForm(parsePlan(text))) byId("view-json").checked = true;
    this.#draw();
  }

  useReference(reference) {
    this.#reference = reference;
    this.#draw();
  }

  showMistakes(mistakes) {
    this.#mistakes = mistakes;
    clearMistakes(byId("editor"));
    if (byId("form").hidden) {
      showAsList(byId("json-mistakes"), mistakes);
      byId("json").setAttribute("aria-invalid", String(mistakes.length > 0));
      byId("json").setAttribute("aria-describedby", "json-mistakes");
    } else {
      showInForm(byId("form"), byId("form-mistakes"), mistakes);
    }
  }

  focusMistake() {
    const control = byId("editor").querySelector("[aria-invalid=true]");
    (control ?? byId("editor")).focus({ preventScroll: true });
    byId("editor").querySelector(".mistake")?.scrollIntoView({ block: "center" });
  }

  #change(text, how, undoable) {
    const before = this.text;
    this.text = text;
    if (undoable) showToast(undoable, () => this.load(before));
    else hideToast(); // an undo would now take this change with it
    this.#onChange(how);
  }

  #draw(focus = document.activeElement.id, plan = parsePlan(this.text)) {
    const wantsForm = byId("view-form").checked;
    const showsForm = wantsForm && fitsForm(plan);
    byId("form").hidden = !showsForm;
    byId("json-view").hidden = showsForm;
    byId("json-only").hidden = showsForm || !wantsForm;
    if (!showsForm) byId("view-json").checked = true;
    if (byId("json").value !== this.text) byId("json").value = this.text;
    fill(byId("sections"), showsForm && formSections(this.#formOf(plan)));
    this.showMistakes(this.#mistakes);
    if (!byId("sections").contains(byId(focus))) return;
    if (!byId(focus).matches("summary")) byId(focus).closest("details")?.setAttribute("open", "");
    byId(focus).focus();
  }

  #formOf(plan) {
    return {
      plan,
      reference: this.#reference,
      isOpen: (id) => byId(id)?.open ?? false,
      tell: showToast,
      openHistory: this.#openHistory,
      edited: () => {
        this.#change(formatPlan(plan), "typing");
        // Other fields may show what was typed, such as a name or the age for a birth date.
        fillAround(byId("sections"), element("div", {}, formSections(this.#formOf(plan))));
        this.showMistakes(this.#mistakes);
      },
      rearranged: ({ focus = document.activeElement.id, undoable }) => {
        this.#mistakes = [];
        this.#change(formatPlan(plan), "choosing", undoable);
        this.#draw(focus, plan);
      },
    };
  }
}
