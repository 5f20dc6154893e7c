// The form's part on the date of retirement, and each stream's tie to it.

import { isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { pointerOf, valueAt } from "../plan/paths.js";
import { removeRetirement, untie } from "../plan/redating.js";
import { END, ONCE, START, tieOf, unitOf } from "../plan/streams.js";
import {
  addButton,
  dateField,
  group,
  hint,
  idOf,
  numberField,
  removeButton,
  row,
  select,
} from "./fields.js";
import { YEARS } from "./numbers.js";
import { namesOf } from "./wording.js";

// Starting points, there to be typed over.
const USUAL_AGE = 65;
const USUAL_YEAR = 10;

const TIES = [
  [undefined, "Keeps its own dates"],
  ["until_retirement", "Stops at retirement"],
  ["from_retirement", "Starts at retirement"],
  ["at_retirement", "Is paid once, at retirement"],
];

// The dates of its own that each tie takes the place of.
const REPLACED = { until_retirement: [END], from_retirement: [START], at_retirement: [START, END] };

export function retirementSection(form) {
  const { plan } = form;
  const section = { path: ["retirement"], legend: "Retirement" };
  function add() {
    plan.retirement = plan.lives?.length
      ? { age: Math.max(USUAL_AGE, Math.ceil(form.outline()?.ages[0] ?? 0)) }
      : { year: USUAL_YEAR };
    form.rearranged({ focus: idOf(["retirement", unitOf(plan.retirement, ONCE)]) });
  }
  async function without(revised) {
    const gone = await removeRetirement(revised);
    const also = gone.length ? `, with ${namesOf(gone)}, which it left no payment` : "";
    return `Retirement date removed${also}.`;
  }
  const remove = () => form.revise(without, { focus: "add-retirement" });
  if (plan.retirement == null)
    return group(section, addButton("add-retirement", "Set a retirement date", add));
  const unit = unitOf(plan.retirement, ONCE) ?? (plan.lives?.length ? "age" : "year");
  const field = { path: ["retirement", unit], blank: "" };
  return group(
    section,
    hint("Each payment below says whether it starts or stops then."),
    row(
      unit === "date"
        ? dateField(form, { ...field, label: "Work ends on" })
        : numberField(form, {
            ...field,
            label: unit === "age" ? "Work ends at age" : "Work ends in year",
            kind: YEARS,
          }),
      isCouple(plan) && unit === "age" && whoseAge(form),
      removeButton("Remove the retirement date", remove),
    ),
  );
}

function whoseAge(form) {
  const { lives, retirement } = form.plan;
  return select({
    id: idOf(["retirement", "life"]),
    pointer: "/retirement/life",
    label: "Whose age",
    options: lives.map((_, index) => [index, `${nameOf(form.plan, index)}’s`]),
    value: lives.indexOf(ownerOf(form.plan, retirement)),
    choose(index) {
      if (lives[index]) retirement.life = lives[index].name = nameOf(form.plan, index);
      form.rearranged();
    },
  });
}

export function tieField(form, stream, path) {
  const id = idOf([...path, "retirement"]);
  return select({
    id,
    pointer: pointerOf([...path, tieOf(stream) ?? "from_retirement"]),
    label: "With retirement",
    options: TIES,
    value: tieOf(stream),
    choose: (field) =>
      form.revise((plan) => setTie(plan, valueAt(plan, path), field), { source: id }),
  });
}

async function setTie(plan, stream, field) {
  if (field === tieOf(stream)) return undefined;
  if (field) {
    const dates = [ONCE, ...REPLACED[field]].flatMap(Object.values);
    for (const key of [...dates, ...Object.keys(REPLACED)]) delete stream[key];
    stream[field] = true;
  } else await untie(plan, stream);
  return "Timing changed.";
}
