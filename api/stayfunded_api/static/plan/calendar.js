// Calendar days as ISO text. Which period a day falls in is for the service to say.

export const isDay = (day) => typeof day === "string" && /^\d{4}-\d\d-\d\d$/.test(day);

/** A month outside 1 to 12 runs over into another year. */
export const dayOf = (year, month, date) =>
  new Date(Date.UTC(year, month - 1, date)).toISOString().slice(0, 10);

export function today() {
  const now = new Date();
  return dayOf(now.getFullYear(), now.getMonth() + 1, now.getDate());
}

export const periodsPerYear = (plan) => plan.periods_per_year ?? 1;
