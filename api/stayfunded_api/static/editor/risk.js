// The form's part on the client's attitude to risk.

import { percent } from "../format.js";
import { setValue, valueAt } from "../plan/paths.js";
import { choiceField, group, hint, more, numberField, row, select } from "./fields.js";
import { PERCENT_BY_YEAR } from "./numbers.js";

const CAP = ["allocation", "max_volatility"];

// The yearly volatility of roughly a quarter, a half, two thirds and five sixths in shares.
const PROFILES = [
  [0.06, "Cautious"],
  [0.09, "Moderate"],
  [0.12, "Balanced"],
  [0.15, "Adventurous"],
];

const SHORTFALL_WEIGHTS = [
  [0, "Running out at all, however late"],
  [0.5, "Running out, and how much goes unpaid"],
  [1, "Only how much goes unpaid"],
];

export const profileOf = (plan) => new Map(PROFILES).get(valueAt(plan, CAP));

export function riskSection(form) {
  const cap = valueAt(form.plan, CAP);
  const own = cap != null && !profileOf(form.plan) ? [[cap, "Your own limit"]] : [];
  return group(
    { legend: "Risk" },
    row(
      select({
        id: "risk-profile",
        label: "Risk profile",
        options: [[undefined, "Whatever gives the best chance"], ...PROFILES, ...own],
        value: cap ?? undefined,
        choose(volatility) {
          setValue(form.plan, CAP, volatility);
          form.rearranged({ source: "risk-profile" });
        },
      }),
    ),
    cap > 0 && hint(`The mix swings by ${percent(cap)} a year at most, as a standard deviation.`),
    row(
      choiceField(form, {
        path: ["shortfall_weight"],
        label: "What counts as failing",
        options: SHORTFALL_WEIGHTS,
        shown: 0,
      }),
    ),
    form.plan.shortfall_weight > 0 &&
      hint("The policy gives up a little of the chance of success to make failures smaller."),
    more(
      form,
      { id: "risk", summary: "Set the limit yourself" },
      row(
        numberField(form, {
          path: CAP,
          label: "Greatest volatility of the mix",
          kind: PERCENT_BY_YEAR,
          placeholder: "No limit",
        }),
      ),
    ),
  );
}
