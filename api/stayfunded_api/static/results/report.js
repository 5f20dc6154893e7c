// The plan in words, for the client's report. Only paper shows it.

import { byId, element, fill } from "../dom.js";
import { profileOf } from "../editor/risk.js";
import { assetLabel, count, day, listed, money, percent, plural, shares } from "../format.js";
import { byYear } from "../plan/assets.js";
import { periodsPerYear, today } from "../plan/calendar.js";
import { isCouple, nameOf, survivorShare } from "../plan/lives.js";
import { END, isRegular, ONCE, outlineAt, START, unitOf } from "../plan/streams.js";
import { importanceInWords, importanceOf } from "../plan/goals.js";

const SIDES = { withdrawals: "Spending", deposits: "Saving and income", goals: "Wishes" };
const FREQUENCIES = { 1: "once a year", 2: "twice a year", 4: "every quarter", 12: "every month" };

export function showReport({ plan, outline }, client) {
  const lines = (side) =>
    (plan[side] ?? [])
      .filter((_, index) => !outlineAt(outline, side, index).over)
      .map((stream) => streamLine(plan, stream, side));
  const parts = [
    [plan.lives?.length ? "For" : "Term", [household(plan, outline)]],
    ["Savings", [savings(plan)]],
    ["Retirement", plan.retirement ? [`Work ends ${onceInWords(plan, plan.retirement)}.`] : []],
    ...Object.entries(SIDES).map(([side, title]) => [title, lines(side)]),
    ["Choices", (plan.choices ?? []).map((choice) => choiceLine(plan, choice))],
    ["Investing", [investing(plan)]],
    ["Portfolios", (plan.allocation?.portfolios ?? []).map(portfolioLine)],
  ];
  fill(byId("report-title"), plan.label || (client ? `Client ${client.id}` : "A savings plan"));
  fill(
    byId("report-date"),
    `Prepared on ${day(today())}. `,
    plan.start_date && `The plan starts on ${day(plan.start_date)}. `,
    "All amounts are in today’s money.",
  );
  fill(
    byId("report-plan"),
    parts
      .filter(([, entries]) => entries.length)
      .map(([title, entries]) => [
        element("dt", {}, title),
        element(
          "dd",
          {},
          entries.map((entry) => element("p", {}, entry)),
        ),
      ]),
  );
}

function household(plan, { years, completed_ages }) {
  if (!plan.lives?.length) return `${plural(years, "year")}.`;
  const person = (life, index) => {
    const name = isCouple(plan) ? nameOf(plan, index) : (life.name ?? "One person");
    const facts = [
      life.sex?.toLowerCase(),
      `aged ${completed_ages[index]}`,
      life.birth_date && `born ${day(life.birth_date)}`,
    ];
    return `${name} (${facts.filter(Boolean).join(", ")})`;
  };
  return `${listed(plan.lives.map(person))}${plan.years ? `, for ${plural(years, "year")} at most` : ""}.`;
}

function savings({ initial_wealth = 0, target_wealth, target_importance, cash_flows }) {
  const left = target_wealth ? `, with ${money(target_wealth)} to be left at the end` : "";
  const wish = target_importance
    ? ` That is a wish: ${importanceInWords(target_importance).toLowerCase()}.`
    : "";
  const others = cash_flows?.length ? " The plan also has a list of other cash flows." : "";
  return `${money(initial_wealth)} today${left}.${wish}${others}`;
}

/** One of the dates of a stream, or of the retirement. */
function dateInWords(plan, dated, date) {
  const owner = isCouple(plan) && (dated.life ?? nameOf(plan, 0));
  const unit = unitOf(dated, date);
  if (unit === "date") return day(dated[date.date]);
  return (
    unit && `${unit === "age" && owner ? `${owner}’s ` : ""}${unit} ${count(dated[date[unit]])}`
  );
}

function onceInWords(plan, dated) {
  const preposition = { age: "at", year: "in", date: "on" }[unitOf(dated, ONCE)];
  return preposition ? `${preposition} ${dateInWords(plan, dated, ONCE)}` : "at retirement";
}

function spanInWords(plan, stream, earliest = "now") {
  const [start, end] = [START, END].map((date) => dateInWords(plan, stream, date));
  const orRetirement = (own, isTied, which) =>
    isTied ? (own ? `the ${which} of ${own} and retirement` : "retirement") : own;
  const from = orRetirement(start, stream.from_retirement, "later") ?? earliest;
  const to = orRetirement(end, stream.until_retirement, "earlier");
  return `from ${from}${to ? ` to ${to}` : ""}`;
}

