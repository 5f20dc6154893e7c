// Asks which of a few things to do.

import { byId, element, fill } from "./dom.js";

/** `answers` are [value, caption]. Gives the chosen value, or undefined if none is chosen. */
export function askWhich(question, answers) {
  const dialog = byId("question-dialog");
  fill(byId("question"), question);
  fill(
    byId("answers"),
    answers.map(([, caption], index) => element("button", { value: index }, caption)),
    element("button", { value: "none" }, "Cancel"),
  );
  dialog.returnValue = "none";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(answers[dialog.returnValue]?.[0]), {
      once: true,
    });
  });
}
