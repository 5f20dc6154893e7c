// The fields that the form shows as percentages, and figures in them that look like fractions.

import { pointerOf } from "./paths.js";

// Each with the greatest figure that is more likely a slip than meant. Whoever types 0.12 for a tax
// of 12% gets 0.0012, which the service has no reason to refuse.
const FIELDS = [
  [/\/tax_rate$/, 0.009],
  [/\/(survivor_share|essentials_confidence)$/, 0.01],
  [/\/(limits\/[^/]+|groups\/\d+)\/max(\/\d+)?$/, 0.01],
  [/\/(limits\/[^/]+|groups\/\d+)\/min(\/\d+)?$/, 0.009],
  [/\/weights\/[^/]+$/, 0], // their sum gives such a slip away
  [/\/max_volatility(\/\d+)?$/, 0.005],
  [/\/volatility(\/\d+)?$/, 0.0035],
  [/\/mean(\/\d+)?$/, 0.0012],
  [/\/growth$/, 0.001],
  [/\/improvement$/, 0.0005],
  [/\/fee$/, 0.0002],
  [/\/trading_cost$/, 0.0001],
  [/\/annuity\/rate$/, 0.0009],
  [/\/annuity\/load$/, 0.009],
  [/\/inflation$/, 0],
];

const ruleFor = (pointer) => FIELDS.find(([pattern]) => pattern.test(pointer));

export const isPercentage = (pointer) => ruleFor(pointer) !== undefined;

/** In the form of the service's mistakes. Of a list by year, only the first figure is judged. */
export function doubtfulPercentages(value, path = []) {
  const first = Array.isArray(value) && Number.isFinite(value[0]) ? value[0] : value;
  if (typeof first === "object" && first !== null)
    return Object.entries(first).flatMap(([key, part]) =>
      doubtfulPercentages(part, [...path, key]),
    );
  const pointer = pointerOf(path);
  const isDoubtful =
    Number.isFinite(first) && first !== 0 && Math.abs(first) <= ruleFor(pointer)?.[1];
  return isDoubtful ? [{ pointer, code: "may_be_fraction", figures: { given: first } }] : [];
}
