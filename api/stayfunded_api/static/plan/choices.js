// Things that the client could do once and not undo, and ready forms for the usual ones.

import { DATE_FIELDS, TIES } from "./streams.js";

export const USUAL_RELUCTANCE = 0.01;

export const RELUCTANCES = [
  [0, "Whenever it helps at all"],
  [USUAL_RELUCTANCE, "If it adds 1 point or more"],
  [0.05, "If it adds 5 points or more"],
  [0.1, "If it adds 10 points or more"],
  [0.25, "Only as a last resort: 25 points"],
];

export const reluctanceOf = (choice) => choice.reluctance ?? USUAL_RELUCTANCE;

// Starting points, there to be typed over.
const LAST_ANNUITY_AGE = 85;
const EARLY_CLAIM_AGE = 62;

/**
 * `make(age)` takes the first life's age, if there is one. An amount that only the client knows is
 * left blank, so that no made-up figure raises the chance.
 */
export const READY_CHOICES = [
  {
    key: "annuity",
    name: "Buy an annuity",
    make: (age) => ({
      deposits: [{}],
      annuity: { rate: 0.015, load: 0.15 },
      ...(age < LAST_ANNUITY_AGE && { last_age: LAST_ANNUITY_AGE }),
    }),
  },
  {
    key: "claim",
    name: "Claim early",
    make: (age) => ({
      ...(age <= EARLY_CLAIM_AGE ? { age: EARLY_CLAIM_AGE } : { year: 0 }),
      replaces: [""],
      deposits: [{}],
      reluctance: 0,
    }),
  },
  { key: "downsize", name: "Downsize", make: () => ({ proceeds: "", reluctance: 0.1 }) },
  {
    key: "cut-back",
    name: "Cut back",
    make: () => ({ replaces: [""], withdrawals: [{}], reluctance: 0.1 }),
  },
];

const TERMS = ["life", "survivor_share", "after_tax", "growth", "growth_from"];

/**
 * Puts the choice's own stream in place of one of the plan's, on the same terms. Spending also
 * keeps its dates, so that cutting back cannot start it early.
 */
export function replaceStream(plan, choice, side, index) {
  const [stream, own] = [plan[side][index], choice[side]?.[0]];
  choice.replaces[0] = stream.name;
  if (!own) return;
  const kept = side === "withdrawals" ? [...TERMS, ...DATE_FIELDS, ...TIES] : TERMS;
  for (const field of kept) {
    if (field in stream) own[field] = stream[field];
    else delete own[field];
  }
  if (side === "deposits" && stream.life) choice.life = stream.life;
}

export const choicesReplacing = (plan, stream) =>
  (plan.choices ?? []).filter(({ replaces }) => stream.name && replaces?.includes(stream.name));
