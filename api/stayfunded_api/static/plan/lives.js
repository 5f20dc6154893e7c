// The people of a plan.

const PLACEHOLDERS = ["First partner", "Second partner"];

export const hasLives = (plan) => plan.lives?.length > 0;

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
