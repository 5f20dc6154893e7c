// What the couple needs at each date, beside what either would need alone.

import { chance, money, percent } from "../format.js";
import { nameOf } from "../plan/lives.js";
import { NotAvailable } from "../results/panel.js";
import { hoverText, layout, moneyAxis, STRATEGIES } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const LINES = [STRATEGIES.policy, STRATEGIES.best, STRATEGIES.usual];
const OLDEST_SHOWN = 100;

export async function survivorsChart(solved, simulation, confidence, signal) {
  const { plan, policy, outline } = solved;
  if (!outline.tracks_survivors) {
    throw new NotAvailable(
      "No payment changes at the first death in this plan. To see the survivor’s outlook, say " +
        "whose each pension is, and what share of it and of the spending a survivor keeps.",
    );
  }
  const timeline = timelineOf(solved);
  const dates = likelyYears(simulation).filter(({ year }) => year < policy.years);
  const { ages } = outline;
  // A look-up comes before the day's goals, and a simulated balance after them.
  const today = Math.max((plan.initial_wealth ?? 0) + outline.flow_now, 0);
  const balance = ({ year, wealth }) => (year === 0 ? today : wealth.p50);

  async function outlook(name, alive, age) {
    const seen = dates.filter(({ year }) => year < 2 || age + year <= OLDEST_SHOWN);
    const queries = seen.map((date) => ({
      year: date.year,
      wealth: balance(date),
      current: date.year === 0 ? plan.allocation?.current : undefined,
      alive,
      confidence,
    }));
    return { name, alive, answers: await solved.lookUp(queries, signal) };
  }
  const outlooks = await Promise.all([
    outlook("Both alive", undefined, Math.max(...ages)),
    ...ages.map((age, index) => outlook(`${nameOf(plan, index)} alone`, nameOf(plan, index), age)),
  ]);

  const [couple, ...alone] = outlooks;
  const chanceNow = ({ answers }) => answers[0].success_probability;
  const [weaker, stronger] = alone.sort((a, b) => chanceNow(a) - chanceNow(b));
  const shown = dates.slice(0, Math.max(...outlooks.map(({ answers }) => answers.length)));
  const x = shown.map(({ year }) => timeline.place(year));
  const needs = (answer) =>
    answer.wealth_for_confidence === null ? "Out of reach" : money(answer.wealth_for_confidence);
  const trace = ({ name, answers }, index) => ({
    x,
    y: answers.map((answer) => answer.wealth_for_confidence),
    text: answers.map((answer, date) =>
      hoverText(
        `${name}, ${timeline.when(shown[date].year)}`,
        `Needed for ${percent(confidence)}: ${needs(answer)}`,
        `Chance with the median ${money(balance(shown[date]))}: ${chance(answer.success_probability)}`,
      ),
    ),
    mode: "lines",
    line: LINES[index],
    hoverinfo: "text",
  });
  return {
    title: `Alone from today, ${weaker.alive}’s chance would be ${chance(chanceNow(weaker))}`,
    caption:
      `${stronger.alive}’s would be ${chance(chanceNow(stronger))}, and together it is ${chance(chanceNow(couple))}. ` +
      `The lines show the balance that each would need for a chance of ${percent(confidence)}.`,
    legend: outlooks.map(({ name }, index) => ({ label: name, line: LINES[index] })),
    traces: outlooks.map(trace),
    layout: layout({
      xaxis: timeline.axis(x[0], x.at(-1)),
      yaxis: moneyAxis({ rangemode: "tozero" }),
    }),
    table: () => [
      [
        timeline.unit,
        ...outlooks.flatMap(({ name }) => [`${name}: needs`, "Chance at the median"]),
      ],
      ...shown.map(({ year }, date) => [
        timeline.label(year),
        ...outlooks.flatMap(({ answers: { [date]: answer } }) =>
          answer ? [needs(answer), chance(answer.success_probability)] : ["", ""],
        ),
      ]),
    ],
  };
}
