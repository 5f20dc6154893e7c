// Which of a plan's streams a person would call their spending, and their saving.

import { END, firstPeriod, isOver, isRegular, unitOf } from "./schedule.js";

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
  const ends = (stream) => unitOf(stream, END) || stream.until_retirement;
  return largest(early.filter(ends)) ?? largest(early);
}
