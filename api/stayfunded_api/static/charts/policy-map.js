// The policy at each date and wealth, with the safe level and the median path.

import { assetLabel, chance, money, roughMoney, shares } from "../format.js";
import { isRisky } from "../plan/assets.js";
import { periodsPerYear } from "../plan/calendar.js";
import { choiceZones, openingDates } from "./choice-zones.js";
import { byPortfolio, byShare } from "./shadings.js";
import { hoverText, INK, layout, moneyAxis } from "./theme.js";
import { likelyYears, timelineOf } from "./timeline.js";

const MOST_LEVELS = 100;
const MOST_DATES = 100;
const MOST_HOLDINGS_ON_HOVER = 6;

const SAFE_LINE = { color: INK, dash: "dash", width: 2 };
const MEDIAN_LINE = { color: "#d96400", width: 3 };

/** `view` is the asset whose share is shown or, in a plan with portfolios, the one that is held. */
export async function policyMap(solved, simulation, view, signal) {
  const portfolios = solved.plan.allocation?.portfolios;
  const views = portfolios ? heldViews(solved) : assetViews(solved);
  if (views.options.some(([option]) => option === view)) views.shown = view;
  // The advised portfolio is held only after today's move, so today's column is from before it.
  const held = solved.plan.allocation?.current;
  const movesToday =
    held != null && views.shown === solved.policy.portfolio && views.shown !== held;
  const heldIn = (year) => (year === 0 && movesToday ? held : views.shown);

  const path = likelyYears(simulation);
  const { years, step } = decisionDates(solved, path.at(-1).year);
  const ask = (wealths, dates = years) =>
    solved.lookUp(
      wealths.flatMap((wealth) =>
        dates.map((year) => ({ year, wealth, current: portfolios && heldIn(year) })),
      ),
      signal,
    );
  const safe = (await ask([0])).map((allocation) => allocation.safe_wealth);
  // A choice's zone can be narrow, and needs the finer steps of a lower map.
  const top = topWealth(path, solved.plan.choices?.length ? [null] : safe);
  const wealths = roundLevels(top);
  const answers = await ask(wealths);
  const cells = wealths.map((_, index) =>
    answers.slice(index * years.length, (index + 1) * years.length),
  );

  const { place } = timelineOf(solved);
  const columns = await Promise.all([
    ...years.map((year, date) => ({ x: place(year), cells: cells.map((row) => row[date]) })),
    ...(await openingDates(solved, years)).map(async (year) => ({
      x: place(year),
      cells: await ask(wealths, [year]),
    })),
  ]);
  const zones = choiceZones(solved, columns, wealths, step);
  const shading = (portfolios ? byPortfolio : byShare)(solved, cells, views.shown);
  return {
    views,
    ...mapOf(solved, shading, zones, { years, step, wealths, top, cells, safe, path, movesToday }),
  };
}

/** At first it shows what is held once today's advice has been followed. */
function heldViews({ plan: { allocation }, policy }) {
  const held = allocation.portfolios.map(({ name }) => [name, name]);
  return {
    label: "Holding",
    options: [[null, "None yet"], ...held],
    shown: allocation.current == null ? null : policy.portfolio,
  };
}

/** Of two assets, one's share says it all. */
function assetViews({ assets }) {
  const shown = assets.length > 2 ? assets : [assets.find(isRisky) ?? assets[0]];
  return { label: "Fund", options: shown.map(({ name }) => [name, name]), shown: shown[0].name };
}

/** Only reviews, since between them there is nothing to decide. */
function decisionDates({ plan, policy }, lastYear) {
  const reviews = plan.allocation?.reviews_per_year ?? periodsPerYear(plan);
  const span = Math.min(policy.years, lastYear + 1);
  const perYear = span * reviews <= MOST_DATES ? reviews : 1;
  const length = Math.ceil(span * perYear - 1e-6);
  return { years: Array.from({ length }, (_, index) => index / perYear), step: 1 / perYear };
}

