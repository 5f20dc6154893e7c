// A plan's assets, and which of them are its stock and its bond.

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
