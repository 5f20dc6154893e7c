// The form's lists of spending, of saving and income, and of wishes.

import { plural } from "../format.js";
import { today } from "../plan/calendar.js";
import { isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { pointerOf, setValue, valueAt } from "../plan/paths.js";
import { redate } from "../plan/redating.js";
import {
  END,
  isRegular,
  ONCE,
  START,
  STREAM_KINDS,
  tieOf,
  unitOf,
  UNITS,
} from "../plan/streams.js";
import { importanceOf, IMPORTANCES, USUAL_IMPORTANCE } from "../plan/goals.js";
import {
  addButton,
  choiceField,
  dateField,
  freshName,
  group,
  hint,
  idOf,
  item,
  numberField,
  row,
  select,
  textField,
} from "./fields.js";
import { MONEY, PERCENT, YEARS } from "./numbers.js";
import { tieField } from "./retirement.js";

const WORDS = {
  deposits: { legend: "Saving and income", add: "Add saving or income" },
  withdrawals: { legend: "Spending", add: "Add spending" },
  goals: { legend: "Wishes", add: "Add a wish" },
};

const DATES = [
  { date: ONCE, age: "At age", year: "In year", day: "On" },
  { date: START, age: "From age", year: "From year", day: "From", placeholder: "Now" },
  { date: END, age: "To age", year: "To year", day: "To", placeholder: "The end" },
];

const GROWTH_ORIGINS = [
  ["now", "Now"],
  ["first_payment", "The first payment"],
];

const TAXED = [
  [false, "Taxed when it is spent"],
  [true, "Already taxed, like take-home pay"],
];

export function streamsSection(form, side) {
  const streams = form.plan[side] ?? [];
  const areGoals = side === "goals";
  function add() {
    form.plan[side] = [...streams, areGoals ? { name: freshName("Wish", streams) } : {}];
    form.rearranged({ focus: idOf([side, streams.length, "amount"]) });
  }
  return group(
    { path: [side], legend: WORDS[side].legend },
    areGoals && hint("Paid when markets allow, and skipped when they do not."),
    streams.map((stream, index) => streamCard(form, side, stream, index)),
    addButton(`add-${side}`, WORDS[side].add, add),
    areGoals &&
      (streams.length > 0 || "essentials_confidence" in form.plan) &&
      row(
        numberField(form, {
          path: ["essentials_confidence"],
          label: "Pay only if needs keep a chance of",
          kind: PERCENT,
          placeholder: "80",
        }),
      ),
  );
}

function streamCard(form, side, stream, index) {
  const path = [side, index];
  const title = `${STREAM_KINDS[side]} ${index + 1}`;
  const number = (key, label, kind, more) =>
    numberField(form, { path: [...path, key], label, kind, ...more });
  function remove() {
    form.plan[side].splice(index, 1);
    if (!form.plan[side].length) delete form.plan[side];
    form.rearranged({ focus: `add-${side}`, message: `${title} removed.` });
  }
  const name = textField(form, { path: [...path, "name"], label: "Name", placeholder: title });
  const unit = unitFor(form, stream, path);
  const startsLater = unitOf(stream, START) || stream.from_retirement;
  const growsLater = stream.growth_from || (stream.growth && startsLater);
  return item(
    { path, title, name, remove },
    row(
      number("amount", isRegular(stream) ? "Amount a year" : "Amount", MONEY),
      !stream.at_retirement && timing(form, stream, path, unit),
    ),
    (form.plan.retirement != null || tieOf(stream)) && row(tieField(form, stream, path)),
    row(
      dateFields(form, stream, path, unit),
      number("growth", "Real growth", PERCENT, { placeholder: "0", signed: true }),
    ),
    growsLater &&
      row(
        choiceField(form, {
          path: [...path, "growth_from"],
          label: "Growth counts from",
          options: GROWTH_ORIGINS,
          shown: "now",
        }),
      ),
    ((side === "deposits" && form.plan.tax_rate > 0) || "after_tax" in stream) &&
      row(
        choiceField(form, {
          path: [...path, "after_tax"],
          label: "Tax",
          options: TAXED,
          shown: false,
        }),
      ),
    (isCouple(form.plan) || "survivor_share" in stream) && survivorRow(form, stream, path),
    side === "goals" && importanceRow(form, stream, path),
  );
}

function dateFields(form, stream, path, unit) {
  return DATES.flatMap(({ date, placeholder: usual, ...labels }) => {
    const isTied = date === START ? stream.from_retirement : stream.until_retirement;
    const placeholder = isTied && usual ? "Retirement" : usual;
    const given = UNITS.filter((each) => stream[date[each]] != null);
    const units = given.length || !isRegular(stream) || date === ONCE ? given : [unit];
    // A single payment that lost its date would silently become a regular one.
    const blank = date === ONCE ? "" : undefined;
    return units.map((each) => {
      const field = { path: [...path, date[each]], blank };
      if (each === "date") return dateField(form, { ...field, label: labels.day });
      return numberField(form, { ...field, label: labels[each], kind: YEARS, placeholder });
    });
  });
}

/** A stream with no dates cannot say which unit was chosen for it, so the form remembers that. */
function unitFor({ plan, chosenUnits }, stream, path) {
  const dated = UNITS.find((unit) => DATES.some(({ date }) => stream[date[unit]] != null));
  const chosen = chosenUnits.get(pointerOf(path));
  if (plan.lives?.length) return dated ?? chosen ?? "age";
  return dated ?? (chosen === "date" ? chosen : "year");
}

function timing(form, stream, path, unit) {
  const { plan } = form;
  const units = UNITS.filter((each) => each !== "age" || plan.lives?.length || unit === "age");
  const id = idOf([...path, "timing"]);
  return select({
    id,
    label: "Timing",
    options: units.flatMap((each) => [
      [`regular ${each}`, `Regular, by ${each}`],
      [`once ${each}`, `Once, by ${each}`],
    ]),
    value: `${isRegular(stream) ? "regular" : "once"} ${unit}`,
    choose(choice) {
      const [frequency, newUnit] = choice.split(" ");
      form.chosenUnits.set(pointerOf(path), newUnit);
      const change = (revised) => setTiming(revised, valueAt(revised, path), frequency, newUnit);
      form.revise(change, { source: id });
    },
  });
}

async function setTiming(plan, stream, frequency, unit) {
  if (unit === "date") plan.start_date ??= today();
  const [from, to] = frequency === "once" ? [START, ONCE] : [ONCE, START];
  for (const each of UNITS.filter((given) => stream[from[given]] != null)) {
    stream[to[each]] = stream[from[each]];
    delete stream[from[each]];
  }
  if (to === ONCE) for (const key of Object.values(END)) delete stream[key];
  if (to === ONCE && isRegular(stream)) stream.year = 0;
  await redate(plan, stream, unit);
  return "Timing changed.";
}

function survivorRow(form, stream, path) {
  const { plan } = form;
  const lives = plan.lives ?? [];
  const owner = stream.life == null ? null : lives.indexOf(ownerOf(plan, stream));
  const whose = select({
    id: idOf([...path, "life"]),
    pointer: pointerOf([...path, "life"]),
    label: "Whose",
    options: [[null, "Shared"], ...lives.map((_, index) => [index, `${nameOf(plan, index)}’s`])],
    value: owner === -1 ? stream.life : owner,
    choose(index) {
      if (lives[index]) lives[index].name = nameOf(plan, index);
      setValue(stream, ["life"], lives[index]?.name);
      form.rearranged();
    },
  });
  const isByAge = DATES.some(({ date }) => stream[date.age] != null);
  return [
    row(
      whose,
      numberField(form, {
        path: [...path, "survivor_share"],
        label: "Survivor keeps",
        kind: PERCENT,
        placeholder: owner === null ? "100" : "0",
      }),
    ),
    isByAge && lives[owner ?? 0] && hint(`Ages are ${nameOf(plan, owner ?? 0)}’s.`),
  ];
}

function importanceRow(form, goal, path) {
  const importance = importanceOf(goal);
  const points = plural(100 * importance, "point");
  return [
    row(
      choiceField(form, {
        path: [...path, "importance"],
        label: "Importance",
        options: IMPORTANCES,
        shown: USUAL_IMPORTANCE,
      }),
    ),
    Number.isFinite(importance) && hint(`Worth up to ${points} of the chance of success.`),
  ];
}
