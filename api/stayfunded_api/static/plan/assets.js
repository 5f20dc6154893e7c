// A plan's assets: their figures, their names, and what else in the plan refers to them.

import { setValue, valueAt } from "./paths.js";

const STOCK = /^(stocks?|equity|equities|shares)$/i;
const BOND = /^(bonds?|fixed income)$/i;

/** Undefined while the plan relies on a built-in market that has not been fetched. */
export function assetsOf(plan, reference) {
  return plan.market?.assets ?? reference?.markets.find((entry) => entry.default).market.assets;
}

/** Writes the built-in assets into the plan, so that they can be changed. */
export function ownAssets(plan, reference) {
  plan.market ??= {};
  plan.market.assets ??= structuredClone(assetsOf(plan, reference));
  return plan.market.assets;
}

/** A mean or a volatility is one figure or a list by year. */
export const byYear = (figure) => [figure].flat();

export const isRisky = (asset) => byYear(asset.volatility).some((volatility) => volatility > 0);

/** By name alone, since the riskiest asset could as well be gold. Either may be undefined. */
export function stockAndBond(names) {
  const stock = names.find((name) => STOCK.test(name));
  const others = names.filter((name) => name !== stock);
  return { stock, bond: others.length === 1 ? others[0] : others.find((name) => BOND.test(name)) };
}

export const weightOf = (weights, name) => valueAt(weights, [name]) ?? 0;

export const inYear = (figure, year) => byYear(figure)[year] ?? byYear(figure).at(-1);

/** Of a mix's return in one year. */
export function volatilityOf(weights, { plan, assets }, year = 0) {
  const risks = assets.map(
    (asset) => weightOf(weights, asset.name) * inYear(asset.volatility, year),
  );
  const correlation = (i, j) => (i === j ? 1 : (plan.market?.correlations?.[i][j] ?? 0));
  const terms = risks.flatMap((one, i) => risks.map((other, j) => one * other * correlation(i, j)));
  return Math.sqrt(
    Math.max(
      terms.reduce((sum, term) => sum + term),
      0,
    ),
  );
}

/** Each object of the plan that has assets' names as its keys. */
function keyedByAsset({ allocation }) {
  const portfolios = allocation?.portfolios ?? [];
  return [allocation?.limits, ...portfolios.map(({ weights }) => weights)].filter(Boolean);
}

export function renameAsset(plan, index, name) {
  const asset = plan.market.assets[index];
  for (const keyed of keyedByAsset(plan)) {
    const value = valueAt(keyed, [asset.name]);
    setValue(keyed, [asset.name], undefined);
    setValue(keyed, [name], value);
  }
  for (const group of plan.allocation?.groups ?? [])
    group.assets = group.assets.map((member) => (member === asset.name ? name : member));
  asset.name = name;
}

/** A group that is left empty stays, for its owner to mend: a risk limit must not vanish. */
function dropFromGroups(plan, isGone) {
  for (const group of plan.allocation?.groups ?? [])
    group.assets = group.assets.filter((member) => !isGone(member));
}

export function addAsset({ market }, asset) {
  market.assets.push(asset);
  for (const row of market.correlations ?? []) row.push(0);
  market.correlations?.push(market.assets.map((each) => Number(each === asset)));
}

/** `heirs` are the names of the funds that take over its weight, in proportion to their own. */
export function moveWeight({ allocation }, name, heirs) {
  for (const { weights } of allocation.portfolios) {
    const moved = weightOf(weights, name);
    const held = heirs.map((heir) => weightOf(weights, heir));
    const total = held.reduce((sum, weight) => sum + weight);
    if (!moved || !Number.isFinite(moved + total)) continue;
    heirs.forEach((heir, index) => {
      const share = total ? held[index] / total : 1 / heirs.length;
      if (share) setValue(weights, [heir], Number((held[index] + moved * share).toFixed(12)));
    });
  }
}

export function removeAsset(plan, index) {
  const [{ name }] = plan.market.assets.splice(index, 1);
  plan.market.correlations?.splice(index, 1);
  for (const row of plan.market.correlations ?? []) row.splice(index, 1);
  for (const keyed of keyedByAsset(plan)) setValue(keyed, [name], undefined);
  dropFromGroups(plan, (member) => member === name);
}

const PORTFOLIO_RULES = ["current", "reviews_per_year", "max_step", "max_step_up", "trading_cost"];

export function removePortfolios(plan) {
  for (const key of ["portfolios", ...PORTFOLIO_RULES])
    setValue(plan, ["allocation", key], undefined);
}

/** The plan in another market, less the limits and portfolios that name an asset which it lacks. */
export function withMarket(plan, { assets, correlations }) {
  const changed = structuredClone(plan);
  setValue(changed, ["market", "assets"], assets);
  setValue(changed, ["market", "correlations"], correlations ?? undefined);
  const isGone = (name) => !assets.some((asset) => asset.name === name);
  const { limits, portfolios } = plan.allocation ?? {};
  for (const name of Object.keys(limits ?? {}).filter(isGone))
    setValue(changed, ["allocation", "limits", name], undefined);
  if (portfolios?.some(({ weights }) => Object.keys(weights ?? {}).some(isGone)))
    removePortfolios(changed);
  dropFromGroups(changed, isGone);
  return changed;
}
