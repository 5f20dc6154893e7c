// The form's part on choices: what the client could do once, if the markets call for it.

import { element } from "../dom.js";
import { READY_CHOICES, RELUCTANCES, replaceStream, USUAL_RELUCTANCE } from "../plan/choices.js";
import { isCouple } from "../plan/lives.js";
import { pointerOf, valueAt } from "../plan/paths.js";
import { STREAM_KINDS, tieOf } from "../plan/streams.js";
import {
  addButton,
  choiceField,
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
import { MONEY, PERCENT } from "./numbers.js";
import { tieField } from "./retirement.js";
import { dateFields, paymentFields, timing, unitFor, whoseField } from "./streams.js";

const OWN_STREAMS = {
  deposits: "Income once it is taken",
  withdrawals: "Spending once it is taken",
};

export function choicesSection(form) {
  const choices = form.plan.choices ?? [];
  function add({ name, make }) {
    const age = form.outline()?.ages[0] ?? form.plan.lives?.[0]?.age;
    const isTaken = choices.some((choice) => choice.name === name);
    const choice = { name: isTaken ? freshName(name, choices) : name, ...make(age) };
    const [side] = Object.keys(OWN_STREAMS).filter((each) => choice[each]);
    const first = choice.replaces ? ["replaces", 0] : side ? [side, 0, "amount"] : ["proceeds"];
    form.plan.choices = [...choices, choice];
    form.rearranged({ focus: idOf(["choices", choices.length, ...first]) });
  }
  return group(
    { path: ["choices"], legend: "Choices" },
    hint("Things that could be done once. The policy takes one at most, and says when."),
    choices.map((choice, index) => choiceCard(form, choice, index)),
    element(
      "div",
      { class: "actions" },
      READY_CHOICES.map((ready) => addButton(`add-${ready.key}`, ready.name, () => add(ready))),
    ),
  );
}

function choiceCard(form, choice, index) {
  const [path, title] = [["choices", index], `Choice ${index + 1}`];
  const unit = unitFor(form, choice, path);
  // A sum that was cleared stays as empty text, or its field would vanish.
  const number = (keys, label, kind, more) =>
    valueAt(choice, keys) != null &&
    numberField(form, { path: [...path, ...keys], label, kind, blank: "", ...more });
  function remove() {
    form.plan.choices.splice(index, 1);
    if (!form.plan.choices.length) delete form.plan.choices;
    form.rearranged({ focus: `add-${READY_CHOICES[0].key}`, message: `${title} removed.` });
  }
  const ownStreams = Object.entries(OWN_STREAMS).flatMap(([side, legend]) =>
    (choice[side] ?? []).map((stream, place) => {
      const at = [...path, side, place];
      return group({ path: at, legend, style: "part" }, paymentFields(form, side, stream, at));
    }),
  );
  const sums = [
    number(["price"], "It costs", MONEY),
    number(["proceeds"], "It frees", MONEY),
    number(["annuity", "rate"], "Real interest rate", PERCENT, { signed: true }),
    number(["annuity", "load"], "Insurer’s margin", PERCENT),
  ].filter(Boolean);
  return item(
    { path, title, name: textField(form, { path: [...path, "name"], label: "Name" }), remove },
    choice.replaces?.map((_, place) => row(replacedField(form, path, place))),
    sums.length > 0 && row(sums),
    choice.annuity &&
      hint("The price follows from these and the life table, at the age of buying."),
    row(
      !choice.at_retirement &&
        timing(form, choice, path, unit, {
          label: "Open",
          regular: "For a time",
          once: "On one date",
        }),
      isCouple(form.plan) && whoseField(form, choice, path),
    ),
    tieOf(choice) && row(tieField(form, choice, path)),
    row(dateFields(form, choice, path, unit)),
    row(
      choiceField(form, {
        path: [...path, "reluctance"],
        label: "Take it",
        options: RELUCTANCES,
        shown: USUAL_RELUCTANCE,
      }),
    ),
    ownStreams,
  );
}

function replacedField(form, path, place) {
  const { plan } = form;
  const choice = valueAt(plan, path);
  const at = [...path, "replaces", place];
  const own = Object.keys(OWN_STREAMS).filter((side) => choice[side]?.length);
  const options = (own.length === 1 ? own : Object.keys(OWN_STREAMS)).flatMap((side) =>
    (plan[side] ?? []).map(({ name }, index) => [
      [side, index],
      String(name ?? `${STREAM_KINDS[side]} ${index + 1}`),
    ]),
  );
  const name = choice.replaces[place];
  const chosen = options.find(([stream]) => valueAt(plan, stream).name === name)?.[0];
  function change(revised, [side, index]) {
    const revisedChoice = valueAt(revised, path);
    revised[side][index].name ??= `${STREAM_KINDS[side]} ${index + 1}`;
    if (choice.replaces.length === 1) replaceStream(revised, revisedChoice, side, index);
    else revisedChoice.replaces[place] = revised[side][index].name;
  }
  return select({
    id: idOf(at),
    pointer: pointerOf(at),
    label: "In place of",
    options: chosen ? options : [[undefined, "Choose…"], ...options],
    value: chosen,
    advice: "Choose the payment that stops once this is taken.",
    choose: (stream) => stream && form.revise((it) => change(it, stream), { source: idOf(at) }),
  });
}
