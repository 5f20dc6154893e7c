// The plan as a form in plain words.

import { element } from "../dom.js";
import { listed } from "../format.js";
import { IMPORTANCES } from "../plan/goals.js";
import { isWellFormed } from "../plan/shape.js";
import { choicesSection } from "./choices.js";
import { choiceField, group, hint, numberField, row } from "./fields.js";
import { fundsSection } from "./funds.js";
import { lifespanSection } from "./lifespan.js";
import { MONEY, PERCENT } from "./numbers.js";
import { portfoliosSection } from "./portfolios.js";
import { retirementSection } from "./retirement.js";
import { riskSection } from "./risk.js";
import { streamsSection } from "./streams.js";

// A longer list is easier to edit as JSON.
const LONGEST_LIST = 50;

const FREQUENCIES = [
  [1, "Yearly"],
  [2, "Half-yearly"],
  [4, "Quarterly"],
  [12, "Monthly"],
];

export const fitsForm = (plan) => isWellFormed(plan, LONGEST_LIST);

/**
 * `form` holds the `plan`, which the controls change in place, and the service's `reference` data.
 * They then call its `edited()` while they are typed in, and otherwise `rearranged()`.
 *
 * A choice that drops or restates other fields calls `revise(change, {source})` instead. `change`
 * is given the plan as it was before that control's run of choices, so that passing over an option
 * loses nothing. It may ask the service, and gives a message that says what was done.
 */
export function formSections(form) {
  const number = (path, label, kind) => numberField(form, { path, label, kind, placeholder: "0" });
  const extras = onlyInJson(form.plan);
  return [
    extras.length > 0 &&
      element("p", { class: "extras" }, `Also in this plan, under JSON: ${listed(extras)}.`),
    group(
      { legend: "Savings" },
      hint("All amounts are in today’s money."),
      row(
        number(["initial_wealth"], "Savings today", MONEY),
        number(["target_wealth"], "Leave at the end", MONEY),
      ),
      (form.plan.target_wealth > 0 || form.plan.target_importance != null) && row(targetKind(form)),
    ),
    lifespanSection(form),
    retirementSection(form),
    streamsSection(form, "withdrawals"),
    streamsSection(form, "deposits"),
    streamsSection(form, "goals"),
    choicesSection(form),
    riskSection(form),
    group(
      { legend: "Tax and costs" },
      hint("Tax is an average rate, paid on top of spending and wishes."),
      row(
        number(["tax_rate"], "Tax on spending", PERCENT),
        number(["market", "fee"], "Fee a year", PERCENT),
      ),
      row(
        choiceField(form, {
          path: ["periods_per_year"],
          label: "Pay and rebalance",
          options: FREQUENCIES,
          shown: 1,
        }),
      ),
    ),
    fundsSection(form),
    portfoliosSection(form),
  ];
}

function targetKind(form) {
  const wishes = IMPORTANCES.map(([value, words]) => [value, `A wish: ${words.toLowerCase()}`]);
  return choiceField(form, {
    path: ["target_importance"],
    label: "Leaving it is",
    options: [[undefined, "A need: without it, the plan fails"], ...wishes],
  });
}

function onlyInJson({ cash_flows, lives = [], market = {}, allocation = {} }) {
  const extras = {
    "cash flows": cash_flows?.length,
    "death rates": lives.some((life) => life.death_rates),
    "a distribution of returns": market.distribution,
    "limits on groups of funds": allocation.groups?.length,
    "a rule for the surplus": allocation.surplus,
  };
  return Object.keys(extras).filter((name) => extras[name]);
}
