// The plan as a form in plain words.

import { element } from "../dom.js";
import { listed } from "../format.js";
import { isWellFormed } from "../plan/shape.js";
import { choiceField, group, hint, numberField, row } from "./fields.js";
import { fundsSection } from "./funds.js";
import { lifespanSection } from "./lifespan.js";
import { MONEY, PERCENT } from "./numbers.js";
import { portfoliosSection } from "./portfolios.js";
import { retirementSection } from "./retirement.js";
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
    ),
    lifespanSection(form),
    retirementSection(form),
    streamsSection(form, "withdrawals"),
    streamsSection(form, "deposits"),
    streamsSection(form, "goals"),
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
