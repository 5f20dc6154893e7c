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
