// The time axis: ages where the plan has a life, and otherwise years from now.

import { count } from "../format.js";
import { ageNow, isCouple, nameOf } from "../plan/lives.js";
import { axis } from "./theme.js";

// A plan runs to age 120, but the years that so few reach would take a third of each chart.
const LEAST_CHANCE_ALIVE = 0.01;

// Over fewer, plotly would put ticks between the years.
const FEW_YEARS = 6;

export function timelineOf(plan) {
  const age = ageNow(plan);
  const unit = age === null ? "Year" : "Age";
  const title =
    age === null ? "Years from now" : isCouple(plan) ? `${nameOf(plan, 0)}’s age` : "Age";
  const place = (year) => year + (age ?? 0);
  return {
    unit,
    place,
    name: (year) => `${unit} ${count(place(year))}`,
    when: (year) => `${age === null ? "in year" : "at age"} ${count(place(year))}`,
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
