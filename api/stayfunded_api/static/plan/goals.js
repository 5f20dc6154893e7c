// A goal's importance in plain words. To the page's readers, goals are wishes.

export const USUAL_IMPORTANCE = 0.1;

export const IMPORTANCES = [
  [0.01, "Only if there is plenty"],
  [0.03, "Nice to have"],
  [USUAL_IMPORTANCE, "Important"],
  [0.3, "Very important"],
];

export const importanceOf = (goal) => goal.importance ?? USUAL_IMPORTANCE;

export const importanceInWords = (importance) =>
  new Map(IMPORTANCES).get(importance) ?? `Importance ${importance}`;

/** What success takes at the end. An amount that is only wished for is no part of it. */
export const neededTarget = (plan) => (plan.target_importance ? 0 : (plan.target_wealth ?? 0));
