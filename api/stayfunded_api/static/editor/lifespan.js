// The form's part on whom the plan is for, and so how long it runs.

import { END, SIDES, startOf, yearOf } from "../plan/schedule.js";
import { choiceField, group, numberField, row, select } from "./fields.js";
import { YEARS } from "./numbers.js";
import { redate } from "./streams.js";

const SPANS = [
  [1, "One lifetime"],
  [2, "Two lifetimes"],
  [0, "A fixed term"],
];
const SEXES = [
  ["female", "Female"],
  ["male", "Male"],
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
          setLives(form.plan, number);
          form.rearranged({ undoable: "Lifespan changed." });
        },
      }),
      numberField(form, {
        path: ["years"],
        label: lives.length ? "Years at most" : "Term in years",
        kind: YEARS,
        placeholder: lives.length ? "No limit" : "Last payment",
      }),
    ),
    lives.map((life, index) => {
      const [age, sex] = index ? ["Partner’s age", "Partner’s sex"] : ["Age now", "Sex"];
      return row(
        numberField(form, { path: ["lives", index, "age"], label: age, kind: YEARS }),
        !life.death_rates &&
          choiceField(form, { path: ["lives", index, "sex"], label: sex, options: SEXES }),
      );
    }),
  );
}

function setLives(plan, number) {
  if (number === 0) return setFixedTerm(plan);
  const [first = { age: NEW_AGE, sex: "female" }, second] = plan.lives ?? [];
  const partner = second ?? {
    age: first.age ?? NEW_AGE,
    sex: first.sex === "male" ? "female" : "male",
  };
  plan.lives = [first, partner].slice(0, number);
}

function setFixedTerm(plan) {
  const streams = SIDES.flatMap((side) => plan[side] ?? []);
  for (const stream of streams) redate(plan, stream, "year");
  delete plan.lives;
  const ends = streams.map((stream) => (yearOf(plan, stream, END) ?? startOf(plan, stream)) + 1);
  const starts = (plan.withdrawals ?? []).map((stream) => startOf(plan, stream) + NEW_TERM);
  const isOpenEnded = streams.some((stream) => yearOf(plan, stream, END) === null);
  if (isOpenEnded)
    plan.years ??= Math.ceil(Math.max(...[NEW_TERM, ...ends, ...starts].filter(Number.isFinite)));
}
