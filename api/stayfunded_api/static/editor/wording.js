// The service's mistakes and warnings, in the form's own words and units.

import { count, day, exactPercent, listed, money, percent, plural } from "../format.js";
import { valueAt } from "../plan/paths.js";
import { isPercentage } from "../plan/percentages.js";
import { STREAM_KINDS } from "../plan/streams.js";

const LABELS = new Map(
  Object.entries({
    initial_wealth: "Savings today",
    target_wealth: "Leave at the end",
    target_importance: "Leaving it is",
    shortfall_weight: "What counts as failing",
    withdrawals: "Spending",
    deposits: "Saving and income",
    lives: "Lifespan",
    amount: "Amount",
    first_year: "From year",
    last_year: "To year",
    first_age: "From age",
    last_age: "To age",
    first_date: "From",
    last_date: "To",
    year: "In year",
    age: "Age",
    date: "On",
    name: "Name",
    sex: "Sex",
    start_date: "The plan starts",
    birth_date: "Born",
    years: "Years at most",
    growth: "Real growth",
    life: "Whose",
    survivor_share: "Survivor keeps",
    improvement: "Death rates fall by",
    retirement: "Retirement",
    until_retirement: "Stops at retirement",
    from_retirement: "Starts at retirement",
    at_retirement: "Is paid once, at retirement",
    after_tax: "Already taxed",
    tax_rate: "Tax on spending",
    fee: "Fee a year",
    mean: "Mean return",
    volatility: "Volatility",
    min: "Hold at least",
    max: "Hold at most",
    goals: "Wishes",
    choices: "Choices",
    replaces: "In place of",
    price: "It costs",
    proceeds: "It frees",
    rate: "Real interest rate",
    load: "Insurer’s margin",
    reluctance: "Take it",
    importance: "Importance",
    essentials_confidence: "Pay only if needs keep a chance of",
    portfolios: "Model portfolios",
    current: "Held now",
    reviews_per_year: "Reviewed",
    max_step: "A review may move",
    max_step_up: "And toward the boldest",
    max_volatility: "Greatest volatility of the mix",
    trading_cost: "Cost of a change",
    correlations: "How they move together",
    periods_per_year: "Pay and rebalance",
  }),
);

const label = (field) => `“${LABELS.get(field) ?? field}”`;
const CHECK = "Check it.";

