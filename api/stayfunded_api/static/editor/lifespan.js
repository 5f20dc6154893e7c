// The form's part on whom the plan is for, and so how long it runs.

import { listed } from "../format.js";
import { isDay, today } from "../plan/calendar.js";
import { isCouple, nameOf } from "../plan/lives.js";
import { setValue } from "../plan/paths.js";
import { MORTALITY } from "../plan/presets.js";
import { removeLives, removePartner } from "../plan/redating.js";
import { datedPartsOf } from "../plan/streams.js";
import {
  choiceField,
  dateField,
  group,
  hint,
  idOf,
  isTaken,
  more,
  nameField,
  numberField,
  resultField,
  row,
  select,
  textField,
} from "./fields.js";
import { PERCENT, YEARS } from "./numbers.js";
import { namesOf } from "./wording.js";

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

// A starting point, there to be typed over.
const NEW_AGE = 60;

// By life, the age that a birth date took the place of. It comes back if the date is cleared.
const replacedAges = new WeakMap();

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
        choose: (number) => form.revise((plan) => setLives(plan, number), { source: "lifespan" }),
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
  const [path, label] = [["lives", index, "age"], whose ? `${whose} age` : "Age now"];
  const fromBirth = { id: idOf(path), "data-age-of": index, placeholder: "By birth date" };
  return row(
    life.birth_date != null && life.age == null
      ? resultField({ label, ...fromBirth, title: "Follows from the birth date, below" })
      : numberField(form, { path, label, kind: YEARS }),
    !life.death_rates &&
      choiceField(form, {
        path: ["lives", index, "sex"],
        label: whose ? `${whose} sex` : "Sex",
        options: SEXES,
      }),
  );
}

/** Fills in the ages that follow from birth dates. `outline` is null while there is none. */
export function showAges(root, outline) {
  for (const control of root.querySelectorAll("[data-age-of]"))
    control.value = outline?.completed_ages[control.dataset.ageOf] ?? "";
}

function personCard(form, life, index) {
  const { plan } = form;
  const path = ["lives", index];
  const owned = () =>
    [...datedPartsOf(plan), plan.retirement].filter(
      (part) => life.name && part?.life === life.name,
    );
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
        write: (day) => setBirthDate(plan, life, day, form.outline()?.completed_ages[index]),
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

function setBirthDate(plan, life, day, ageNow) {
  if (!replacedAges.has(life) || life.age != null) replacedAges.set(life, life.age ?? ageNow);
  setValue(life, ["age"], day === undefined ? replacedAges.get(life) : undefined);
  setValue(life, ["birth_date"], day);
  if (isDay(day)) plan.start_date ??= today();
}

/** Gives what was removed, in words. */
async function setLives(plan, number) {
  const lives = plan.lives ?? [];
  if (number >= lives.length) return addLives(plan, number);
  const names = lives.map((life, index) =>
    life.name || lives[1] ? nameOf(plan, index) : "The life",
  );
  if (number === 0) {
    await removeLives(plan);
    return `${listed(names)} removed. Ages became ${plan.start_date ? "dates" : "years from now"}.`;
  }
  const gone = await removePartner(plan);
  return `${names[1]} removed${gone.length ? `, with ${namesOf(gone)}` : ""}.`;
}

function addLives(plan, number) {
  const [first = { age: NEW_AGE, sex: "female", ...MORTALITY }, second] = plan.lives ?? [];
  const partner = second ?? {
    age: first.age ?? NEW_AGE,
    sex: first.sex === "male" ? "female" : "male",
    ...MORTALITY,
  };
  if (number > 0) plan.lives = [first, partner].slice(0, number);
}
