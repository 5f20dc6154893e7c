// The plan's one date of retirement, and the streams that refer to it.

import { monthsAfter, periodsPerYear } from "./calendar.js";
import { ageOf, ownerOf } from "./lives.js";
import { spendingStream } from "./roles.js";
import {
  END,
  firstPeriod,
  isOver,
  isRegular,
  lastPeriod,
  ONCE,
  retirementPeriod,
  setDate,
  SIDES,
  START,
  streamsOf,
  tieOf,
  unitOf,
} from "./schedule.js";

// A shorter run of withdrawals, such as tuition, is not a retirement.
const SHORTEST_RETIREMENT = 10;

/** The plan with a `retirement` ahead that some stream refers to, or null if it has none. */
export function withRetirementAhead(plan) {
  if (plan.retirement == null) return withRetirementMarked(plan);
  return retirementPeriod(plan) >= 0 && streamsOf(plan).some(tieOf) ? plan : null;
}

/**
 * The same plan with a `retirement`, where its dates leave no doubt: all pay stops on one date, and
 * the main spending starts then or already runs. Income that starts then keeps its date.
 */
function withRetirementMarked(original) {
  const plan = structuredClone(original);
  const spent = spendingStream(plan);
  if (!spent || !isRegular(spent)) return null;
  const endOf = (stream) => lastPeriod(plan, stream) + 1;
  const ending = (plan.deposits ?? []).filter(
    (stream) => isRegular(stream) && unitOf(stream, END) && !isOver(plan, stream),
  );
  const starts = firstPeriod(plan, spent) > 0;
  const period = starts ? firstPeriod(plan, spent) : Math.min(...ending.map(endOf));
  const pay = ending.filter((stream) => firstPeriod(plan, stream) <= period);
  const isLong = endOf(spent) - period > SHORTEST_RETIREMENT * periodsPerYear(plan);
  if (!isLong || pay.some((stream) => endOf(stream) !== period)) return null;

  const dated = starts ? spent : pay[0];
  plan.retirement = dated.life == null ? {} : { life: dated.life };
  setDate(plan, plan.retirement, ONCE, unitOf(dated, starts ? START : END), period);
  if (retirementPeriod(plan) !== period) setDate(plan, plan.retirement, ONCE, "year", period);
  for (const stream of streamsOf(plan).filter((each) => !isOver(plan, each))) {
    const startsThen = firstPeriod(plan, stream) === period;
    if (!isRegular(stream)) {
      if (startsThen) tie(stream, "at_retirement", ONCE);
    } else if (endOf(stream) === period) tie(stream, "until_retirement", END);
    else if (startsThen && !plan.deposits?.includes(stream)) tie(stream, "from_retirement", START);
  }
  return plan;
}

function tie(stream, field, date) {
  for (const key of Object.values(date)) delete stream[key];
  stream[field] = true;
}

/** Gives a stream its own date in place of its tie to retirement, so that it pays as before. */
export function untie(plan, stream) {
  const field = tieOf(stream);
  const date = { from_retirement: START, until_retirement: END, at_retirement: ONCE }[field];
  const period = (date === END ? lastPeriod : firstPeriod)(plan, stream);
  delete stream[field];
  if (!date || !Number.isFinite(period)) return;
  setDate(plan, stream, date, plan.start_date ? "date" : plan.lives?.length ? "age" : "year", period);
}

/** Streams that retirement left with no payment go with it. */
export function removeRetirement(plan) {
  for (const side of SIDES.filter((each) => plan[each]))
    plan[side] = plan[side].filter((stream) => !(tieOf(stream) && isOver(plan, stream)));
  for (const stream of streamsOf(plan)) untie(plan, stream);
  delete plan.retirement;
}

/** Whole years from now to a retirement in that period, or with lives the age of whoever retires. */
export function retirementAge(plan, period) {
  const owner = ownerOf(plan, plan.retirement);
  if (!owner) return Math.round(period / periodsPerYear(plan));
  const dated = { life: plan.retirement.life };
  setDate(plan, dated, ONCE, "age", period);
  return Math.max(Math.floor(dated.age), ageOf(plan, owner));
}

export function withRetirementMoved(plan, years) {
  const unit = unitOf(plan.retirement, ONCE);
  const when = plan.retirement[unit];
  const moved = unit === "date" ? monthsAfter(when, 12 * years) : Number((when + years).toFixed(10));
  return { ...plan, retirement: { ...plan.retirement, [unit]: moved } };
}
