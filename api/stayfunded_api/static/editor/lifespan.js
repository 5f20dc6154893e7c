// The form's part on whom the plan is for, and so how long it runs.

import { isDay, periodsPerYear, today } from "../plan/calendar.js";
import { ageNow, ageOf, isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { setValue } from "../plan/paths.js";
import { MORTALITY } from "../plan/presets.js";
import { firstPeriod, lastPeriod, redate, SIDES, streamsOf } from "../plan/schedule.js";
import {
  choiceField,
  dateField,
  group,
  hint,
  isTaken,
  more,
  nameField,
  numberField,
  row,
  select,
  textField,
} from "./fields.js";
import { PERCENT, YEARS } from "./numbers.js";

const SPANS = [
  [1, "One lifetime"],
  [2, "Two lifetimes"],
  [0, "A fixed term"],
];
const SEXES = [
  ["female", "Female"],
  ["male", "Male"],
];
const TABLES = [
  ["ssa-2017", "US 2017"],
  ["ssa-2021", "US 2021, Covid"],
];

// Starting points, there to be typed over.
const NEW_AGE = 60;
const NEW_TERM = 30;

export function lifespanSection(form) {
  const lives = form.plan.lives ?? [];
  return group(
    { path: ["lives"], legend: "Lifespan" },
    row(
      select({
        id: "lifespan",
        label: "The money must last",
        options: SPANS,
        value: lives.length,
        choose(number) {
          form.rearranged({ undoable: setLives(form.plan, number) });
        },
      }),
      numberField(form, {
        path: ["years"],
        label: lives.length ? "Years at most" : "Term in years",
        kind: YEARS,
        placeholder: lives.length ? "No limit" : "Last payment",
      }),
    ),
    lives.map((life, index) => ageRow(form, life, index)),
    more(
      form,
      {
        id: "people",
        summary: lives.length ? "Names, birth dates, life tables" : "Title and start date",
      },
      row(
        textField(form, { path: ["label"], label: "Title of the report" }),
        dateField(form, { path: ["start_date"], label: "The plan starts" }),
      ),
      lives.map((life, index) => personCard(form, life, index)),
    ),
  );
}

function ageRow(form, life, index) {
  const whose = isCouple(form.plan) && life.name ? `${life.name}’s` : index && "Partner’s";
  const age = ageOf(form.plan, life);
  return row(
    numberField(form, {
      path: ["lives", index, "age"],
      label: whose ? `${whose} age` : "Age now",
      kind: YEARS,
      shown: Number.isFinite(age) ? age : undefined,
      prepare: () => delete life.birth_date,
    }),
    !life.death_rates &&
      choiceField(form, {
        path: ["lives", index, "sex"],
        label: whose ? `${whose} sex` : "Sex",
        options: SEXES,
      }),
  );
}

function personCard(form, life, index) {
  const { plan } = form;
  const path = ["lives", index];
  const owned = () =>
    [...streamsOf(plan), plan.retirement].filter((part) => life.name && part?.life === life.name);
  const legend = isCouple(plan) ? ["First partner", "Second partner"][index] : "The client";
  return group(
    { path, legend, style: "item" },
    row(
      nameField(form, {
        path: [...path, "name"],
        label: "Name",
        placeholder: legend,
        taken: (name) => (name ? isTaken(plan.lives, index)(name) : owned().length > 0),
        rename(name) {
          for (const stream of owned()) stream.life = name;
          setValue(life, ["name"], name || undefined);
        },
      }),
      dateField(form, {
        path: [...path, "birth_date"],
        label: "Born",
        write: (day) => setBirthDate(plan, life, day),
      }),
    ),
    row(
      !life.death_rates &&
        choiceField(form, {
          path: [...path, "table"],
          label: "Life table",
          options: TABLES,
          shown: "ssa-2021",
        }),
      numberField(form, {
        path: [...path, "improvement"],
        label: "Death rates fall by",
        kind: PERCENT,
        placeholder: "0",
        signed: true,
      }),
    ),
    index === plan.lives.length - 1 && hint("About 1% a year allows for lives getting longer."),
  );
}

function setBirthDate(plan, life, day) {
  delete life.age;
  setValue(life, ["birth_date"], day);
  if (isDay(day)) plan.start_date ??= today();
}

/** Gives what was done, in words. */
function setLives(plan, number) {
  if (number === 0) return setFixedTerm(plan);
  const [first = { age: NEW_AGE, sex: "female", ...MORTALITY }, second] = plan.lives ?? [];
  if (number === 1 && second) return removePartner(plan, second);
  const partner = second ?? {
    age: ageNow(plan) || NEW_AGE,
    sex: first.sex === "male" ? "female" : "male",
    ...MORTALITY,
  };
  plan.lives = [first, partner].slice(0, number);
  return "Lifespan changed.";
}

function removePartner(plan, partner) {
  const name = nameOf(plan, 1);
  const isTheirs = (stream) => ownerOf(plan, stream) === partner;
  const hadStreams = streamsOf(plan).some(isTheirs);
  if (plan.retirement && isTheirs(plan.retirement)) detachRetirement(plan);
  for (const side of SIDES.filter((each) => plan[each])) {
    plan[side] = plan[side].filter((stream) => !isTheirs(stream));
    for (const stream of plan[side]) delete stream.survivor_share;
  }
  delete plan.track_survivors;
  plan.lives = plan.lives.slice(0, 1);
  return hadStreams ? `${name} removed, with their own payments.` : `${name} removed.`;
}

/** Keeps the date of retirement without the life whose age it was. */
function detachRetirement(plan) {
  redate(plan, plan.retirement, plan.start_date ? "date" : "year");
  if (plan.retirement.year < 0) plan.retirement.year = 0;
  delete plan.retirement.life;
}

function setFixedTerm(plan) {
  const streams = streamsOf(plan);
  if (plan.retirement) detachRetirement(plan);
  for (const stream of streams) {
    redate(plan, stream, plan.start_date ? "date" : "year");
    delete stream.life;
    delete stream.survivor_share;
  }
  delete plan.lives;
  delete plan.track_survivors;
  const inYears = (period) => period / periodsPerYear(plan);
  const ends = streams.map((stream) => inYears(lastPeriod(plan, stream) + 1));
  const starts = (plan.withdrawals ?? []).map((stream) => inYears(firstPeriod(plan, stream)));
  const terms = [NEW_TERM, ...ends, ...starts.map((start) => start + NEW_TERM)];
  if (ends.includes(Infinity)) plan.years ??= Math.ceil(Math.max(...terms.filter(Number.isFinite)));
  return "Lifespan changed.";
}