// By code. Each takes the figures, with the `pointer` and the `subject` that it names.
const WORDS = {
  may_be_fraction: ({ given }) =>
    `This is ${exactPercent(given)}, which is very little. For ${percent(100 * given)}, type ${count(1e4 * given)}.`,

  required: () => "Fill this in.",
  not_a_date: () => "Give a day that exists, with its year in full.",
  out_of_range: outOfRange,
  ends_before_start: () => "The end comes before the start. Correct one of them.",
  no_period_between: () =>
    `No payment falls between the start and the end. Make it a single payment, or choose a shorter period under ${label("periods_per_year")}.`,
  between_periods: ({ given, nearest }) =>
    `${count(given)} falls between two payments. Type ${count(nearest)}, or choose a shorter period under ${label("periods_per_year")}.`,
  after_horizon: ({ years }) =>
    `This falls after the plan ends, ${plural(years, "year")} from now. Move it earlier, or lengthen the plan. Check too that an age is not typed as a year.`,
  no_horizon: () => "The plan would end today. Give it a term, or a lifetime.",
  no_end: () =>
    "Nothing says when this ends. Give it an end, or give the plan a term or a lifetime.",
  horizon_beyond_lives: ({ most }) =>
    `This counts years from now, and can be ${count(most)} at most. To plan for life, leave it empty.`,
  nothing_to_fund: () => "Add spending, a wish or an amount to leave at the end.",
  nothing_owed: () =>
    "Income covers all the spending, so nothing can go unpaid. Choose the first option.",
  needs_target: () => `Fill in ${label("target_wealth")}, or make this a need again.`,
  runaway_growth: () => "At this rate the payment grows beyond all reason. Check it.",
  born_after_start: ({ start_date }) => `This is after the plan starts, on ${day(start_date)}.`,
  too_old: ({ age, most }) => `This gives an age of ${age}, and the most is ${most}.`,
  needs_start_date: () => `A date needs ${label("start_date")}, under “Lifespan”. Fill that in.`,
  needs_lives: () => "An age needs a lifetime. Choose one under “Lifespan”, or go by year.",
  needs_two_lives: () => "This needs two lifetimes. Choose that under “Lifespan”, or clear this.",
  needs_retirement: () =>
    "The plan has no retirement date. Set one, or let this keep its own dates.",
  weights_sum: ({ total }) => `The weights add up to ${percent(total)}. Make them add up to 100%.`,
  weight_outside_limits: ({ asset, weight, low, high }) =>
    `This holds ${percent(weight)} of “${asset}”, whose limits are ${percent(low)} to ${percent(high)}. Change the portfolio, or widen the limits.`,
  limits_cannot_sum: ({ least, most }) =>
    least > 1
      ? `The funds’ ${label("min")} add up to ${percent(least)}. Lower them to 100% or less.`
      : `The funds’ ${label("max")} add up to ${percent(most)}. Raise them to 100% or more.`,
  groups_conflict: () =>
    "No mix keeps to all the limits on groups of funds. Widen one, under JSON.",
  max_volatility_too_low: ({ least }) =>
    `Nothing that may be held is this calm. Allow ${percent(least)} or more, or add something safer.`,
  reviews_between_periods: () =>
    `Reviews cannot come more often than ${label("periods_per_year")}. Change one of them.`,

  idle_choice: () => "This choice brings nothing yet. Fill in its amount.",
  unknown_stream: ({ name }) => `The plan has no payment called “${name}”. Choose another.`,
  too_many_choices: ({ most }) =>
    `This plan has room for ${plural(most, "choice")}. Remove some, list fewer portfolios, or choose a longer period under ${label("periods_per_year")}.`,

  choice_never_taken: ({ choice }) =>
    `“${choice}” is never taken, or almost never: it adds too little, cannot be afforded, is not open, or another choice does better.`,
  price_far_from_worth: ({ subject, price, worth }) =>
    `${subject} costs ${money(price)}, but the income that it buys is worth about ${money(worth)}. Check both.`,
  annuity_ends_at_horizon: ({ subject }) =>
    `${subject} is priced only up to the plan’s end, which the client may well outlive. An annuity for life costs more: clear ${label("years")}.`,
  fails_at_once: ({ short }) =>
    `The plan fails at once: today’s payments are ${money(short)} more than the savings. A payment starts now unless it says otherwise.`,
  correlations_not_given: () =>
    `The risky funds are taken as uncorrelated, which usually overstates the chance. Fill in ${label("correlations")}.`,
  extreme_mean: ({ asset, mean }) =>
    `“${asset}” earns ${percent(mean)} a year after inflation, which is extreme. ${CHECK}`,
  high_riskless_mean: ({ asset, mean }) =>
    `“${asset}” earns ${percent(mean)} a year after inflation with no risk. ${CHECK}`,
  high_volatility: ({ asset, volatility }) =>
    `The volatility of “${asset}” is ${percent(volatility)} a year, which is very high.`,
  low_volatility: ({ asset, mean, volatility }) =>
    `The volatility of “${asset}” is only ${percent(volatility)}, beside a mean of ${percent(mean)}. It must be a year’s figure, not a month’s or a day’s.`,
  loss_beyond_total: ({ asset }) =>
    `“${asset}” is so volatile that the model lets it lose more than everything. Under JSON, set the market’s \`distribution\` to "lognormal".`,
  high_fee: ({ fee }) =>
    `The fee is ${percent(fee)} of the portfolio each year, which is very high.`,
  high_tax_rate: ({ tax_rate }) => `Tax takes ${percent(tax_rate)} of each withdrawal. ${CHECK}`,
  high_trading_cost: ({ trading_cost }) =>
    `A change of portfolio loses ${percent(trading_cost)} of all that is sold. ${CHECK}`,
  high_improvement: ({ improvement }) =>
    `Death rates change by ${percent(Math.abs(improvement))} a year. About 1% is usual.`,
  high_growth: ({ subject, growth }) =>
    `${subject} changes by ${percent(growth)} a year after inflation. Check its ${label("growth")}.`,
  goal_never_paid: ({ goal }) =>
    `The wish “${goal}” is never paid, or almost never. Make it smaller, later or more important, or lower ${label("essentials_confidence")}.`,
  dates_rounded: ({ gain }) =>
    `Each period is paid in full or not at all. That leaves the plan about ${money(Math.abs(Number(gain.toPrecision(3))))} ${gain > 0 ? "better" : "worse"} off than its dates say. Choose “Monthly” under ${label("periods_per_year")}.`,
  already_over: ({ subject }) => `${subject} is left out: it is over before the plan starts.`,
  left_out_by_retirement: ({ subject }) =>
    `${subject} is left out: the retirement date leaves it no payment.`,
  may_be_after_tax: ({ subject }) =>
    `${subject} sounds like income after tax, but the spending that it pays for is taxed again. If so, mark it ${label("after_tax")}.`,
  amount_may_be_rate: ({ subject, amount }) =>
    `${subject} is only ${money(amount)}, which looks like a rate. Type an amount of money.`,
  amount_may_be_monthly: ({ subject, amount, meant }) =>
    `${subject} pays only ${money(amount)} a year. If that is a month’s, type ${count(meant)}.`,
  amount_may_be_tenfold: ({ subject, amount, meant }) =>
    `${subject} pays ${money(amount)} a year, far more than all the spending. Is it ${money(meant)}?`,
  year_may_be_age: ({ subject, year }) =>
    `${subject} is dated ${plural(year, "year")} from now. If ${count(year)} is an age, date it by age.`,
  age_may_be_year: ({ subject, age }) =>
    `${subject} is dated at age ${count(age)}, which is long past. If that is years from now, date it by year.`,
  age_may_be_partners: ({ subject, age }) =>
    `${subject} is dated at the first partner’s age ${count(age)}. If it is the second’s, say so under ${label("life")}.`,
  stops_with_last_flow: ({ subject, year }) =>
    `${subject} has no end, so it stops with the last dated payment, in year ${count(year)}. Give the plan a term or a lifetime if it should go on.`,
  sets_the_horizon: ({ subject, year }) =>
    `${subject} is the last dated payment, so the amount to leave is due only in year ${count(year)}. Give the plan a term.`,
};

