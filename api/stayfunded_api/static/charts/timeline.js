// The time axis: ages where the plan has a life, and otherwise years from now.

import { ageInWords, count } from "../format.js";
import { isCouple, nameOf } from "../plan/lives.js";
import { axis } from "./theme.js";

// A plan runs to age 120, but the years that so few reach would take a third of each chart.
const LEAST_CHANCE_ALIVE = 0.01;

// Over fewer, plotly would put ticks between the years.
const FEW_YEARS = 6;

/** Each function takes years from now. A couple's ages are those of the first life. */
export function timelineOf({ plan, outline }) {
  const [age] = outline.ages;
  const byAge = age !== undefined;
  const person = isCouple(plan) && nameOf(plan, 0);
  const unit = byAge ? (person ? `${person}’s age` : "Age") : "Year";
  const title = byAge ? unit : "Years from now";
  const place = (year) => year + (age ?? 0);
  const label = (year) => (byAge ? ageInWords(place(year)) : count(year));
  return {
    unit,
    place,
    label,
    name: (year) => `${unit} ${label(year)}`,
    when(year) {
      if (!byAge) return `in year ${count(year)}`;
      return `${person ? `when ${person} is` : "at age"} ${Math.floor(place(year) + 1e-9)}`;
    },
    axis(first, last) {
      const dtick = last - first >= 1 && last - first < FEW_YEARS ? 1 : undefined;
      return axis({ title, range: [first, last], dtick, showgrid: false, showline: true });
    },
  };
}

/** The simulated dates at which someone is still fairly likely to be alive: two at the least. */
export function likelyYears(simulation) {
  const years = simulation.strategies[0].by_year;
  return years.filter((date, index) => index < 2 || date.alive_probability >= LEAST_CHANCE_ALIVE);
}
