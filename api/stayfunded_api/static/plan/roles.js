// Which of a plan's streams a person would call their spending, their saving and their retirement.

import { listed } from "../format.js";
import { monthsAfter, periodsPerYear } from "./calendar.js";
import { ageOf, ownerOf } from "./lives.js";
import {
  END,
  firstPeriod,
  isOver,
  isRegular,
  lastPeriod,
  ONCE,
  setDate,
  SIDES,
  START,
  unitOf,
} from "./schedule.js";

// Starting a shorter run of withdrawals later, such as tuition, only drops some of its payments.
const SHORTEST_RETIREMENT = 10;

const largest = (streams) => streams.toSorted((a, b) => b.amount - a.amount)[0];
const live = (plan, side) => (plan[side] ?? []).filter((stream) => !isOver(plan, stream));

export function spendingStream(plan) {
  const withdrawals = live(plan, "withdrawals");
  return largest(withdrawals.filter(isRegular)) ?? largest(withdrawals);
}

/** A deposit that starts with the spending, or outlasts it, is a pension rather than saving. */
export function savingStream(plan) {
  const spent = spendingStream(plan);
  const regular = live(plan, "deposits").filter(isRegular);
  if (!spent || !isRegular(spent)) return largest(regular);
  const spends = firstPeriod(plan, spent);
  const early = regular.filter((stream) => Math.max(firstPeriod(plan, stream), 0) < spends);
  return largest(early.filter((stream) => unitOf(stream, END))) ?? largest(early);
}

/**
 * The `period` in which the main spending starts or, where that already runs, in which the main
 * pay has stopped, with that `stream`. Null if the plan has no such date ahead.
 */
export function retirementOf(plan) {
  const spent = spendingStream(plan);
  if (!spent || !isRegular(spent)) return null;
  const shortest = SHORTEST_RETIREMENT * periodsPerYear(plan);
  const leavesTime = (period) => period > 0 && lastPeriod(plan, spent) - period >= shortest;
  const spends = firstPeriod(plan, spent);
  if (spends > 0) return leavesTime(spends) ? { period: spends, stream: spent } : null;
  const isPay = (stream) =>
    unitOf(stream, END) &&
    firstPeriod(plan, stream) <= 0 &&
    leavesTime(lastPeriod(plan, stream) + 1);
  const pay = largest(live(plan, "deposits").filter(isPay));
  return pay ? { period: lastPeriod(plan, pay) + 1, stream: pay } : null;
}

/**
 * A warning of what a retirement up to some `years` later does besides. Income that starts then
 * moves with it, at the same amount, and a bill that it passes loses payments.
 */
export function sideEffects(plan, { period }, years) {
  const latest = period + years * periodsPerYear(plan);
  const income = live(plan, "deposits").filter((stream) => firstPeriod(plan, stream) === period);
  const isPassed = (stream) =>
    period <= firstPeriod(plan, stream) && firstPeriod(plan, stream) < latest;
  const bills = live(plan, "withdrawals").filter(
    (stream) =>
      stream !== spendingStream(plan) && isRegular(stream) && unitOf(stream, END) && isPassed(stream),
  );
  const named = (streams, unnamed) =>
    listed(new Set(streams.map(({ name }) => (name ? `“${name}”` : unnamed))));
  return [
    income.length > 0 && `This moves ${named(income, "the income that starts then")} too.`,
    bills.length > 0 && `Payments of ${named(bills, "other spending")} before then are dropped.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Whole years from now to a retirement, or with lives the age of whoever retires. */
export function retirementAge(plan, { period, stream }) {
  if (!ownerOf(plan, stream)) return Math.round(period / periodsPerYear(plan));
  const dated = { life: stream.life };
  setDate(plan, dated, START, "age", period);
  return Math.max(Math.floor(dated.first_age), ageOf(plan, ownerOf(plan, stream)));
}

/**
 * The plan with its retirement some whole years later, as the service's goal seek moves it: every
 * stream that ends, starts or falls at that date goes with it, and no run of payments that was to
 * start later starts before it.
 */
export function withRetirementMoved(plan, years) {
  if (years === 0) return plan;
  const { period } = retirementOf(plan);
  const target = period + years * periodsPerYear(plan);
  const ends = endsAt(plan, period);
  const moved = structuredClone(plan);
  for (const side of SIDES.filter((each) => plan[each])) {
    moved[side] = moved[side].filter((stream) => {
      const [first, end] = [firstPeriod(plan, stream), lastPeriod(plan, stream) + 1];
      if (isOver(plan, stream)) return true;
      if (first === period) shift(stream, isRegular(stream) ? START : ONCE, years);
      else if (!isRegular(stream)) return true;
      else if (end === period) shift(stream, END, years);
      else if (first < period && ends.includes(end))
        setDate(plan, stream, END, unitOf(stream, END), target - 1);
      else if (side !== "deposits" && first > period && first < target)
        setDate(plan, stream, START, unitOf(stream, START), target);
      return lastPeriod(plan, stream) >= Math.max(firstPeriod(plan, stream), 0);
    });
  }
  return moved;
}

/** The ends that mean a retirement. If no deposit ends just then, "to 65" and "from 65" are one. */
function endsAt(plan, period) {
  const year = periodsPerYear(plan);
  const ends = live(plan, "deposits")
    .filter((stream) => isRegular(stream) && firstPeriod(plan, stream) < period)
    .map((stream) => lastPeriod(plan, stream) + 1);
  const near = ends.filter((end) => -year < end - period && end - period <= year);
  return ends.includes(period) ? [period] : [period, ...near];
}

function shift(stream, date, years) {
  const unit = unitOf(stream, date);
  const when = stream[date[unit]];
  stream[date[unit]] =
    unit === "date" ? monthsAfter(when, 12 * years) : Number((when + years).toFixed(10));
}
