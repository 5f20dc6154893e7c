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
    costs(fee, plan.tax_rate),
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

function costs(fee, tax) {
  if (!fee && !tax) return "There are no fees or taxes.";
  const charged = fee ? `The fee is ${percent(fee)} a year` : "There is no fee";
  return `${charged}, and ${tax ? `spending is taxed at ${percent(tax)}` : "there are no taxes"}.`;
}

function mortality({ death_rates, table, improvement }) {
  const year = table?.includes("2017") ? "2017" : "2021, a pandemic year";
  const source = death_rates ? "the plan’s own death rates" : `the US life table of ${year}`;
  if (!improvement) return source;
  return `${source}, ${improvement > 0 ? "improving" : "worsening"} by ${percent(Math.abs(improvement))} a year`;
}

export function withLowerReturns({ plan, reference }) {
  const lowered = structuredClone(plan);
  const cut = (mean) => Number((mean - RETURN_CUT).toFixed(12));
  for (const asset of ownAssets(lowered, reference).filter(isRisky)) {
    asset.mean = Array.isArray(asset.mean) ? asset.mean.map(cut) : cut(asset.mean);
  }
  return lowered;
}
