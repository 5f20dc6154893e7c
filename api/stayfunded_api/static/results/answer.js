// The answer: the chance of success, what to hold today, and how fixed mixes compare.

import { assetColour, STRATEGIES } from "../charts/theme.js";
import { byId, element, fill, prose } from "../dom.js";
import { assetLabel, chance, count, money, plural, shares } from "../format.js";
import { ageNow, flowNow } from "../plan/schedule.js";
import { isAllowed, NO_MIXES } from "./mixes.js";
import { NotAvailable } from "./panel.js";

export function showAnswer(solved) {
  const { plan, policy } = solved;
  fill(byId("chance"), chance(policy.success_probability));
  fill(byId("chance-meaning"), meaning(plan, policy));
  showHoldings(solved);
  fill(
    byId("warnings"),
    policy.warnings.map((warning) => element("li", {}, prose(warning))),
  );
}

function meaning(plan, { years }) {
  const spends = plan.withdrawals?.length || plan.cash_flows?.some((flow) => flow < 0);
  let span = `for ${plural(years, "year")}`;
  if (ageNow(plan) !== null) {
    span = plan.lives.length > 1 ? "for both lives" : "for life";
    if (plan.years != null) span += `, up to age ${count(ageNow(plan) + years)}`;
  }
  const left = plan.target_wealth > 0 && money(plan.target_wealth);
  const goal = spends
    ? `the money lasts ${span}${left ? ` and leaves ${left}` : ""}`
    : `there is ${left ? `at least ${left}` : "enough"} at the end`;
  return `that ${goal}, following the policy mapped below.`;
}

function showHoldings({ plan, policy, assets }) {
  const invested = (plan.initial_wealth ?? 0) + flowNow(plan);
  if (invested < 0 && policy.success_probability === 0) {
    return fill(
      byId("holdings"),
      element("p", {}, "Nothing: today’s payments are more than the savings."),
    );
  }
  const percentages = new Map(shares(policy.weights));
  const holdings = assets
    .filter(({ name }) => assets.length <= 3 || percentages.get(name) !== "0%")
    .map(({ name }, index) => ({
      name,
      background: assetColour(index),
      weight: policy.weights[name],
    }));
  const slice = ({ background, weight }) =>
    weight > 0 && element("span", { style: { background, flexGrow: weight * 1000 } });
  const line = ({ name, background, weight }) =>
    element(
      "li",
      {},
      element("span", { class: "swatch", style: { background } }),
      element("span", { class: "name", title: name }, assetLabel(name)),
      element("b", {}, percentages.get(name)),
      element("span", { class: "amount" }, money(weight * Math.max(invested, 0))),
    );
  const notes = [
    policy.portfolio !== null && `This is the portfolio “${policy.portfolio}”.`,
    flowNow(plan) !== 0 &&
      `After today’s ${flowNow(plan) > 0 ? "deposit" : "withdrawal"} of ${money(Math.abs(flowNow(plan)))}.`,
  ];
  fill(
    byId("holdings"),
    element("div", { class: "mix", "aria-hidden": "true" }, holdings.map(slice)),
    element("ul", {}, holdings.map(line)),
    element("p", { class: "hint" }, notes.filter(Boolean).join(" ")),
  );
}

export function showComparison(solved, mixes) {
  if (!mixes.length) throw new NotAvailable(NO_MIXES);
  const own = solved.policy.success_probability;
  const line = (mix) => {
    const theirs = mix.policy.success_probability;
    const bar = { width: `${theirs * 100}%`, background: STRATEGIES[mix.style].color };
    const remark = isAllowed(mix, solved) ? "" : " The plan does not allow it.";
    return element(
      "li",
      {},
      element("span", {}, mix.name),
      element("b", {}, chance(theirs)),
      element("span", { class: "meter", "aria-hidden": "true" }, element("span", { style: bar })),
      element("span", { class: "gain" }, gain(own, theirs), remark),
    );
  };
  fill(byId("comparison"), mixes.map(line));
}

function gain(own, theirs) {
  // From the figures as they are shown, so that the reader's subtraction agrees.
  const tenths = Math.round(own * 1000) - Math.round(theirs * 1000);
  if (tenths === 0) return "The policy does about as well.";
  const points = element("b", {}, `${(Math.abs(tenths) / 10).toFixed(1)} points`);
  return ["The policy is ", points, tenths > 0 ? " ahead." : " behind."];
}
