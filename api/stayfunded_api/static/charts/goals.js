// The chance that each goal is paid, in each year that it is due.

import { chance, count } from "../format.js";
import { NotAvailable } from "../results/panel.js";
import { chanceAxis, hoverText, layout, goalColour } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "x"];
const FEW_PAYMENTS = 3; // so short a line needs large marks

export function goalsChart({ plan, policy }, simulation) {
  const timeline = timelineOf(plan);
  const names = policy.goals.map(({ name }) => name);
  const dates = likelyYears(simulation)
    .map(({ year, goals }) => ({ year, shares: new Map(Object.entries(goals)) }))
    .filter(({ shares }) => shares.size > 0);
  if (!dates.length)
    throw new NotAvailable("No wish falls due in a year that anyone is likely to see.");

  function trace(name, index) {
    const due = dates.filter(({ shares }) => shares.has(name));
    const color = goalColour(index);
    return {
      x: due.map(({ year }) => timeline.place(year)),
      y: due.map(({ shares }) => shares.get(name)),
      text: due.map(({ year, shares }) =>
        hoverText(name, timeline.name(year), `Chance of being paid: ${chance(shares.get(name))}`),
      ),
      mode: "lines+markers",
      line: { color, width: 2 },
      marker: {
        color,
        symbol: SYMBOLS[index % SYMBOLS.length],
        size: due.length > FEW_PAYMENTS ? 5 : 11,
      },
      hoverinfo: "text",
      cliponaxis: false,
    };
  }
  const least = policy.goals.reduce((one, other) =>
    other.funded_share < one.funded_share ? other : one,
  );
  const verdict =
    names.length > 1
      ? `The least sure wish is “${least.name}”, at`
      : `“${least.name}” is funded to`;
  return {
    title: `${verdict}  ${chance(least.funded_share)}`,
    caption:
      "The chance that each wish is paid, in the years when it is due. " +
      "One is skipped when paying it would put the needs at too much risk.",
    legend: names.map((label, index) => ({ label, background: goalColour(index) })),
    traces: names.map(trace),
    layout: layout({
      xaxis: timeline.axis(timeline.place(0) - 0.5, timeline.place(dates.at(-1).year) + 1),
      yaxis: chanceAxis(),
    }),
    table: () => [
      [timeline.unit, ...names],
      ...dates.map(({ year, shares }) => [
        count(timeline.place(year)),
        ...names.map((name) => (shares.has(name) ? chance(shares.get(name)) : "")),
      ]),
    ],
  };
}
