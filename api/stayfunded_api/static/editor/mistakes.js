// Puts each of the service's mistakes, and each doubt, beside the field that its pointer names.

import { element, fill, prose } from "../dom.js";
import { doubtfulPercentages } from "../plan/percentages.js";
import { inFormWords, placeOf } from "./wording.js";

export function clearMistakes(root) {
  for (const note of root.querySelectorAll(".mistake, .doubt")) note.remove();
  for (const control of root.querySelectorAll(":is(input, select, textarea)[aria-describedby]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** `plan` is what the form edits. Mistakes that belong to no part of the form go in `rest`. */
export function showInForm(form, rest, mistakes, plan) {
  // The last of these that holds a pointer is the nearest to it.
  const places = [...form.querySelectorAll("[data-pointer]")].sort(
    (a, b) => a.dataset.pointer.length - b.dataset.pointer.length,
  );
  [...mistakes, ...doubtfulPercentages(plan)].forEach((found, index) => {
    const isMistake = index < mistakes.length;
    const place = places.findLast(({ dataset }) =>
      `${found.pointer}/`.startsWith(`${dataset.pointer}/`),
    );
    const control = place?.labels && place;
    const name = control
      ? control.labels[0].firstChild.textContent
      : place?.dataset.pointer !== found.pointer && placeOf(found.pointer, plan);
    const note = element(
      "p",
      { class: isMistake ? "mistake" : "doubt", id: `${form.id}-note-${index}` },
      name && element("b", {}, `${name}: `),
      prose(control?.dataset.advice || inFormWords(found, plan)),
    );
    if (isMistake) place?.closest("details")?.setAttribute("open", "");
    if (!control) return (place ?? rest).append(note);
    const notes = [control.getAttribute("aria-describedby"), note.id];
    if (isMistake) control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", notes.join(" ").trim());
    control.closest(".row").append(note);
  });
}

/** For the JSON view, whose names and units are the service's own. */
export function showAsList(list, mistakes) {
  const note = ({ pointer, detail }) =>
    element(
      "p",
      { class: "mistake" },
      pointer && [element("code", {}, pointer), " "],
      prose(detail),
    );
  fill(list, mistakes.map(note));
}
