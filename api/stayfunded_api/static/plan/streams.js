// The fields of a plan's streams. When they pay is in the service's outline of the plan.

import { valueAt } from "./paths.js";

// A stream's three dates, each with its field for every unit.
export const START = { age: "first_age", year: "first_year", date: "first_date" };
export const END = { age: "last_age", year: "last_year", date: "last_date" };
export const ONCE = { age: "age", year: "year", date: "date" };

export const DATE_FIELDS = [START, END, ONCE].flatMap(Object.values);
export const TIES = ["from_retirement", "until_retirement", "at_retirement"];
export const UNITS = Object.keys(ONCE);
export const SIDES = ["deposits", "withdrawals", "goals"];
export const STREAM_KINDS = { deposits: "Deposit", withdrawals: "Withdrawal", goals: "Wish" };

export const streamsOf = (plan) => SIDES.flatMap((side) => plan[side] ?? []);

/** The plan and its choices, each of which may list streams. */
export const holdersOf = (plan) => [plan, ...(plan.choices ?? [])];

/** All that has a stream's dates and `life`: the streams, the choices and the choices' streams. */
export const datedPartsOf = (plan) => [
  ...holdersOf(plan).flatMap(streamsOf),
  ...(plan.choices ?? []),
];

/** The unit in which a stream gives one of its dates, if it does. */
export const unitOf = (stream, date) => UNITS.find((unit) => stream[date[unit]] != null);

export const isRegular = (stream) => !unitOf(stream, ONCE) && !stream.at_retirement;

/** The field that ties a stream to the plan's retirement, if one does. */
export const tieOf = (stream) => TIES.find((field) => stream[field]);

/** The stream at one of an outline's pointers, such as "/deposits/0". */
export const streamAt = (plan, pointer) =>
  pointer ? valueAt(plan, pointer.split("/").slice(1)) : undefined;

/** What the outline says of one of the plan's streams. */
export const outlineAt = (outline, side, index) => outline.streams[`/${side}/${index}`];

/** Whether the plan has a retirement still to come, and some stream refers to it. */
export const canMoveRetirement = ({ plan, outline }) =>
  outline.retirement !== null && outline.retirement.year >= 0 && streamsOf(plan).some(tieOf);

export function largestSum(plan) {
  const amounts = streamsOf(plan).map((stream) => stream.amount);
  return Math.max(plan.target_wealth ?? 0, ...amounts, ...(plan.cash_flows ?? []).map(Math.abs));
}

/** Rising balances, from far too little for the plan to far more than enough. */
export const wealthLadder = (plan) =>
  Array.from({ length: 100 }, (_, rung) => largestSum(plan) * 2 ** (rung / 4 - 10));
