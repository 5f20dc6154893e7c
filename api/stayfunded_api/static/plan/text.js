// A plan as JSON text.

import { isObject } from "./paths.js";

// What fits across the JSON view.
const LINE_LENGTH = 42;

/** The plan in a text, or null if there is none that could be written back unchanged. */
export function parsePlan(text) {
  try {
    const plan = JSON.parse(text.trim(), (key, value) => {
      if (value === Infinity || value === -Infinity) throw new RangeError(key);
      return value;
    });
    return isObject(plan) && !repeatsKeys(text, plan) ? plan : null;
  } catch {
    return null;
  }
}

/** JSON.parse keeps only the last of two equal keys, and the colon of the other goes with it. */
function repeatsKeys(text, plan) {
  const colons = (json) => json.replace(/"(?:[^"\\]|\\.)*"/g, "").split(":").length;
  return colons(text) !== colons(JSON.stringify(plan));
}

/** Indented, with short objects and lists of numbers kept on one line. */
export function formatPlan(value, indent = "") {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const [open, close] = isList ? "[]" : "{}";
  const items = Object.entries(value).map(
    ([key, item]) => (isList ? "" : `${JSON.stringify(key)}: `) + formatPlan(item, inner),
  );
  const line = open + items.join(", ") + close;
  const isShort = indent && inner.length + line.length <= LINE_LENGTH;
  if (isShort || (isList && value.every(Number.isFinite))) return line;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** On one line. A text with mistakes is kept as it is. */
export function compactText(text) {
  const plan = parsePlan(text);
  return plan ? JSON.stringify(plan) : text;
}
