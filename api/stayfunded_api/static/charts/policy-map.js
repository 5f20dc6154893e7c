// The policy: an asset's share at each date and wealth, with the safe level and the median path.

import { assetLabel, chance, count, money, roughMoney, shares } from "../format.js";
import { isRisky } from "../plan/assets.js";
import { lookUp } from "../service/client.js";
import { colourScale, hoverText, INK, layout, moneyAxis } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const MOST_LEVELS = 110;
const MOST_DATES = 120;
const FEW_DATES = 30; // wider columns than these would blur into each other if smoothed
const MOST_HOLDINGS_ON_HOVER = 6;

const SCALE = colourScale(["#f4f8fb", "#cfe3f2", "#9cc5e4", "#62a0d0", "#2f7bb8"]);
const SAFE_LINE = { color: INK, dash: "dash", width: 2 };
const MEDIAN_LINE = { color: "#d96400", width: 3 };

export async function policyMap(solved, simulation, signal) {
  const { policy_id } = solved.policy;
  const path = likelyYears(simulation);
  const { years, step } = decisionDates(solved, path.at(-1).year);
  const ask = (wealths) =>
    lookUp(
      wealths.flatMap((wealth) => years.map((year) => ({ policy_id, year, wealth }))),
      signal,
    );

  const safe = (await ask([0])).map((allocation) => allocation.safe_wealth);
  const top = topWealth(path, safe);
  const wealths = roundLevels(top);
  const answers = await ask(wealths);
  const cells = wealths.map((_, index) =>
    answers.slice(index * years.length, (index + 1) * years.length),
  );

  // Of two assets, one's share says it all.
  const { assets } = solved;
  const names = (assets.length > 2 ? assets : [assets.find(isRisky) ?? assets[0]]).map(
    ({ name }) => name,
  );
  const grid = { years, step, wealths, top, cells, safe, path };
  return {
    label: "Asset",
    views: names,
    view: (index) => mapOf(names[index], grid, timelineOf(solved.plan)),
  };
}

function decisionDates({ plan, policy }, lastYear) {
  const periods = plan.periods_per_year ?? 1;
  const span = Math.min(policy.years, lastYear + 1);
  const perYear = span * periods <= MOST_DATES ? periods : 1;
  const length = Math.ceil(span * perYear - 1e-6);
  return { years: Array.from({ length }, (_, index) => index / perYear), step: 1 / perYear };
}

/** High enough for the median path, and for the safe level unless that would flatten the path. */
function topWealth(path, safe) {
  const median = Math.max(...path.map((date) => date.wealth.p50));
  const safest = Math.max(...safe);
  const top = Math.max(1.25 * median, Math.min(1.12 * safest, 6 * median || Infinity));
  return Number((top || 1).toPrecision(2));
}

/** Even steps from 0 to `top`, at amounts that read well on hover. */
function roundLevels(top) {
  const least = top / MOST_LEVELS;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 1.5, 2, 2.5, 4, 5, 7.5, 10].find((size) => size * decade >= least) * decade;
  return Array.from({ length: Math.ceil(top / step) + 1 }, (_, level) => level * step);
}

function mapOf(asset, grid, timeline) {
  const { years, step, wealths, top, cells, safe, path } = grid;
  const hasSafeLevel = safe.some((wealth) => wealth !== null);
  const x = years.map(timeline.place);
  const median = {
    x: path.map((date) => timeline.place(date.year)),
    y: path.map((date) => date.wealth.p50),
  };
  const line = (points, style) => ({ ...points, mode: "lines", line: style, hoverinfo: "skip" });
  const heat = {
    type: "heatmap",
    x0: x[0],
    dx: step,
    y: wealths,
    z: cells.map((row) => row.map((cell) => cell.weights[asset])),
    text: cells.map((row, level) =>
      row.map((cell, date) =>
        describe(cell, `${timeline.name(years[date])}, with ${money(wealths[level])}`),
      ),
    ),
    hoverinfo: "text",
    colorscale: SCALE.colorscale,
    zmin: 0,
    zmax: 1,
    zsmooth: years.length > FEW_DATES && "fast",
    showscale: false,
  };
  return {
    title: titleOf(asset, heat.z),
    caption:
      "Find the date and the balance, and hold that mix. " +
      (hasSafeLevel
        ? "From the safe level up, the plan can be finished without taking any risk."
        : "No balance makes this plan certain, so there is no safe level.") +
      (timeline.unit === "Age" && hasStreaks(heat.z)
        ? " Streaks near $0 are balances that just cover the next payments."
        : ""),
    legend: [
      { from: `${assetLabel(asset)}: 0%`, label: "100%", background: SCALE.background },
      hasSafeLevel && { label: "Safe level", line: SAFE_LINE },
      { label: "Median path", line: MEDIAN_LINE },
    ].filter(Boolean),
    traces: [
      heat,
      line(median, { color: "#fff", width: 6 }),
      line(median, MEDIAN_LINE),
      line({ x, y: safe }, SAFE_LINE),
    ],
    layout: layout({
      xaxis: timeline.axis(x[0], x.at(-1) + step / 2),
      yaxis: moneyAxis({ range: [0, top], showgrid: false }),
    }),
    table: () => tableOf(asset, grid, timeline),
  };
}

/** A claim is made only where the map bears it out, at every date. */
function titleOf(asset, weights) {
  const changes = weights[1].map((poorest, date) => weights.at(-1)[date] - poorest);
  const all = (test) => changes.every(test);
  if (all((change) => change < 0.01) && !all((change) => change > -0.01)) {
    return `Hold more ${asset} when behind, and less once ahead`;
  }
  return `How much ${asset} to hold, by date and balance`;
}

/** Nearly out of money, a life's best chance can lie in making sure of one more payment. */
function hasStreaks(weights) {
  const low = weights.slice(0, weights.length / 8);
  const dips = (row, level, date) =>
    Math.min(low[level - 1]?.[date], low[level + 1]?.[date]) - row[date] > 0.25;
  return low.some((row, level) => row.some((_, date) => dips(row, level, date)));
}

function describe({ weights, portfolio, success_probability, safe_wealth }, place) {
  const held = shares(weights)
    .filter(([, share]) => share !== "0%")
    .sort(([a], [b]) => weights[b] - weights[a]);
  return hoverText(
    place,
    portfolio !== null && `Portfolio: ${portfolio}`,
    ...held
      .slice(0, MOST_HOLDINGS_ON_HOVER)
      .map(([name, share]) => `${assetLabel(name)}: ${share}`),
    held.length > MOST_HOLDINGS_ON_HOVER && `and ${held.length - MOST_HOLDINGS_ON_HOVER} more`,
    `Chance of success: ${chance(success_probability)}`,
    safe_wealth !== null && `Safe level: ${money(safe_wealth)}`,
  );
}

function tableOf(asset, { years, wealths, cells, safe }, timeline) {
  const levels = wealths.map((_, level) => level).filter((level) => level > 0 && level % 10 === 0);
  return [
    [timeline.unit, "Safe level", ...levels.map((level) => `With ${roughMoney(wealths[level])}`)],
    ...years.map((year, date) => [
      count(timeline.place(year)),
      safe[date] === null ? "None" : money(safe[date]),
      ...levels.map((level) => new Map(shares(cells[level][date].weights)).get(asset)),
    ]),
  ];
}