/** High enough for the median path, and for the safe level unless that would flatten the path. */
function topWealth(path, safe) {
  const median = Math.max(...path.map((date) => date.wealth.p50));
  const safest = Math.max(...safe);
  const top = Math.max(
    1.25 * median,
    Math.min(1.12 * safest || 2 * median, 6 * median || Infinity),
  );
  return Number((top || 1).toPrecision(2));
}

/** Even steps from 0 to `top`, at amounts that read well on hover. */
function roundLevels(top) {
  const least = top / MOST_LEVELS;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 1.5, 2, 2.5, 4, 5, 7.5, 10].find((size) => size * decade >= least) * decade;
  return Array.from({ length: Math.ceil(top / step) + 1 }, (_, level) => level * step);
}

function mapOf(solved, shading, zones, grid) {
  const { years, step, wealths, top, cells, safe, path, movesToday } = grid;
  const timeline = timelineOf(solved);
  const hasSafeLevel = safe.some((wealth) => wealth !== null);
  const x = years.map(timeline.place);
  const median = {
    x: path.map((date) => timeline.place(date.year)),
    y: path.map((date) => date.wealth.p50),
  };
  const line = (points, style) => ({ ...points, mode: "lines", line: style, hoverinfo: "skip" });
  const [dates, balances] = [years.map(timeline.name), wealths.map(money)];
  const heat = {
    type: "heatmap",
    x0: x[0],
    dx: step,
    y: wealths,
    text: cells.map((row, level) =>
      row.map((cell, date) => describe(cell, `${dates[date]}, with ${balances[level]}`)),
    ),
    hoverinfo: "text",
    zmin: 0,
    zmax: 1,
    showscale: false,
    ...shading.heat,
  };
  const caption = [
    ...shading.caption,
    zones.caption,
    movesToday && `Today’s column starts from ${solved.plan.allocation.current}.`,
    solved.outline.tracks_survivors && "This is the map while both partners live.",
    hasSafeLevel
      ? "From the safe level up, the plan can be finished without taking any risk."
      : "No balance makes this plan certain, so there is no safe level.",
  ];
  return {
    title: shading.title,
    caption: caption.filter(Boolean).join(" "),
    legend: [
      ...shading.legend,
      ...zones.legend,
      hasSafeLevel && { label: "Safe level", line: SAFE_LINE },
      { label: "Median path", line: MEDIAN_LINE },
    ],
    traces: [
      heat,
      ...zones.traces,
      line(median, { color: "#fff", width: 6 }),
      line(median, MEDIAN_LINE),
      line({ x, y: safe }, SAFE_LINE),
    ],
    layout: layout({
      xaxis: timeline.axis(x[0], x.at(-1) + step / 2),
      yaxis: moneyAxis({ range: [0, top], showgrid: false }),
    }),
    table: () => tableOf(shading, grid, timeline),
  };
}

function describe({ weights, portfolio, success_probability, safe_wealth, pay, take }, place) {
  const held = shares(weights)
    .filter(([, share]) => share !== "0%")
    .sort(([a], [b]) => weights[b] - weights[a]);
  return hoverText(
    place,
    take && `Take: ${take}`,
    portfolio !== null && `Portfolio: ${portfolio}`,
    ...held
      .slice(0, MOST_HOLDINGS_ON_HOVER)
      .map(([name, share]) => `${assetLabel(name)}: ${share}`),
    held.length > MOST_HOLDINGS_ON_HOVER && `and ${held.length - MOST_HOLDINGS_ON_HOVER} more`,
    pay.length > 0 && `Pay: ${pay.join(", ")}`,
    `Chance of success: ${chance(success_probability)}`,
    safe_wealth !== null && `Safe level: ${money(safe_wealth)}`,
  );
}

function tableOf(shading, { years, wealths, cells, safe }, timeline) {
  const entry = (cell) => (cell.take ? `Take: ${cell.take}` : shading.entry(cell));
  const levels = wealths.map((_, level) => level).filter((level) => level > 0 && level % 10 === 0);
  return [
    [timeline.unit, "Safe level", ...levels.map((level) => `With ${roughMoney(wealths[level])}`)],
    ...years.map((year, date) => [
      timeline.label(year),
      safe[date] === null ? "None" : money(safe[date]),
      ...levels.map((level) => entry(cells[level][date])),
    ]),
  ];
}
