// The four ways to reach a confidence, each as a goal seek that changes one field of the plan.

import { ageInWords, count, exactMoney, plural } from "../format.js";
import { isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { canMoveRetirement, isRegular, streamAt, streamsOf } from "../plan/streams.js";
import { outlineOf } from "../service/client.js";
import { NotAvailable } from "./panel.js";

// A plan that could be eased by less than this share is as good as at its limit.
const NO_ROOM = 0.001;

/**
 * `titles` are for a plan that falls short, and for one with room to spare. `aim(solved)` gives the
 * `current` value and any more of the `request`. Its `apply(plan, result)` puts the result in the
 * plan, and gives the `figure` and `detail` in words.
 */
export const LEVERS = [
  { solveFor: "initial_wealth", titles: ["Start with more", "Start with less"], aim: wealthNow },
  { solveFor: "deposit", titles: ["Save more", "Save less"], aim: saving },
  { solveFor: "withdrawal", titles: ["Spend less", "Spend more"], aim: spending },
  { solveFor: "retirement_year", titles: ["Retire later", "Retire earlier"], aim: retirement },
];

/** The goal seek's result, with `figure` and `detail` in words and the `plan` to apply. */
export async function seek(lever, solved, confidence, options) {
  const { current, request, apply } = lever.aim(solved);
  const body = { solve_for: lever.solveFor, confidence, ...request };
  const result = await solved.ask("v1/goal-seeks", body, options);
  if (result.value === null) throw new NotAvailable(result.message);
  const plan = structuredClone(solved.plan);
  const words = await apply(plan, result);
  options.signal.throwIfAborted();
  const isCurrent =
    result.outcome === "already_met" && Math.abs(result.value - current) <= NO_ROOM * current;
  return { ...result, ...words, isCurrent, plan };
}

function wealthNow({ plan: { initial_wealth: current = 0 } }) {
  function apply(plan, { value }) {
    plan.initial_wealth = value;
    return moneyChange(current, value, "today");
  }
  return { current, apply };
}

function saving({ plan, outline: { main_saving } }) {
  if (main_saving) return amountAt(plan, main_saving, "deposits");
  throw new NotAvailable("This plan has no regular saving before its spending starts.");
}

function spending({ plan, outline: { main_spending } }) {
  if (main_spending) return amountAt(plan, main_spending, "withdrawals");
  throw new NotAvailable("This plan has no stream of spending to change.");
}

function amountAt(written, pointer, side) {
  const stream = streamAt(written, pointer);
  const purpose = [
    isRegular(stream) ? "a year" : "once",
    written[side].length > 1 && stream.name && `for “${stream.name}”`,
  ];
  function apply(plan, { value, plan: { years } }) {
    if (value > 0) streamAt(plan, pointer).amount = value;
    else plan[side].splice(written[side].indexOf(stream), 1);
    if (years !== null) plan.years = years; // a stream that goes must not take the horizon with it
    return moneyChange(stream.amount, value, purpose.filter(Boolean).join(" "));
  }
  return { current: stream.amount, request: naming(written, pointer), apply };
}

/** A goal seek picks its stream by name, and the form does not insist on names. */
function naming(written, pointer) {
  const plan = structuredClone(written);
  const stream = streamAt(plan, pointer);
  const others = streamsOf(plan).filter((other) => other !== stream);
  const isOwn = (name) => name && !others.some((other) => other.name === name);
  for (let number = 1; !isOwn(stream.name); number += 1) stream.name = `stream ${number}`;
  return { plan, stream: stream.name };
}

function moneyChange(current, value, purpose) {
  return {
    figure: signed(value - current, exactMoney),
    detail: `${purpose}, making ${exactMoney(value)}`,
  };
}

function signed(change, format) {
  return (change > 0 ? "+" : "−") + format(Number(Math.abs(change).toPrecision(10)));
}

function retirement(solved) {
  if (!canMoveRetirement(solved)) {
    throw new NotAvailable(
      "This plan has no retirement date ahead to move. Set one under “Retirement”, and say which " +
        "payments start or stop then.",
    );
  }
  const current = solved.outline.retirement.year;
  async function apply(plan, { value, plan: found }) {
    const given = Object.entries(found.retirement).filter(([, each]) => each !== null);
    plan.retirement = Object.fromEntries(given);
    // The seek counts whole years from now, which seldom end on a birthday.
    const { age } = (await outlineOf(plan)).retirement;
    const owner =
      isCouple(plan) && nameOf(plan, plan.lives.indexOf(ownerOf(plan, plan.retirement)));
    const when = age === null ? `in year ${count(value)}` : `at age ${ageInWords(age)}`;
    return {
      figure: signed(value - current, timeSpan),
      detail: `${owner ? `for ${owner} ` : ""}to retire ${when}`,
    };
  }
  return { current, apply };
}

function timeSpan(years) {
  const months = Math.round(years * 12);
  if (months % 12 === 0) return plural(months / 12, "year");
  return months < 24 ? plural(months, "month") : `${Math.floor(months / 12)} yr ${months % 12} mo`;
}
