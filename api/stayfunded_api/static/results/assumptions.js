// What the answer takes for granted, and the same plan with lower returns.

import { byId, fill } from "../dom.js";
import { listed, percent } from "../format.js";
import { byYear, isRisky, ownAssets } from "../plan/assets.js";

const RETURN_CUT = 0.02;
const MOST_ASSETS_DESCRIBED = 5;

export function showAssumptions({ plan, assets }) {
  const { fee, distribution = "normal", degrees_of_freedom } = plan.market ?? {};
  const shape = degrees_of_freedom
    ? `fat-tailed (Student’s t, ${degrees_of_freedom} degrees of freedom)`
    : distribution.trim().toLowerCase();
  const market =
    assets.length > MOST_ASSETS_DESCRIBED
      ? `${range(assets.flatMap((asset) => asset.mean))} over ${assets.length} assets`
      : assets.map(describe).join(", ");
  const sentences = [
    `Mean yearly returns after inflation: ${market}.`,
    `They are ${shape} and independent from year to year.`,
    fee
      ? `The fee is ${percent(fee)} a year, and there are no taxes.`
      : "There are no fees or taxes.",
    plan.lives?.length > 0 && `Lifespans follow ${listed(new Set(plan.lives.map(mortality)))}.`,
  ];
  fill(byId("assumptions"), sentences.filter(Boolean).join(" "));
}

function describe(asset) {
  const risk = isRisky(asset) ? `volatility ${range(byYear(asset.volatility))}` : "riskless";
  return `${asset.name} ${range(byYear(asset.mean))} (${risk})`;
}

function range(figures) {
  const [low, high] = [Math.min(...figures), Math.max(...figures)];
  return low === high ? percent(low) : `${percent(low)} to ${percent(high)}`;
}

const mortality = (life) => (life.death_rates ? "the plan’s own death rates" : "US life tables");

export function withLowerReturns({ plan, reference }) {
  const lowered = structuredClone(plan);
  const cut = (mean) => Number((mean - RETURN_CUT).toFixed(12));
  for (const asset of ownAssets(lowered, reference).filter(isRisky)) {
    asset.mean = Array.isArray(asset.mean) ? asset.mean.map(cut) : cut(asset.mean);
  }
  return lowered;
}
