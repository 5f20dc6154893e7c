// The people of a plan.

import { monthsBetween } from "./calendar.js";

const PLACEHOLDERS = ["First partner", "Second partner"];

/** In whole years at the start. Null for no life, and NaN where the plan does not say. */
export function ageOf(plan, life) {
  if (!life) return null;
  if (life.birth_date == null) return life.age ?? NaN;
  return Math.floor(monthsBetween(life.birth_date, plan.start_date) / 12);
}

/** Of the first life. Null for a plan without lives. */
export const ageNow = (plan) => ageOf(plan, plan.lives?.[0]);

export const isCouple = (plan) => plan.lives?.length === 2;

/** A partner's name, or one that the other partner does not have. */
export function nameOf(plan, index) {
  const other = plan.lives[1 - index]?.name;
  return plan.lives[index].name ?? PLACEHOLDERS[other === PLACEHOLDERS[index] ? 1 - index : index];
}

/** The life in which a stream's ages count. */
export const ownerOf = (plan, stream) =>
  stream.life == null ? plan.lives?.[0] : plan.lives?.find(({ name }) => name === stream.life);

export const survivorShare = (stream) => stream.survivor_share ?? (stream.life == null ? 1 : 0);
