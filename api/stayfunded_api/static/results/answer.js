// The answer: the chance of success, what to hold today, the wishes, and how fixed mixes do.

import { assetColour, STRATEGIES, goalColour } from "../charts/theme.js";
import { byId, element, fill, prose } from "../dom.js";
import { inFormWords, placeOf } from "../editor/wording.js";
import { assetLabel, chance, count, listed, money, percent, plural, shares } from "../format.js";
import { neededTarget } from "../plan/goals.js";
import { hasLives, isCouple, nameOf } from "../plan/lives.js";
import { doubtfulPercentages } from "../plan/percentages.js";
import { outlineAt } from "../plan/streams.js";

export function showAnswer(solved) {
  const { plan, policy } = solved;
  fill(byId("chance"), chance(policy.success_probability));
  fill(byId("chance-meaning"), meaning(solved));
  fill(
    byId("funded-share"),
    policy.funded_share !== null && [
      element("b", {}, chance(policy.funded_share)),
      " of what is needed is paid, on average",
    ],
  );
  showHoldings(solved);
  showGoals(solved);
  const warnings = [
    ...doubtfulPercentages(plan).map(
      (doubt) => `${placeOf(doubt.pointer, plan)}. ${inFormWords(doubt, plan)}`,
    ),
    ...policy.warning_details.map((warning) => inFormWords(warning, plan)),
  ];
  fill(
    byId("warnings"),
    warnings.map((warning) => element("li", {}, prose(warning))),
  );
}

export function showLowerReturns({ success_probability }) {
  fill(byId("lower-chance"), chance(success_probability));
}

function meaning({ plan, outline: { years, ages } }) {
  const spends = plan.withdrawals?.length || plan.cash_flows?.some((flow) => flow < 0);
  if (!spends && !neededTarget(plan)) return "Nothing here can fail: the plan has only wishes.";
  let span = `for ${plural(years, "year")}`;
  if (hasLives(plan)) {
    span = plan.lives.length > 1 ? "for both lives" : "for life";
    const until = isCouple(plan) ? `until ${nameOf(plan, 0)} is` : "up to age";
    if (plan.years != null) span += `, ${until} ${count(Math.floor(ages[0] + years))}`;
  }
  const left = neededTarget(plan) > 0 && money(plan.target_wealth);
  const goal = spends
    ? `the money lasts ${span}${left ? ` and leaves ${left}` : ""}`
    : `there is at least ${left} at the end`;
  const how = plan.goals?.length
    ? "with wishes paid when it allows"
    : "following the policy mapped below";
  return `that ${goal}, ${how}${plan.choices?.length ? ", and with a choice taken if need be" : ""}.`;
}

function showHoldings({ plan, policy, outline, assets }) {
  const costOf = (goal, index) =>
    policy.pay.includes(goal.name) ? outlineAt(outline, "goals", index).payment_now : 0;
  const flow = (plan.goals ?? []).map(costOf).reduce((left, cost) => left - cost, outline.flow_now);
  const invested = (plan.initial_wealth ?? 0) + flow;
  if (invested < 0 && policy.success_probability === 0) {
    return fill(
      byId("holdings"),
      element("p", {}, "Nothing: today’s payments are more than the savings."),
    );
  }
  const percentages = new Map(shares(policy.weights));
  const holdings = assets
    .map(({ name }, index) => ({
      name,
      background: assetColour(index),
      weight: policy.weights[name],
    }))
    .filter(({ name }) => assets.length <= 3 || percentages.get(name) !== "0%");
  const slice = ({ background, weight }) =>
    weight > 0 && element("span", { style: { background, flexGrow: weight * 1000 } });
  const line = ({ name, background, weight }) =>
    element(
      "li",
      {},
      element("span", { class: "swatch", style: { background } }),
      element("span", { class: "name", title: name }, assetLabel(name)),
      element("b", {}, percentages.get(name)),
      // What a choice costs or frees is not in the outline.
      !policy.take && element("span", { class: "amount" }, money(weight * Math.max(invested, 0))),
    );
  const notes = [
    flow !== 0 &&
      `After today’s ${flow > 0 ? "deposit" : "withdrawal"} of ${money(Math.abs(flow))}`,
    flow !== 0 && policy.pay.length > 0 && `with ${listed(policy.pay)}`,
  ];
  fill(
    byId("holdings"),
    policy.take && element("p", { class: "move" }, "First: ", element("b", {}, policy.take)),
    policy.portfolio !== null && element("p", { class: "move" }, move(plan, policy)),
    element("div", { class: "mix", "aria-hidden": "true" }, holdings.map(slice)),
    element("ul", {}, holdings.map(line)),
    element(
      "p",
      { class: "hint" },
      !policy.take && notes[0] && `${notes.filter(Boolean).join(", ")}.`,
    ),
  );
}

function move({ allocation: { current } }, { portfolio }) {
  const name = element("b", {}, portfolio);
  if (current == null) return ["The portfolio ", name];
  return current === portfolio ? ["Stay in ", name] : [`Move from ${current} to `, name];
}

function meter(share, background) {
  const bar = element("span", { style: { width: `${share * 100}%`, background } });
  return element("span", { class: "meter", "aria-hidden": "true" }, bar);
}

/** The goals, and the amount to leave if that is a wish too. */
export function wishesOf({ plan, policy: { goals, target_probability } }) {
  if (target_probability === null) return goals;
  const name = `Chance of leaving ${money(plan.target_wealth)}`;
  return [...goals, { name, funded_share: target_probability }];
}

function showGoals(solved) {
  const line = ({ name, funded_share }, index) =>
    element(
      "li",
      {},
      element("span", {}, name),
      element("b", {}, chance(funded_share)),
      meter(funded_share, goalColour(index)),
    );
  fill(byId("wish-shares"), wishesOf(solved).map(line));
}

export function showComparison({ policy }, mixes) {
  const line = (mix) =>
    element(
      "li",
      {},
      element("span", {}, mix.name),
      element("b", {}, chance(mix.policy.success_probability)),
      meter(mix.policy.success_probability, STRATEGIES[mix.style].color),
      element(
        "span",
        { class: "gain" },
        mix.detail && `${mix.detail}. `,
        gain(policy.success_probability, mix.policy.success_probability),
        policy.goals.length > 0 &&
          ` Wishes: ${meanShare(mix.policy)} paid, and by the policy ${meanShare(policy)}.`,
        policy.target_probability !== null &&
          ` It leaves the amount with a chance of ${chance(mix.policy.target_probability)}.`,
        policy.funded_share !== null &&
          ` It pays ${chance(mix.policy.funded_share)} of what is needed.`,
        !mix.isAllowed && " The plan does not allow this mix.",
      ),
    );
  fill(byId("comparison"), mixes.map(line));
}

function meanShare({ goals }) {
  const total = goals.reduce((sum, goal) => sum + goal.funded_share, 0);
  return percent(Math.round((100 * total) / goals.length) / 100);
}

function gain(own, theirs) {
  // From the figures as they are shown, so that the reader's subtraction agrees.
  const tenths = Math.round(own * 1000) - Math.round(theirs * 1000);
  if (tenths === 0) return "The policy does about as well.";
  const points = element("b", {}, `${(Math.abs(tenths) / 10).toFixed(1)} points`);
  return ["The policy is ", points, tenths > 0 ? " ahead." : " behind."];
}
