// The range of simulated balances at each date.

import { count, money, roughMoney } from "../format.js";
import { hasLives } from "../plan/lives.js";
import { BLUE, hoverText, layout, moneyAxis } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const OUTER = "#dcebf6";
const INNER = "#a3c9e6";
const MEDIAN_LINE = { color: BLUE, width: 3 };

const PERCENTILES = {
  p95: "Best 5% above",
  p75: "Best 25% above",
  p50: "Median",
  p25: "Worst 25% below",
  p5: "Worst 5% below",
};

// The best outcomes can compound to so much that all the others would lie flat on the axis.
const HEADROOM = 2;

export function fanChart(solved, simulation) {
  const timeline = timelineOf(solved);
  const dates = likelyYears(simulation);
  const x = dates.map((date) => timeline.place(date.year));
  const series = (key) => dates.map((date) => date.wealth[key]);
  const edge = (key, more) => ({
    x,
    y: series(key),
    mode: "lines",
    line: { width: 0 },
    hoverinfo: "skip",
    ...more,
  });
  const band = (low, high, fillcolor) => [edge(low), edge(high, { fill: "tonexty", fillcolor })];
  const text = dates.map(({ year, wealth }) =>
    hoverText(
      timeline.name(year),
      ...Object.entries(PERCENTILES).map(([key, name]) => `${name}: ${money(wealth[key])}`),
    ),
  );
  const highest = Math.max(...series("p95"));
  const top = Math.min(highest, HEADROOM * Math.max(...series("p75")) || highest);
  const notable = notableDate(solved.plan, dates);
  return {
    title: `The median is ${roughMoney(notable.wealth.p50)} ${timeline.when(notable.year)}`,
    caption:
      `Balances in ${count(simulation.paths)} simulated futures that follow the policy.` +
      (top < highest ? " The best run off the top." : ""),
    legend: [
      { label: "Median", line: MEDIAN_LINE },
      { label: "Middle half", background: INNER },
      { label: "Middle 90%", background: OUTER },
    ],
    traces: [
      ...band("p5", "p95", OUTER),
      ...band("p25", "p75", INNER),
      edge("p50", { line: MEDIAN_LINE, text, hoverinfo: "text" }),
    ],
    layout: layout({
      hovermode: "x",
      xaxis: timeline.axis(x[0], x.at(-1)),
      yaxis: moneyAxis({ range: [0, 1.04 * (top || 1)] }),
    }),
    table: () => [
      [timeline.unit, ...Object.values(PERCENTILES)],
      ...dates.map(({ year, wealth }) => [
        timeline.label(year),
        ...Object.keys(PERCENTILES).map((key) => money(wealth[key])),
      ]),
    ],
  };
}

/** The last date that a life is likely to reach, or else the horizon of a target or the peak. */
function notableDate(plan, dates) {
  if (hasLives(plan)) return dates.findLast((date) => date.alive_probability >= 0.5);
  if (plan.target_wealth > 0) return dates.at(-1);
  const peak = dates.reduce((best, date) => (date.wealth.p50 > best.wealth.p50 ? date : best));
  return peak.year > 0 ? peak : dates[Math.floor(dates.length / 2)];
}
