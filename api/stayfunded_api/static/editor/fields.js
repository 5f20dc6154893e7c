// The form's controls. Each writes to its own place in the plan, so whatever the form does not show
// is kept. Text that is not a number is stored as typed, for the service to refuse: it is never
// lost, and never solved as something else.

import { element } from "../dom.js";
import { isDay } from "../plan/calendar.js";
import { pointerOf, setValue, valueAt } from "../plan/paths.js";

export const idOf = (path) => `plan${pointerOf(path).replace(/\s/g, "~2")}`;

export const row = (...fields) => element("div", { class: "row" }, fields);

export const hint = (text) => element("p", { class: "hint" }, text);

/** Mistakes at `path`, or under it with no field of their own, are shown in the group. */
export function group({ path, legend, style = "section" }, ...children) {
  return element(
    "fieldset",
    { class: style, "data-pointer": path && pointerOf(path) },
    element("legend", {}, legend),
    children,
  );
}

/** A part that is opened on demand, and stays so when the form is drawn again. */
export function more(form, { id, summary }, ...children) {
  return element(
    "details",
    { id, class: "more", open: form.isOpen(id) },
    element("summary", { id: `${id}-summary` }, summary),
    children,
  );
}

export const addButton = (id, caption, click) =>
  element("button", { type: "button", id, class: "add", click }, caption);

export const removeButton = (label, click) =>
  element("button", { type: "button", class: "remove", "aria-label": label, click }, "×");

/** One of a list: a card that starts with its name and, given `remove`, a button for that. */
export function item({ path, title, name, remove }, ...children) {
  return group(
    { path, legend: title, style: "item" },
    row(name, remove && removeButton(`Remove ${title}`, remove)),
    children,
  );
}

function labelled(label, control, box = control) {
  return element("div", { class: "field" }, element("label", { for: control.id }, label), box);
}

const boxed = (label, control) =>
  labelled(label, control, element("div", { class: "box" }, control));

function input(path, attributes) {
  const place = { id: idOf(path), "data-pointer": pointerOf(path) };
  return element("input", { type: "text", autocomplete: "off", ...place, ...attributes });
}

const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value ?? undefined));

/**
 * `shown` stands in while the plan has no value, and `prepare` makes room for one. An empty field
 * stores `blank`, which by default leaves the value out.
 */
export function numberField(form, options) {
  const { path, label, kind, placeholder, signed, shown, prepare, blank } = options;
  const textOf = (value) => (kind.holds(value) ? kind.show(value) : (asText(value) ?? ""));
  const value = valueAt(form.plan, path) ?? shown;
  const control = input(path, {
    value: textOf(value),
    placeholder,
    inputmode: signed || Array.isArray(value) ? null : "decimal", // that keypad has few signs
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
  const affix = (text) => text && element("span", { "aria-hidden": "true" }, text);
  const box = element("div", { class: "box" }, affix(kind.prefix), control, affix(kind.suffix));
  const unit = kind.suffix && element("span", { class: "unseen" }, " (percent)");
  return labelled([label, unit], control, box);
}

/** Shows what follows from another field. */
export function resultField({ label, ...attributes }) {
  return boxed(label, element("input", { type: "text", readonly: true, ...attributes }));
}

export function textField(form, { path, label, placeholder }) {
  const control = input(path, {
    value: asText(valueAt(form.plan, path)),
    placeholder,
    input() {
      setValue(form.plan, path, control.value.trim() || undefined);
      form.edited();
    },
  });
  return boxed(label, control);
}

/**
 * A name that other parts of the plan refer to, which `rename` changes with it. One that is `taken`
 * is refused, since the two could not be told apart again. The name then stays what it was before
 * the typing began, and not the part that had been typed so far.
 */
export function nameField(form, { path, label, placeholder, shown, taken, rename }) {
  const stored = () => asText(valueAt(form.plan, path) ?? shown) ?? "";
  let original = stored();
  const control = input(path, {
    value: stored(),
    placeholder,
    focus: () => (original = stored()),
    input() {
      const name = control.value.trim();
      rename(taken(name) ? original : name);
      form.edited();
    },
    change() {
      if (control.value.trim() !== stored())
        form.tell(`Each needs a name of its own, so this is still “${stored()}”.`);
      control.value = stored();
    },
  });
  return boxed(label, control);
}

/** A date that is half typed is stored as empty text, so that it is not taken for none. */
export function dateField(form, { path, label, blank, write }) {
  const value = valueAt(form.plan, path);
  function store() {
    const day = control.value || (control.validity.badInput ? "" : blank);
    if (day === (valueAt(form.plan, path) ?? undefined)) return;
    (write ?? ((text) => setValue(form.plan, path, text)))(day);
    form.edited();
  }
  const control = input(path, {
    type: !value || isDay(value) ? "date" : "text",
    max: "2400-12-31", // also keeps the year to four digits
    value: asText(value),
    input: store,
    keyup: store, // no `input` comes while the date stays incomplete
  });
  return boxed(label, control);
}

/** `options` are [value, caption]. */
export function select({ id, label, options, value, choose, pointer, advice }) {
  const known = options.some(([option]) => option === value);
  const offered = known ? options : [[value, JSON.stringify(value) ?? "Not given"], ...options];
  const control = element(
    "select",
    {
      id,
      "data-pointer": pointer,
      "data-advice": advice,
      change: () => choose(offered[control.selectedIndex][0]),
    },
    offered.map(([option, caption]) => element("option", { selected: option === value }, caption)),
  );
  return labelled(label, control);
}

/** `shown` is the default. The service takes its own words in any case, but not a user's names. */
export function choiceField(form, { path, label, options, shown, ofNames }) {
  const value = valueAt(form.plan, path) ?? shown;
  return select({
    id: idOf(path),
    pointer: pointerOf(path),
    label,
    options,
    value: typeof value === "string" && !ofNames ? value.trim().toLowerCase() : value,
    choose(option) {
      setValue(form.plan, path, option === shown ? undefined : option);
      form.rearranged({ source: idOf(path) });
    },
  });
}

/** `stem 2` or the like, whichever is the first that none of the items is called. */
export function freshName(stem, items) {
  for (let number = items.length + 1; ; number += 1) {
    if (!items.some(({ name }) => name === `${stem} ${number}`)) return `${stem} ${number}`;
  }
}

/** Whether a name is empty, or that of another item than the one at `index`. */
export const isTaken = (items, index) => (name) =>
  !name || items.some((other, place) => place !== index && other.name === name);
