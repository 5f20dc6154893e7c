// Calendar dates as ISO text, and the periods of a plan that they fall in. As in the service's
// dates.py. Text that is no date gives NaN.

const partsOf = (day) =>
  (/^(\d{4})-(\d\d)-(\d\d)$/.exec(day)?.slice(1) ?? [NaN, NaN, NaN]).map(Number);

export const isDay = (day) => typeof day === "string" && !Number.isNaN(partsOf(day)[0]);

function dayOf(year, month, date) {
  const digits = (number, length) => String(number).padStart(length, "0");
  return `${digits(year, 4)}-${digits(month, 2)}-${digits(date, 2)}`;
}

export function today() {
  const now = new Date();
  return dayOf(now.getFullYear(), now.getMonth() + 1, now.getDate());
}

/** The same day of another month, or that month's last if it is shorter. */
export function monthsAfter(day, months) {
  const [year, month, date] = partsOf(day);
  const last = new Date(Date.UTC(year, month + months, 0));
  return dayOf(last.getUTCFullYear(), last.getUTCMonth() + 1, Math.min(date, last.getUTCDate()));
}

/** Whole months from one day to another. */
export function monthsBetween(from, to) {
  const [[fromYear, fromMonth], [toYear, toMonth]] = [partsOf(from), partsOf(to)];
  const months = (toYear - fromYear) * 12 + toMonth - fromMonth;
  return to < monthsAfter(from, months) ? months - 1 : months;
}

export const periodsPerYear = (plan) => plan.periods_per_year ?? 1;

export const firstDayOf = (plan, period) =>
  monthsAfter(plan.start_date, (period * 12) / periodsPerYear(plan));

/** The last period that starts on or before the day. */
export const periodHolding = (plan, day) =>
  Math.floor((monthsBetween(plan.start_date, day) * periodsPerYear(plan)) / 12);

/** The period whose start is nearest to the day; the earlier of two. */
export function periodNearest(plan, day) {
  const period = periodHolding(plan, day);
  const distance = (other) => Math.abs(Date.parse(firstDayOf(plan, other)) - Date.parse(day));
  return distance(period + 1) < distance(period) ? period + 1 : period;
}
