// The form's controls. Each writes to its own place in the plan and to no other, so whatever the
// form does not show is kept. Text that is not a number is stored as typed, for the service to
// refuse: it is never lost, and never solved as something else.

import { element } from "../dom.js";
import { pointerOf, setValue, valueAt } from "../plan/paths.js";

export const idOf = (path) => `plan${pointerOf(path).replace(/\s/g, "~2")}`;

export const row = (...fields) => element("div", { class: "row" }, fields);

/** Mistakes at `path`, or under it with no field of their own, are shown in the group. */
export function group({ path, legend, hint, style = "section" }, ...children) {
  return element(
    "fieldset",
    { class: style, "data-pointer": path && pointerOf(path) },
    element("legend", {}, legend),
    hint && element("p", { class: "hint" }, hint),
    children,
  );
}

function labelled(label, control, box = control) {
  return element("div", { class: "field" }, element("label", { for: control.id }, label), box);
}

function input(path, attributes) {
  const place = { id: idOf(path), "data-pointer": pointerOf(path) };
  return element("input", { type: "text", autocomplete: "off", ...place, ...attributes });
}

/**
 * `shown` stands in while the plan has no value, and `prepare` makes room for one. An empty field
 * stores `blank`, which by default leaves the value out.
 */
export function numberField(form, options) {
  const { path, label, kind, placeholder, signed, shown, prepare, blank } = options;
  const textOf = (value) => {
    if (typeof value === "number") return kind.show(value);
    return typeof value === "object" && value ? JSON.stringify(value) : String(value ?? "");
  };
  const value = valueAt(form.plan, path) ?? shown;
  const variesByYear = Array.isArray(value);
  const control = input(path, {
    value: variesByYear ? "By year" : textOf(value),
    readonly: variesByYear,
    placeholder,
    inputmode: signed ? null : "decimal", // that keypad has no minus sign
    input() {
      const text = control.value.trim();
      prepare?.();
      setValue(form.plan, path, text ? (kind.parse(text) ?? text) : blank);
      noteAdvice();
      form.edited();
    },
    change: () => (control.value = textOf(valueAt(form.plan, path))),
  });
  function noteAdvice() {
    const isText = typeof valueAt(form.plan, path) === "string";
    control.dataset.advice = isText ? kind.advice : "";
  }
  noteAdvice();
  const affix = (text) => text && !variesByYear && element("span", { "aria-hidden": "true" }, text);
  const box = element("div", { class: "box" }, affix(kind.prefix), control, affix(kind.suffix));
  const unit = kind.suffix && element("span", { class: "unseen" }, " (percent)");
  return labelled([label, unit], control, box);
}

export function textField(form, { path, label, placeholder }) {
  const value = valueAt(form.plan, path);
  const control = input(path, {
    value: typeof value === "string" ? value : JSON.stringify(value ?? undefined),
    placeholder,
    input() {
      setValue(form.plan, path, control.value.trim() || undefined);
      form.edited();
    },
  });
  return labelled(label, control, element("div", { class: "box" }, control));
}

/** `options` are [value, caption]. */
export function select({ id, label, options, value, choose, pointer }) {
  const known = options.some(([option]) => option === value);
  const offered = known ? options : [[value, JSON.stringify(value) ?? "Not given"], ...options];
  const control = element(
    "select",
    { id, "data-pointer": pointer, change: () => choose(offered[control.selectedIndex][0]) },
    offered.map(([option, caption]) => element("option", { selected: option === value }, caption)),
  );
  return labelled(label, control);
}

export function choiceField(form, { path, label, options, shown }) {
  const value = valueAt(form.plan, path) ?? shown;
  return select({
    id: idOf(path),
    pointer: pointerOf(path),
    label,
    options,
    value: typeof value === "string" ? value.trim().toLowerCase() : value,
    choose(option) {
      setValue(form.plan, path, option);
      form.edited();
    },
  });
}
