// A plan's dates, which are years from now or ages of the first life.

export const START = { year: "first_year", age: "first_age" };
export const END = { year: "last_year", age: "last_age" };
export const ONCE = { year: "year", age: "age" };

export const SIDES = ["deposits", "withdrawals"];

/** Null for a plan without lives. */
export const ageNow = (plan) => plan.lives?.[0]?.age ?? null;

export const hasDate = (stream, date) => stream[date.year] != null || stream[date.age] != null;

/** One of a stream's dates in years from now, or null if it is not given. */
export function yearOf(plan, stream, date) {
  return stream[date.age] != null ? stream[date.age] - ageNow(plan) : (stream[date.year] ?? null);
}

export const startOf = (plan, stream) =>
  yearOf(plan, stream, ONCE) ?? yearOf(plan, stream, START) ?? 0;

/** The net payment of year 0. Look-ups take the balance after it. */
export function flowNow(plan) {
  const periods = plan.periods_per_year ?? 1;
  const paid = (streams) =>
    (streams ?? [])
      .filter((stream) => Math.round(startOf(plan, stream) * periods) === 0)
      .reduce((sum, stream) => sum + stream.amount / (hasDate(stream, ONCE) ? 1 : periods), 0);
  return paid(plan.deposits) - paid(plan.withdrawals) + (plan.cash_flows?.[0] ?? 0);
}
