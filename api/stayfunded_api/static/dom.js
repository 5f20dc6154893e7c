// Builds elements. Strings only ever become text nodes, so a user's text cannot become markup.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => Boolean(child) || child === 0;

/** An attribute that is a function is a listener. Those that are false or null are left out. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isShown));
  return node;
}

/** Gives `root` the content of `fresh`, but leaves the control with the focus, and its caret, alone. */
export function fillAround(root, fresh) {
  let kept = document.activeElement;
  let twin = kept.id && root.contains(kept) && fresh.querySelector(`#${CSS.escape(kept.id)}`);
  if (!twin) return fill(root, [...fresh.childNodes]);
  for (; kept !== root; kept = kept.parentNode, twin = twin.parentNode) {
    const others = [...twin.parentNode.childNodes];
    for (const old of [...kept.parentNode.childNodes]) if (old !== kept) old.remove();
    kept.before(...others.slice(0, others.indexOf(twin)));
    kept.after(...others.slice(others.indexOf(twin) + 1));
  }
  return root;
}

/** Rows of cells under a header. The first cell of each row names it. */
export function table([header, ...rows]) {
  const heading = (scope) => (text) => element("th", { scope }, text);
  const cell = (text) => element("td", {}, text);
  const row = ([first, ...cells]) => element("tr", {}, heading("row")(first), cells.map(cell));
  const head = element("thead", {}, element("tr", {}, header.map(heading("col"))));
  return element("table", {}, head, element("tbody", {}, rows.map(row)));
}

/** A message of the service's, with its `field names` set as code. */
export function prose(message) {
  return message.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function setEnabled(button, enabled) {
  button.setAttribute("aria-disabled", String(!enabled));
}

export function onPress(button, action) {
  button.addEventListener("click", () => {
    if (button.getAttribute("aria-disabled") !== "true") action();
  });
}
