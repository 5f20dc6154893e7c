// The plan as a form in plain words.

import { element } from "../dom.js";
import { listed } from "../format.js";
import { isObject } from "../plan/paths.js";
import { group, numberField, row } from "./fields.js";
import { lifespanSection } from "./lifespan.js";
import { marketSection } from "./market.js";
import { MONEY } from "./numbers.js";
import { streamsSection } from "./streams.js";

// A longer list is easier to edit as JSON.
const LONGEST_LIST = 50;

/** Whether the plan has the shape that the form's controls write into. */
export function fitsForm(plan) {
  if (!plan) return false;
  const limits = plan.allocation?.limits;
  const objects = [plan.market, plan.allocation, limits, ...Object.values(limits ?? {})];
  const lists = [plan.deposits, plan.withdrawals, plan.lives, plan.market?.assets];
  const isList = (list) =>
    Array.isArray(list) && list.length <= LONGEST_LIST && list.every(isObject);
  return (
    objects.every((value) => value === undefined || isObject(value)) &&
    lists.every((value) => value === undefined || isList(value))
  );
}

/**
 * `form` holds the `plan`, which the controls change in place, and the service's `reference` data.
 * They then call its `edited()`, or `rearranged()` if the form must be drawn again.
 */
export function formSections(form) {
  const amount = (key, label) =>
    numberField(form, { path: [key], label, kind: MONEY, placeholder: "0" });
  const extras = onlyInJson(form.plan);
  return [
    extras.length > 0 &&
      element("p", { class: "extras" }, `Also in this plan, under JSON: ${listed(extras)}.`),
    group(
      { legend: "Savings", hint: "All amounts are in today’s money." },
      row(amount("initial_wealth", "Savings today"), amount("target_wealth", "Leave at the end")),
    ),
    lifespanSection(form),
    streamsSection(form, "withdrawals"),
    streamsSection(form, "deposits"),
    marketSection(form),
  ];
}

function onlyInJson({ label, cash_flows, lives = [], market = {}, allocation = {} }) {
  const extras = {
    "a label": label,
    "cash flows": cash_flows?.length,
    "death rates": lives.some((life) => life.death_rates),
    "a choice of life table": lives.some((life) => life.table),
    "figures by year": market.assets?.some((asset) =>
      [asset.mean, asset.volatility].some(Array.isArray),
    ),
    correlations: market.correlations,
    "a distribution of returns": market.distribution,
    "minimum weights": Object.values(allocation.limits ?? {}).some((limit) => limit.min),
    "model portfolios": allocation.portfolios,
    "a rule for the surplus": allocation.surplus,
  };
  return Object.keys(extras).filter((name) => extras[name]);
}
