// The chance that each goal is paid, in each year that it is due.

import { chance } from "../format.js";
import { ownerOf } from "../plan/lives.js";
import { outlineAt } from "../plan/streams.js";
import { NotAvailable } from "../results/panel.js";
import { chanceAxis, hoverText, layout, goalColour } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "x"];
const FEW_PAYMENTS = 3; // so short a line needs large marks

/** Years from now to a goal's first payment, or to the birthday that the plan names for it. */
function startOf({ plan, outline }, name) {
  const index = plan.goals.findIndex((goal) => goal.name === name);
  const goal = plan.goals[index];
  const { first_year } = outlineAt(outline, "goals", index);
  const age = ownerOf(plan, goal) === plan.lives?.[0] ? (goal.age ?? goal.first_age) : null;
  return age != null && first_year > 0 && !goal.from_retirement
    ? age - outline.ages[0]
    : first_year;
}

/** The simulation reports by whole years from now, so a goal's first is moved to where it starts. */
function dueDates(solved, simulation) {
  const [byMonth, started] = [new Map(), new Set()];
  for (const { year, goals } of likelyYears(simulation)) {
    for (const [name, share] of Object.entries(goals)) {
      const month = Math.round(12 * (started.has(name) ? year : startOf(solved, name)));
      byMonth.set(month, (byMonth.get(month) ?? new Map()).set(name, share));
      started.add(name);
    }
  }
  const dates = [...byMonth].map(([month, shares]) => ({ year: month / 12, shares }));
  return dates.sort((a, b) => a.year - b.year);
}

export function goalsChart(solved, simulation) {
  const { policy } = solved;
  const timeline = timelineOf(solved);
  const names = policy.goals.map(({ name }) => name);
  const dates = dueDates(solved, simulation);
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
    title: `${verdict} ${chance(least.funded_share)}`,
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
        timeline.label(year),
        ...names.map((name) => (shares.has(name) ? chance(shares.get(name)) : "")),
      ]),
    ],
  };
}
