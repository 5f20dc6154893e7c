// The fixed mixes that the policy is compared with: the best one, and the one held now or else 60/40.
//
// A plan with a single portfolio is that mix, so solving it gives the mix's exact chances.

import { assetLabel, shares } from "../format.js";
import { byYear, inYear, stockAndBond, volatilityOf, weightOf } from "../plan/assets.js";
import { wealthLadder } from "../plan/streams.js";
import { reluctanceOf } from "../plan/choices.js";
import { importanceOf } from "../plan/goals.js";

// A gain in chance that is too small to climb for. Near certainty it would lead to a riskless mix,
// which is the slowest to solve.
const NO_GAIN = 1e-4;

const FRONTIER_STEPS = 20;

const ROUNDING = 0.0099; // the most that stating a mix in whole points can move a weight
const MOST_ASSETS_NAMED = 3;

/** Each is `{name, detail, style, weights, isAllowed, policy}`, the best first. */
export async function solveMixes(solved, options) {
  const solves = new Map();
  function solve(mix) {
    const weights = weightsOf(solved, (name) => weightOf(mix.weights, name));
    const key = JSON.stringify(weights);
    const allocation = { portfolios: [{ name: "fixed", weights }] };
    if (!solves.has(key)) solves.set(key, solved.solveWith({ allocation }, options));
    return solves
      .get(key)
      .then((policy) => ({ ...mix, policy, isAllowed: isAllowed(mix, solved) }));
  }

  const { portfolios } = solved.plan.allocation ?? {};
  const menu = portfolios ?? (await frontier(solved, options.signal));
  const allowed = menu.filter((mix) => isAllowed(mix, solved));
  const usual = usualMix(solved);
  const [best, other] = await Promise.all([
    bestOf(allowed.length ? allowed : menu, solve, solved),
    usual && solve(usual),
  ]);
  const isUsual = best.policy.policy_id === other?.policy.policy_id;
  const words = portfolios
    ? { name: `Best fixed: ${best.name}`, detail: isUsual && "It is the one held now" }
    : { name: "Best fixed mix", detail: inWords(best.weights) };
  return [{ ...best, ...words, style: "best" }, other && !isUsual && other].filter(Boolean);
}

const weightsOf = ({ assets }, weight) =>
  Object.fromEntries(assets.map(({ name }) => [name, weight(name)]));

function usualMix({ plan, assets }) {
  const { portfolios, current } = plan.allocation ?? {};
  if (portfolios) {
    const held = portfolios.find(({ name }) => name === current);
    return held && { name: `Held now: ${current}`, style: "usual", weights: held.weights };
  }
  const { stock, bond } = stockAndBond(assets.map(({ name }) => name));
  const weights = { [stock]: 0.6, [bond]: 0.4 };
  return stock && bond && { name: "60/40", style: "usual", weights };
}

/** Where more risk always earns more, it climbs to the peak. Any other menu is tried in full. */
async function bestOf(mixes, solve, solved) {
  const menu = mixes.map((mix) => rated(mix, solved)).sort((a, b) => a.risk - b.risk);
  async function bestAt(places) {
    const tried = await Promise.all(
      places
        .filter((place) => place in menu)
        .map(async (place) => ({ place, ...(await solve(menu[place])) })),
    );
    const gain = (from, to) => worthOf(to.policy, solved.plan) - worthOf(from.policy, solved.plan);
    return tried.reduce((best, other) => (gain(best, other) > NO_GAIN ? other : best));
  }
  if (menu.some((mix, place) => mix.mean < menu[place - 1]?.mean)) return bestAt([...menu.keys()]);

  const last = menu.length - 1;
  let best = await bestAt([Math.floor(last / 2), last]);
  for (let stride = Math.ceil(last / 4); stride > 0;) {
    const { place } = best;
    best = await bestAt([place, place - stride, place + stride]);
    if (best.place === place) stride = Math.floor(stride / 2);
  }
  return best;
}