function outOfRange({ pointer, low, high, given }) {
  if (isPercentage(pointer)) return `Must be from ${percent(low)} to ${percent(high)}.`;
  if (/(amount|wealth|price|proceeds)$/.test(pointer))
    return given > high ? "This is too large." : `Must be ${low > 0 ? "above 0" : "0 or more"}.`;
  if (/years?$/.test(pointer) && given >= 1900)
    return `${given} looks like a calendar year. Count years from now, where 0 is now.`;
  return `Must be from ${count(low)} to ${count(high)}.`;
}

/** What the form calls the stream, life or fund that a pointer is in. Null if it is in none. */
export function subjectOf(pointer, plan) {
  if (pointer.startsWith("/retirement")) return "Retirement";
  const [, limited] = /\/limits\/([^/]+)/.exec(pointer) ?? [];
  if (limited) return `“${limited.replaceAll("~1", "/").replaceAll("~0", "~")}”`;
  const [, list, index] = /^\/([a-z/]+)\/(\d+)/.exec(pointer) ?? [];
  if (!list) return null;
  const name = valueAt(plan, [...list.split("/"), index, "name"]);
  const kind = { ...STREAM_KINDS, lives: "Person", choices: "Choice" }[list] ?? "Entry";
  return name ? `“${name}”` : `${kind} ${Number(index) + 1}`;
}

/** For a note that stands away from its field. */
export function placeOf(pointer, plan) {
  const field = LABELS.get(pointer.split("/").at(-1));
  return [subjectOf(pointer, plan), field].filter(Boolean).join(", ");
}

/** A mistake or a warning. One with no words here keeps the service's, with the form's labels. */
export function inFormWords({ code, figures = {}, detail, pointer = figures.pointer ?? "" }, plan) {
  if (Object.hasOwn(WORDS, code))
    return WORDS[code]({ ...figures, pointer, subject: subjectOf(pointer, plan) });
  return detail
    .replace(/set its (`\w+`)( to true)?/, "choose $1")
    .replace(/`(\w+)`/g, (text, field) => (LABELS.has(field) ? label(field) : text))
    .replace(/\/(deposits|withdrawals|goals|lives|choices)\/\d+/g, (at) => subjectOf(at, plan));
}

/** The names of some streams, for a message. */
export const namesOf = (streams) =>
  listed(streams.map(({ name }) => (name ? `“${name}”` : "a payment without a name")));
