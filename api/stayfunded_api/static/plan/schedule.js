// When a plan's streams pay, in periods from its start. As in the service's plans/schedule.py.

import {
  firstDayOf,
  monthsAfter,
  periodHolding,
  periodNearest,
  periodsPerYear,
} from "./calendar.js";
import { ageOf, isCouple, ownerOf, survivorShare } from "./lives.js";

// A stream's three dates, each with its field for every unit.
export const START = { age: "first_age", year: "first_year", date: "first_date" };
export const END = { age: "last_age", year: "last_year", date: "last_date" };
export const ONCE = { age: "age", year: "year", date: "date" };

export const UNITS = Object.keys(ONCE);
export const SIDES = ["deposits", "withdrawals", "goals"];

export const streamsOf = (plan) => SIDES.flatMap((side) => plan[side] ?? []);

/** The unit in which a stream gives one of its dates, if it does. */
export const unitOf = (stream, date) => UNITS.find((unit) => stream[date[unit]] != null);

export const isRegular = (stream) => !unitOf(stream, ONCE) && !stream.at_retirement;

/** The field that ties a stream to the plan's retirement, if one does. */
export const tieOf = (stream) =>
  ["from_retirement", "until_retirement", "at_retirement"].find((field) => stream[field]);

/** The day that a date means, if it goes by the calendar. */
function dayOf(plan, stream, unit, when) {
  if (unit === "date") return when;
  const born = unit === "age" && ownerOf(plan, stream)?.birth_date;
  return born ? monthsAfter(born, Math.round(when * 12)) : null;
}

function nearestPeriod(plan, stream, unit, when) {
  const day = dayOf(plan, stream, unit, when);
  if (day) return periodNearest(plan, day);
  const now = unit === "age" ? ageOf(plan, ownerOf(plan, stream)) : 0;
  return Math.round((when - now) * periodsPerYear(plan));
}

function ownFirstPeriod(plan, stream) {
  const date = isRegular(stream) ? START : ONCE;
  const unit = unitOf(stream, date);
  return unit ? nearestPeriod(plan, stream, unit, stream[date[unit]]) : 0;
}

function ownLastPeriod(plan, stream) {
  const date = isRegular(stream) ? END : ONCE;
  const unit = unitOf(stream, date);
  if (!unit) return Infinity;
  const when = stream[date[unit]];
  if (date === ONCE) {
    const day = dayOf(plan, stream, unit, when);
    return day && day < plan.start_date ? -1 : ownFirstPeriod(plan, stream);
  }
  if (unit === "date") return periodHolding(plan, when);
  return nearestPeriod(plan, stream, unit, when + 1) - 1;
}

/** Negative if it is past, and NaN if the plan has none. */
export const retirementPeriod = (plan) =>
  plan.retirement ? ownFirstPeriod(plan, plan.retirement) : NaN;

/** Negative for one that began before the start. */
export function firstPeriod(plan, stream) {
  if (stream.at_retirement) return retirementPeriod(plan);
  const first = ownFirstPeriod(plan, stream);
  return stream.from_retirement ? Math.max(first, retirementPeriod(plan)) : first;
}

/** Negative for one that is over, and infinite for one with no end. */
export function lastPeriod(plan, stream) {
  if (stream.at_retirement) return retirementPeriod(plan);
  const last = ownLastPeriod(plan, stream);
  return stream.until_retirement ? Math.min(last, retirementPeriod(plan) - 1) : last;
}

/** Whether it has no payment left: it ended before the start, or retirement leaves it none. */
export const isOver = (plan, stream) =>
  lastPeriod(plan, stream) < (tieOf(stream) ? Math.max(firstPeriod(plan, stream), 0) : 0);

/** States one of a stream's dates as `period`, in a unit. An end by age or year is a whole one. */
export function setDate(plan, stream, date, unit, period) {
  for (const field of Object.values(date)) delete stream[field];
  if (unit === "date") {
    stream[date.date] = firstDayOf(plan, period);
    return;
  }
  const origin = nearestPeriod(plan, stream, unit, 0);
  const years = (period + (date === END) - origin) / periodsPerYear(plan);
  const when = date === END ? Math.round(years) - 1 : Number(years.toFixed(2));
  stream[date[unit]] = date === START ? Math.max(when, 0) : when;
}

/** States the same dates in another unit. One that cannot be read stays as it is. */
export function redate(plan, stream, unit) {
  for (const date of [ONCE, START, END]) {
    if ((unitOf(stream, date) ?? unit) === unit) continue;
    const period = (date === END ? ownLastPeriod : ownFirstPeriod)(plan, stream);
    if (Number.isFinite(period)) setDate(plan, stream, date, unit, period);
  }
}

/** What those of some streams that are due at the start come to, before tax. */
function dueNow(plan, streams = []) {
  const payment = (stream) => stream.amount / (isRegular(stream) ? periodsPerYear(plan) : 1);
  return streams
    .filter((stream) => firstPeriod(plan, stream) <= 0 && !isOver(plan, stream))
    .reduce((sum, stream) => sum + payment(stream), 0);
}

export const costNow = (plan, streams) => dueNow(plan, streams) / (1 - (plan.tax_rate ?? 0));

/** The net payment of year 0, without goals. Look-ups take the balance after it. */
export function flowNow(plan) {
  const taxed = (plan.deposits ?? []).filter((stream) => stream.after_tax);
  const spent = dueNow(plan, plan.withdrawals);
  const met = Math.min(dueNow(plan, taxed), spent);
  const cost = met + (spent - met) / (1 - (plan.tax_rate ?? 0));
  return dueNow(plan, plan.deposits) - cost + (plan.cash_flows?.[0] ?? 0);
}

/** Whether a flow changes at the first death, so that the policy knows who is alive. */
export const hasSurvivors = (plan) =>
  isCouple(plan) &&
  (plan.track_survivors ||
    streamsOf(plan).some((stream) => survivorShare(stream) !== 1 && !isOver(plan, stream)));

export function largestSum(plan) {
  const amounts = streamsOf(plan).map((stream) => stream.amount);
  return Math.max(plan.target_wealth ?? 0, ...amounts, ...(plan.cash_flows ?? []).map(Math.abs));
}

/** Rising balances, from far too little for the plan to far more than enough. */
export const wealthLadder = (plan) =>
  Array.from({ length: 100 }, (_, rung) => largestSum(plan) * 2 ** (rung / 4 - 10));
