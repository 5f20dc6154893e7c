// The policy map's colours: by one asset's share, or by the portfolio to hold.
//
// Each takes the look-ups as [balance][date], and gives the heat map's own fields, the words for
// the card, and `entry(cell)` for its table.

import { assetLabel, shares } from "../format.js";
import { volatilityOf } from "../plan/assets.js";
import { hasLives } from "../plan/lives.js";
import { colourScale } from "./theme.js";

const BLUES = ["#f4f8fb", "#cfe3f2", "#9cc5e4", "#62a0d0", "#2f7bb8"];
const SCALE = colourScale(BLUES);
const STAY = "#bfe5cf";

const FEW_DATES = 30; // wider columns than these would blur into each other if smoothed
const MOST_PORTFOLIOS_IN_LEGEND = 6;

export function byShare({ plan }, cells, asset) {
  const z = cells.map((row) => row.map((cell) => cell.weights[asset]));
  const streaks = hasLives(plan) && hasStreaks(z);
  return {
    heat: { z, colorscale: SCALE.colorscale, zsmooth: z[0].length > FEW_DATES && "fast" },
    title: titleOf(asset, z),
    caption: [
      "Find the date and the balance, and hold that mix.",
      streaks && "Streaks near $0 are balances that just cover the next payments.",
    ],
    legend: [{ from: `${assetLabel(asset)}: 0%`, label: "100%", background: SCALE.background }],
    entry: (cell) => new Map(shares(cell.weights)).get(asset),
  };
}

/** `held` is the portfolio that the look-ups started from, or null. */
export function byPortfolio(solved, cells, held) {
  const chosen = new Set(cells.flat().map((cell) => cell.portfolio));
  const others = solved.plan.allocation.portfolios
    .filter(({ name }) => chosen.has(name) && name !== held)
    .sort((a, b) => volatilityOf(a.weights, solved) - volatilityOf(b.weights, solved))
    .map(({ name }) => name);
  const names = [held, ...others];
  const colours = [STAY, ...others.map((_, rank) => blue(rank, others.length))];
  const moves = others.map((name, rank) => ({
    label: held === null ? name : `Move to ${name}`,
    background: colours[rank + 1],
  }));
  const scale = { from: others[0], label: others.at(-1), background: SCALE.background };
  return {
    heat: {
      z: cells.map((row) =>
        row.map((cell) => (names.indexOf(cell.portfolio) + 0.5) / names.length),
      ),
      colorscale: colours.flatMap((colour, index) => [
        [index / names.length, colour],
        [(index + 1) / names.length, colour],
      ]),
    },
    title: held === null ? "Which portfolio to hold" : `When to stay in ${held}, and when to move`,
    caption: [
      held === null
        ? "Find the date and the balance, and hold that portfolio."
        : "At a review, find the date and the balance. In the green zone, stay put.",
    ],
    legend: [
      held !== null && { label: "Stay put", background: STAY },
      ...(moves.length > MOST_PORTFOLIOS_IN_LEGEND ? [scale] : moves),
    ],
    entry: (cell) => (cell.portfolio === held ? "Stay put" : cell.portfolio),
  };
}

/** The shade for one of so many, from light to dark. */
function blue(rank, number) {
  const place = 0.9 + (3 * rank) / Math.max(number - 1, 1);
  const channels = (colour) => colour.match(/\w\w/g).map((hex) => parseInt(hex, 16));
  const [light, dark] = BLUES.slice(Math.floor(place)).map(channels);
  return `rgb(${light.map((value, index) => Math.round(value + (place % 1) * (dark[index] - value)))})`;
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