function streamLine(plan, stream, side, earliest) {
  const dates = isRegular(stream)
    ? `a year ${spanInWords(plan, stream, earliest)}`
    : onceInWords(plan, stream);
  const change =
    stream.growth &&
    `${stream.growth > 0 ? "rising" : "falling"} ${percent(Math.abs(stream.growth))} a year`;
  const notes = [
    `${money(stream.amount)} ${dates}${change ? `, ${change}` : ""}`,
    stream.after_tax && "It is already taxed",
    isCouple(plan) && survivorNote(stream),
    side === "goals" && importanceInWords(importanceOf(stream)),
  ];
  return [
    stream.name && element("b", {}, `${stream.name}: `),
    `${notes.filter(Boolean).join(". ")}.`,
  ];
}

function choiceLine(plan, choice) {
  const { name, replaces = [], deposits = [], withdrawals = [], price, proceeds, annuity } = choice;
  const open = isRegular(choice) ? spanInWords(plan, choice) : `only ${onceInWords(plan, choice)}`;
  const sum = (verb, figure) =>
    byYear(figure).some(Boolean) &&
    `It ${verb} ${money(byYear(figure)[0])}${Array.isArray(figure) ? " at first" : ""}. `;
  const streams = (lead, list) =>
    list.map((stream) => [lead, streamLine(plan, { ...stream, name: null }, null, "then"), " "]);
  return [
    element("b", {}, `${name}: `),
    `open ${open}. `,
    sum("costs", price),
    sum("frees", proceeds),
    annuity &&
      `It is priced at ${percent(annuity.rate ?? 0)} interest and a margin of ${percent(annuity.load ?? 0)}. `,
    replaces.length > 0 && `It stops ${listed(replaces.map((each) => `“${each}”`))}. `,
    streams("It pays ", deposits),
    streams("It adds spending of ", withdrawals),
  ];
}

function survivorNote(stream) {
  const share = survivorShare(stream);
  const death = stream.life ? `${stream.life}’s death` : "the first death";
  if (share === 1) return null;
  return share ? `After ${death}, ${percent(share)} goes on` : `It stops at ${death}`;
}

function portfolioLine({ name, weights }) {
  const held = shares(weights).filter(([, share]) => share !== "0%");
  const parts = held.map(([asset, share]) => `${share} ${assetLabel(asset)}`);
  return [element("b", {}, `${name}: `), `${parts.join(", ")}.`];
}

function investing(plan) {
  const { portfolios, current, reviews_per_year, max_step, max_step_up, trading_cost } =
    plan.allocation ?? {};
  const { limits, groups = [], max_volatility } = plan.allocation ?? {};
  const bound = (words, figure) => {
    const [first, last] = [byYear(figure)[0], byYear(figure).at(-1)];
    return (
      figure != null &&
      `${words} ${percent(first)}${first === last ? "" : `, in time ${percent(last)}`}`
    );
  };
  const limit = ([name, { min, max }]) =>
    `${name}: ${[bound("at least", min), bound("at most", max)].filter(Boolean).join(" and ")}`;
  const sentences = [
    portfolios ? `One of ${plural(portfolios.length, "model portfolio")}` : "Any mix of the funds",
    current && `The one held now is ${current}`,
    `Payments and rebalancing come ${FREQUENCIES[periodsPerYear(plan)]}`,
    reviews_per_year &&
      `The portfolio is reviewed ${FREQUENCIES[reviews_per_year] ?? `${reviews_per_year} times a year`}`,
    max_step && `A review moves ${plural(max_step, "step")} at most`,
    max_step_up === 0 && "It never moves to a bolder portfolio by choice",
    max_step_up && `It moves ${plural(max_step_up, "step")} bolder at most`,
    trading_cost && `A change costs ${percent(trading_cost)} of what is sold`,
    ...Object.entries(limits ?? {}).map(limit),
    ...groups.map((group) => limit([`${group.name} (${listed(group.assets)})`, group])),
    plan.shortfall_weight &&
      `The size of a failure counts for ${percent(plan.shortfall_weight)} of the policy’s aim, and its chance for the rest`,
    profileOf(plan) && `The risk profile is ${profileOf(plan).toLowerCase()}`,
    bound("Volatility is at most", max_volatility),
  ];
  return `${sentences.filter(Boolean).join(". ")}.`;
}
