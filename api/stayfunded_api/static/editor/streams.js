// The form's lists of spending, of saving and income, and of wishes.

import { plural } from "../format.js";
import { today } from "../plan/calendar.js";
import { choicesReplacing } from "../plan/choices.js";
import { isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { pointerOf, setValue, valueAt } from "../plan/paths.js";
import { redate } from "../plan/redating.js";
import {
  END,
  isRegular,
  ONCE,
  START,
  STREAM_KINDS,
  streamsOf,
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
  nameField,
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

const TIMING_WORDS = { label: "Timing", regular: "Regular", once: "Once" };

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
  function remove() {
    form.plan[side].splice(index, 1);
    if (!form.plan[side].length) delete form.plan[side];
    form.rearranged({ focus: `add-${side}`, message: `${title} removed.` });
  }
  const name = streamName(form, stream, {
    path: [...path, "name"],
    label: "Name",
    placeholder: title,
  });
  return item({ path, title, name, remove }, paymentFields(form, side, stream, path));
}

/** Choices refer to the streams that they replace by name. */
function streamName(form, stream, field) {
  const replacing = choicesReplacing(form.plan, stream);
  if (!replacing.length) return textField(form, field);
  const others = streamsOf(form.plan).filter((other) => other !== stream);
  return nameField(form, {
    ...field,
    taken: (name) => !name || others.some((other) => other.name === name),
    rename(name) {
      for (const { replaces } of replacing) replaces[replaces.indexOf(stream.name)] = name;
      stream.name = name;
    },
  });
}

/** All of a stream but its name. */
export function paymentFields(form, side, stream, path) {
  const number = (key, label, kind, more) =>
    numberField(form, { path: [...path, key], label, kind, ...more });
  const unit = unitFor(form, stream, path);
  const startsLater = unitOf(stream, START) || stream.from_retirement;
  const growsLater = stream.growth_from || (stream.growth && startsLater);
  return [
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
  ];
}

export function dateFields(form, stream, path, unit) {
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
export function unitFor({ plan, chosenUnits }, stream, path) {
  const dated = UNITS.find((unit) => DATES.some(({ date }) => stream[date[unit]] != null));
  const chosen = chosenUnits.get(pointerOf(path));
  if (plan.lives?.length) return dated ?? chosen ?? "age";
  return dated ?? (chosen === "date" ? chosen : "year");
}

export function timing(form, stream, path, unit, words = TIMING_WORDS) {
  const { plan } = form;
  const units = UNITS.filter((each) => each !== "age" || plan.lives?.length || unit === "age");
  const id = idOf([...path, "timing"]);
  return select({
    id,
    label: words.label,
    options: units.flatMap((each) => [
      [`regular ${each}`, `${words.regular}, by ${each}`],
      [`once ${each}`, `${words.once}, by ${each}`],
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

/** Null for the household's, and -1 for a name that no life has. */
const ownerIndex = (plan, stream) =>
  stream.life == null ? null : (plan.lives ?? []).indexOf(ownerOf(plan, stream));

export function whoseField(form, stream, path) {
  const { plan } = form;
  const lives = plan.lives ?? [];
  const owner = ownerIndex(plan, stream);
  return select({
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
}

function survivorRow(form, stream, path) {
  const { plan } = form;
  const owner = ownerIndex(plan, stream);
  const isByAge = DATES.some(({ date }) => stream[date.age] != null);
  return [
    row(
      whoseField(form, stream, path),
      numberField(form, {
        path: [...path, "survivor_share"],
        label: "Survivor keeps",
        kind: PERCENT,
        placeholder: owner === null ? "100" : "0",
      }),
    ),
    isByAge && plan.lives?.[owner ?? 0] && hint(`Ages are ${nameOf(plan, owner ?? 0)}’s.`),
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
