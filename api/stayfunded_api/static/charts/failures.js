// When the simulated futures that fail do so.

import { chance, count } from "../format.js";
import { NotAvailable } from "../results/panel.js";
import { axis, hoverText, layout, VERMILION } from "./theme.js";
import { timelineOf } from "./timeline.js";

export function failuresChart(solved, { paths, strategies: [{ failures, by_year }] }) {
  if (!failures) throw new NotAvailable(`None of ${count(paths)} simulated futures fails.`);
  const timeline = timelineOf(solved);
  const all = by_year.map(({ year, failed_probability }, index) => ({
    year,
    byThen: failed_probability,
    futures: Math.round(
      paths * (failed_probability - (by_year[index - 1]?.failed_probability ?? 0)),
    ),
  }));
  const dates = all.slice(0, Math.max(all.findLastIndex((date) => date.futures > 0) + 2, 5));
  const failed = dates.reduce((sum, date) => sum + date.futures, 0);
  const middle = dates.find((date) => date.byThen >= dates.at(-1).byThen / 2);
  const x = dates.map((date) => timeline.place(date.year));
  const text = dates.map(({ year, futures, byThen }) =>
    hoverText(
      timeline.name(year),
      `Futures that fail: ${count(futures)}`,
      `Chance of failure by then: ${chance(byThen)}`,
    ),
  );
  const y = dates.map((date) => date.futures / paths);
  return {
    title: `Failure typically comes ${timeline.when(middle.year)}`,
    caption: `${count(failed)} of ${count(paths)} simulated futures fail. ${causes(failures)}`,
    legend: [{ label: "Chance of failing in that year", background: VERMILION }],
    traces: [
      { type: "bar", x, y, hovertext: text, hoverinfo: "text", marker: { color: VERMILION } },
    ],
    layout: layout({
      hovermode: "x",
      bargap: 0.25,
      xaxis: timeline.axis(x[0] - 0.5, x.at(-1) + 0.5),
      yaxis: axis({ tickformat: ".4~%", rangemode: "tozero", nticks: 6 }),
    }),
    table: () => [
      [timeline.unit, "Futures that fail", "Chance of failure by then"],
      ...dates.map(({ year, futures, byThen }) => [
        timeline.label(year),
        count(futures),
        chance(byThen),
      ]),
    ],
  };
}

function causes({ ran_out_share }) {
  if (ran_out_share === 1) return "They run out of money.";
  if (ran_out_share === 0) return "They leave too little at the end.";
  return `Of those, ${chance(ran_out_share)} run out of money, and the rest leave too little.`;
}