/** What the policy itself maximises. */
function worthOf({ success_probability, funded_share, target_probability, goals, choices }, plan) {
  const { shortfall_weight: weight = 0, target_importance } = plan;
  const importance = (name) => importanceOf(plan.goals.find((goal) => goal.name === name));
  const reluctance = (name) => reluctanceOf(plan.choices.find((choice) => choice.name === name));
  const terms = [
    (1 - weight) * success_probability,
    weight * (funded_share ?? 0),
    (target_importance ?? 0) * (target_probability ?? 0),
    ...goals.map((goal) => importance(goal.name) * goal.funded_share),
    ...choices.map((choice) => -reluctance(choice.name) * choice.probability),
  ];
  return terms.reduce((sum, term) => sum + term);
}

function rated(mix, solved) {
  const earned = (asset) =>
    weightOf(mix.weights, asset.name) * averageMean(asset, solved.policy.years);
  const mean = solved.assets.reduce((sum, asset) => sum + earned(asset), 0);
  return { ...mix, mean, risk: volatilityOf(mix.weights, solved) };
}

/** Evenly spaced mixes from the safest to the boldest, found from what the policy itself holds. */
async function frontier(solved, signal) {
  const { plan, policy } = solved;
  const years = [0, policy.years / 4, policy.years / 2];
  const queries = years.flatMap((year) => wealthLadder(plan).map((wealth) => ({ year, wealth })));
  const held = (await solved.lookUp(queries, signal))
    .map(({ weights }) => rated({ weights }, solved))
    .sort((a, b) => a.risk - b.risk);
  const efficient = [];
  for (const mix of held) if (!(mix.mean <= efficient.at(-1)?.mean)) efficient.push(mix);

  const [safest, boldest] = [efficient[0], efficient.at(-1)];
  return Array.from({ length: FRONTIER_STEPS + 1 }, (_, step) => {
    const mean = safest.mean + ((boldest.mean - safest.mean) * step) / FRONTIER_STEPS;
    const low = efficient.findLast((mix) => mix.mean <= mean);
    const high = efficient.find((mix) => mix.mean > mean) ?? low;
    const share = high === low ? 0 : (mean - low.mean) / (high.mean - low.mean);
    const between = (name) => low.weights[name] + share * (high.weights[name] - low.weights[name]);
    return { weights: inWholePoints(weightsOf(solved, between)) };
  });
}

function averageMean(asset, horizon) {
  const years = Array.from({ length: Math.ceil(horizon) }, (_, year) => inYear(asset.mean, year));
  return years.reduce((sum, mean) => sum + mean) / years.length;
}

/** Rounding the running total keeps the sum at 1. */
function inWholePoints(weights) {
  let [total, rounded] = [0, 0];
  const entries = Object.entries(weights).map(([name, weight]) => {
    total += weight;
    const points = Math.round(100 * total) - rounded;
    rounded += points;
    return [name, points / 100];
  });
  return Object.fromEntries(entries);
}

function inWords(weights) {
  const held = shares(weights)
    .filter(([, share]) => share !== "0%")
    .sort(([a], [b]) => weights[b] - weights[a]);
  const named = held
    .slice(0, MOST_ASSETS_NAMED)
    .map(([name, share]) => `${share} ${assetLabel(name)}`);
  return named.join(", ") + (held.length > named.length ? " and others" : "");
}

/** Whether a mix keeps to the plan's limits in every year. */
function isAllowed({ weights }, solved) {
  const { portfolios, limits = {}, groups = [], max_volatility } = solved.plan.allocation ?? {};
  const slack = portfolios ? 1e-9 : ROUNDING;
  const isWithin = (weight, { min, max }) =>
    Math.max(...byYear(min ?? 0)) - slack <= weight &&
    weight <= Math.min(...byYear(max ?? 1)) + slack;
  const total = (names) => names.reduce((sum, name) => sum + weightOf(weights, name), 0);
  const isCalm = (year) =>
    volatilityOf(weights, solved, year) <= inYear(max_volatility, year) * (1 + 2 * slack);
  return (
    Object.entries(limits).every(([name, limit]) => isWithin(total([name]), limit)) &&
    groups.every((group) => isWithin(total(group.assets), group)) &&
    (max_volatility == null || [...Array(Math.ceil(solved.policy.years)).keys()].every(isCalm))
  );
}
