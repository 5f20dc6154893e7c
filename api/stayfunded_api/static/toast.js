// A short confirmation at the foot of the window, with a way back if the plan was changed.

import { byId, element, fill } from "./dom.js";

const READING_MS = 4000;

let timer;

export function showToast(message, undo, { stays = Boolean(undo) } = {}) {
  clearTimeout(timer);
  const button = (text, click, label) =>
    element("button", { type: "button", click, "aria-label": label }, text);
  const origin = document.activeElement;
  const andReturn = (action) => () => {
    action();
    (origin.isConnected ? origin : byId("editor")).focus({ preventScroll: true });
  };
  const actions = stays && [
    undo && button("Undo", andReturn(undo)),
    button("×", andReturn(hideToast), "Dismiss"),
  ];
  fill(byId("toast"), element("div", {}, element("span", {}, message), actions));
  if (!stays) timer = setTimeout(hideToast, READING_MS);
}

export function hideToast() {
  fill(byId("toast"));
}
