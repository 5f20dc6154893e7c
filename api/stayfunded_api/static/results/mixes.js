// The fixed mixes that the policy is compared with.

import { stockAndBond } from "../plan/assets.js";
import { detailLine } from "../service/jobs.js";

export const NO_MIXES =
  "To compare with 60/40 and all-stock, the plan needs assets named “stock” and “bond”.";

/** Those that the assets allow, each as `{name, style, weights}`. */
export function fixedMixes(assets) {
  const { stock, bond } = stockAndBond(assets.map((asset) => asset.name));
  return [
    stock && bond && { name: "60/40", style: "balanced", weights: { [stock]: 0.6, [bond]: 0.4 } },
    stock && { name: "All-stock", style: "bold", weights: { [stock]: 1 } },
  ].filter(Boolean);
}

/** A plan with a single portfolio is that mix, so solving it gives the mix's exact chances. */
export function solveMixes({ plan, assets }, options) {
  return Promise.all(
    fixedMixes(assets).map(async (mix) => {
      const allocation = { portfolios: [{ name: mix.name, weights: mix.weights }] };
      return {
        ...mix,
        policy: await detailLine.run("v1/policies", { ...plan, allocation }, options),
      };
    }),
  );
}

export function isAllowed(mix, { plan, assets }) {
  const weightOf = (weights, name) => new Map(Object.entries(weights)).get(name) ?? 0;
  const { limits = {}, portfolios } = plan.allocation ?? {};
  const isSame = ({ weights }) =>
    assets.every(({ name }) => weightOf(weights, name) === weightOf(mix.weights, name));
  const isWithin = ([name, { min = 0, max = 1 }]) =>
    min <= weightOf(mix.weights, name) && weightOf(mix.weights, name) <= max;
  return Object.entries(limits).every(isWithin) && (portfolios?.some(isSame) ?? true);
}
