// The four ways to reach a confidence, each as a goal seek on the stream that a person would mean.

import { exactMoney, plural } from "../format.js";
import { periodsPerYear } from "../plan/calendar.js";
import { isCouple, ownerOf } from "../plan/lives.js";
import { retirementAge, withRetirementAhead } from "../plan/retirement.js";
import { savingStream, spendingStream } from "../plan/roles.js";
import { isRegular, retirementPeriod, SIDES } from "../plan/schedule.js";
import { NotAvailable } from "./panel.js";

// A plan that could be eased by less than this share is as good as at its limit.
const NO_ROOM = 0.001;

/** `titles` are for a plan that falls short, and for one with room to spare. */
export const LEVERS = [
  { solveFor: "initial_wealth", titles: ["Start with more", "Start with less"], aim: wealthNow },
  { solveFor: "deposit", titles: ["Save more", "Save less"], aim: saving },
  { solveFor: "withdrawal", titles: ["Spend less", "Spend more"], aim: spending },
  {
    solveFor: "retirement_year",
    titles: ["Retire later", "Retire earlier"],
    prepare: retiring,
    aim: retirement,
  },
];

/** The goal seek's result, with `figure` and `detail` in words and the `plan` to apply. */
export async function seek(lever, solved, confidence, options) {
  const plan = lever.prepare?.(solved.plan) ?? solved.plan;
  const { named, originalNames } = withDistinctNames(plan);
  const { streams, current, words } = lever.aim(named, originalNames);
  const body = { plan: named, solve_for: lever.solveFor, confidence, ...streams };
  const result = await solved.ask("v1/goal-seeks", body, options);
  if (result.value === null) throw new NotAvailable(result.message);
  return {
    ...result,
    ...words(result.value),
    isCurrent:
      result.outcome === "already_met" && Math.abs(result.value - current) <= NO_ROOM * current,
    plan: merged(plan, result.plan, originalNames),
  };
}

function wealthNow(plan) {
  return moneyChange(plan.initial_wealth ?? 0, "today");
}

function saving(plan, originalNames) {
  const stream = savingStream(plan);
  if (!stream)
    throw new NotAvailable("This plan has no regular saving before its spending starts.");
  return amountOf(stream, plan.deposits, originalNames);
}

function spending(plan, originalNames) {
  const stream = spendingStream(plan);
  if (!stream) throw new NotAvailable("This plan has no stream of spending to change.");
  return amountOf(stream, plan.withdrawals, originalNames);
}

function amountOf(stream, others, originalNames) {
  const name = others.length > 1 && originalNames.get(stream.name);
  const purpose = [isRegular(stream) ? "a year" : "once", name && `for “${name}”`];
  return {
    streams: { stream: stream.name },
    ...moneyChange(stream.amount, purpose.filter(Boolean).join(" ")),
  };
}

function moneyChange(current, purpose) {
  const words = (value) => ({
    figure: signed(value - current, exactMoney),
    detail: `${purpose}, making ${exactMoney(value)}`,
  });
  return { current, words };
}

function signed(change, format) {
  return (change > 0 ? "+" : "−") + format(Number(Math.abs(change).toPrecision(10)));
}

function retiring(written) {
  const plan = withRetirementAhead(written);
  if (plan) return plan;
  throw new NotAvailable(
    "This plan has no retirement date ahead to move. Set one under “Retirement”, and say which " +
      "payments start or stop then.",
  );
}

function retirement(plan) {
  const current = retirementPeriod(plan) / periodsPerYear(plan);
  const owner = ownerOf(plan, plan.retirement);
  const who = isCouple(plan) && owner.name ? `for ${owner.name} ` : "";
  function words(year) {
    const age = retirementAge(plan, year * periodsPerYear(plan));
    return {
      figure: signed(year - current, timeSpan),
      detail: `${who}to retire ${owner ? "at age" : "in year"} ${age}`,
    };
  }
  return { current, words };
}

function timeSpan(years) {
  const months = Math.round(years * 12);
  if (months % 12 === 0) return plural(months / 12, "year");
  return months < 24 ? plural(months, "month") : `${Math.floor(months / 12)} yr ${months % 12} mo`;
}

/** A goal seek picks streams by name, and the form does not insist on names. */
function withDistinctNames(plan) {
  const named = structuredClone(plan);
  const originalNames = new Map();
  // Goals come first, and so keep their names.
  for (const stream of SIDES.toReversed().flatMap((side) => named[side] ?? [])) {
    let name = stream.name ?? "unnamed";
    for (let number = 2; originalNames.has(name); number += 1) name = `stream ${number}`;
    originalNames.set(name, stream.name);
    stream.name = name;
  }
  return { named, originalNames };
}

/** The plan as it was written, with only what a goal seek can change taken from `found`. */
function merged(plan, found, originalNames) {
  const isGiven = ([key, value]) => value != null && !(key === "growth" && value === 0);
  const restored = (stream) =>
    Object.fromEntries(
      Object.entries({ ...stream, name: originalNames.get(stream.name) }).filter(isGiven),
    );
  const result = { ...plan };
  if (found.initial_wealth !== (plan.initial_wealth ?? 0))
    result.initial_wealth = found.initial_wealth;
  if (found.retirement)
    result.retirement = Object.fromEntries(Object.entries(found.retirement).filter(isGiven));
  if (found.years !== null) result.years = found.years;
  for (const side of SIDES) if (plan[side]) result[side] = (found[side] ?? []).map(restored);
  return result;
}
