// Where on the policy map each choice is taken.

import { timingOf } from "../plan/redating.js";
import { choiceColour } from "./theme.js";

/** The first date of each choice, where the map's own dates would pass over it. */
export async function openingDates({ plan, policy }, years) {
  const timings = await Promise.all((plan.choices ?? []).map((choice) => timingOf(plan, choice)));
  const firsts = new Set(timings.filter(({ over }) => !over).map(({ first_year }) => first_year));
  const isMissed = (first) => !years.some((year) => Math.abs(year - first) < 1e-6);
  return [...firsts].filter((first) => first < policy.years && isMissed(first));
}

/**
 * `columns` are `{x, cells}`, with a look-up for each of the evenly spaced `wealths`. Gives the
 * `traces`, the `legend` and the words for the `caption`.
 */
export function choiceZones({ plan }, columns, wealths, width) {
  const half = wealths[1] / 2;
  function rectangles(name) {
    const corners = [];
    for (const { x, cells } of columns) {
      const isTaken = (level) => cells[level]?.take === name;
      const [left, right] = [x - width / 2, x + width / 2];
      let bottom;
      wealths.forEach((wealth, level) => {
        if (!isTaken(level)) return;
        if (!isTaken(level - 1)) bottom = wealth - half;
        if (isTaken(level + 1)) return;
        const top = wealth + half;
        corners.push([left, bottom], [right, bottom], [right, top], [left, top], [null, null]);
      });
    }
    return corners;
  }
  const zones = (plan.choices ?? [])
    .map(({ name }, index) => ({ name, colour: choiceColour(index), corners: rectangles(name) }))
    .filter(({ corners }) => corners.length > 0);
  const where = zones.length
    ? "In a choice’s colour, take it. The map holds until then, but the median path goes on after it."
    : "No choice is taken at the dates and balances shown.";
  return {
    traces: zones.map(({ colour, corners }) => ({
      x: corners.map(([x]) => x),
      y: corners.map(([, y]) => y),
      mode: "none",
      fill: "toself",
      fillcolor: colour,
      hoverinfo: "skip",
    })),
    legend: zones.map(({ name, colour }) => ({ label: `Take: ${name}`, background: colour })),
    caption: plan.choices?.length > 0 && where,
  };
}
