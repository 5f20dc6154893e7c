// The four ways to reach a confidence, each as a goal seek on the stream that a person would mean.

import { timelineOf } from "../charts/timeline.js";
import { exactMoney, plural } from "../format.js";
import { END, hasDate, ONCE, SIDES, startOf, yearOf } from "../plan/schedule.js";
import { detailLine } from "../service/jobs.js";
import { NotAvailable } from "./panel.js";

// Starting a shorter run of withdrawals later, such as tuition, only drops some of its payments.
const SHORTEST_RETIREMENT = 10;

// A plan that could be eased by less than this share is as good as at its limit.
const NO_ROOM = 0.001;

/** `titles` are for a plan that falls short, and for one with room to spare. */
export const LEVERS = [
  { solveFor: "initial_wealth", titles: ["Start with more", "Start with less"], aim: wealthNow },
  { solveFor: "deposit", titles: ["Save more", "Save less"], aim: saving },
  { solveFor: "withdrawal", titles: ["Spend less", "Spend more"], aim: spending },
  { solveFor: "retirement_year", titles: ["Retire later", "Retire earlier"], aim: retirement },
];

/** The goal seek's result, with `figure` and `detail` in words and the `plan` to apply. */
export async function seek(lever, plan, confidence, options) {
  const { named, originalNames } = withDistinctNames(plan);
  const { streams, current, words } = lever.aim(named, originalNames);
  const body = { plan: named, solve_for: lever.solveFor, confidence, ...streams };
  const result = await detailLine.run("v1/goal-seeks", body, options);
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
  const purpose = [hasDate(stream, ONCE) ? "once" : "a year", name && `for “${name}”`];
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

function retirement(plan) {
  const [saved, spent] = [savingStream(plan), spendingStream(plan)];
  const current = spent && startOf(plan, spent);
  const lasts = spent && !hasDate(spent, ONCE) && (yearOf(plan, spent, END) ?? Infinity) - current;
  if (!saved || !(lasts >= SHORTEST_RETIREMENT)) {
    throw new NotAvailable("This plan has no retirement date ahead to move.");
  }
  const words = (year) => ({
    figure: signed(year - current, (years) => plural(years, "year")),
    detail: `to retire ${timelineOf(plan).when(year)}`,
  });
  return { streams: { stream: spent.name, saving_stream: saved.name }, current, words };
}

const isRegular = (stream) => !hasDate(stream, ONCE);
const largest = (streams) => [...streams].sort((a, b) => b.amount - a.amount)[0];

function spendingStream({ withdrawals = [] }) {
  return largest(withdrawals.filter(isRegular)) ?? largest(withdrawals);
}

/** A deposit that starts with the spending, or outlasts it, is a pension rather than saving. */
function savingStream(plan) {
  const spent = spendingStream(plan);
  const regular = (plan.deposits ?? []).filter(isRegular);
  if (!spent || !isRegular(spent)) return largest(regular);
  const ending = regular.filter((stream) => hasDate(stream, END));
  const early = (streams) =>
    streams.filter((stream) => startOf(plan, stream) < startOf(plan, spent));
  return largest(early(ending)) ?? largest(early(regular));
}

/** A goal seek picks streams by name, and the form does not insist on names. */
function withDistinctNames(plan) {
  const named = structuredClone(plan);
  const originalNames = new Map();
  for (const stream of SIDES.flatMap((side) => named[side] ?? [])) {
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
  if (found.years !== null) result.years = found.years;
  for (const side of SIDES) if (plan[side]) result[side] = found[side].map(restored);
  return result;
}
