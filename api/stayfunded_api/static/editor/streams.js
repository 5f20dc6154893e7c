// The form's lists of deposits and withdrawals.

import { element } from "../dom.js";
import { ageNow, END, hasDate, ONCE, START } from "../plan/schedule.js";
import { group, idOf, numberField, row, select, textField } from "./fields.js";
import { MONEY, PERCENT, YEARS } from "./numbers.js";

const WORDS = {
  deposits: { legend: "Saving and income", one: "Deposit", add: "Add saving or income" },
  withdrawals: { legend: "Spending", one: "Withdrawal", add: "Add spending" },
};

const DATES = [
  { date: ONCE, age: "At age", year: "In year" },
  { date: START, age: "From age", year: "From year", placeholder: "Now" },
  { date: END, age: "To age", year: "To year", placeholder: "The end" },
];

const TIMINGS = {
  age: [
    ["regular age", "Regular, by age"],
    ["once age", "Once, by age"],
  ],
  year: [
    ["regular year", "Regular, by year"],
    ["once year", "Once, by year"],
  ],
};

// A stream with no dates cannot say which unit was chosen for it.
const chosenUnits = new WeakMap();

export function streamsSection(form, side) {
  const streams = form.plan[side] ?? [];
  function add() {
    form.plan[side] = [...streams, {}];
    form.rearranged({ focus: idOf([side, streams.length, "amount"]) });
  }
  return group(
    { path: [side], legend: WORDS[side].legend },
    streams.map((stream, index) => streamCard(form, side, stream, index)),
    element(
      "button",
      { type: "button", id: `add-${side}`, class: "add", click: add },
      WORDS[side].add,
    ),
  );
}

function streamCard(form, side, stream, index) {
  const path = [side, index];
  const title = `${WORDS[side].one} ${index + 1}`;
  const number = (key, label, kind, more) =>
    numberField(form, { path: [...path, key], label, kind, ...more });
  function remove() {
    form.plan[side].splice(index, 1);
    if (!form.plan[side].length) delete form.plan[side];
    form.rearranged({ focus: `add-${side}`, undoable: `${title} removed.` });
  }
  const once = hasDate(stream, ONCE);
  const unit = unitOf(form.plan, stream);
  const dates = DATES.flatMap(({ date, placeholder, ...labels }) => {
    const given = ["age", "year"].filter((each) => stream[date[each]] != null);
    const units = given.length || once || date === ONCE ? given : [unit];
    // A single payment that lost its date would silently become a regular one.
    const blank = date === ONCE ? "" : undefined;
    return units.map((each) => number(date[each], labels[each], YEARS, { placeholder, blank }));
  });
  const label = `Remove ${title.toLowerCase()}`;
  return group(
    { path, legend: title, style: "stream" },
    row(
      textField(form, { path: [...path, "name"], label: "Name", placeholder: title }),
      element(
        "button",
        { type: "button", class: "remove", "aria-label": label, click: remove },
        "×",
      ),
    ),
    row(
      number("amount", once ? "Amount" : "Amount a year", MONEY),
      timing(form, stream, path, unit),
    ),
    row(dates, number("growth", "Real growth", PERCENT, { placeholder: "0", signed: true })),
  );
}

function unitOf(plan, stream) {
  const isDatedBy = (unit) => DATES.some(({ date }) => stream[date[unit]] != null);
  if (isDatedBy("age")) return "age";
  if (isDatedBy("year") || ageNow(plan) === null) return "year";
  return chosenUnits.get(stream) ?? "age";
}

function timing(form, stream, path, unit) {
  const byAge = ageNow(form.plan) !== null || unit === "age";
  return select({
    id: idOf([...path, "timing"]),
    label: "Timing",
    options: [...(byAge ? TIMINGS.age : []), ...TIMINGS.year],
    value: `${hasDate(stream, ONCE) ? "once" : "regular"} ${unit}`,
    choose(choice) {
      const [frequency, newUnit] = choice.split(" ");
      const [from, to] = frequency === "once" ? [START, ONCE] : [ONCE, START];
      if (!hasDate(stream, from) && !hasDate(stream, to) && to === ONCE) stream.year = 0;
      for (const each of ["age", "year"]) moveDate(stream, from[each], to[each]);
      if (to === ONCE) for (const key of Object.values(END)) delete stream[key];
      redate(form.plan, stream, newUnit);
      chosenUnits.set(stream, newUnit);
      form.rearranged({ undoable: "Timing changed." });
    },
  });
}

/** States the same dates as ages or as years. */
export function redate(plan, stream, unit) {
  const age = ageNow(plan);
  const shift = Number.isFinite(age) ? age : 0;
  for (const { date } of DATES) {
    if (unit === "age") moveDate(stream, date.year, date.age, shift);
    else moveDate(stream, date.age, date.year, -shift);
  }
}

function moveDate(stream, from, to, shift = 0) {
  const date = stream[from];
  if (date == null) return;
  stream[to] = typeof date === "number" ? Number((date + shift).toFixed(10)) : date;
  delete stream[from];
}
