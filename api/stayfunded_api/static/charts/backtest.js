// How each strategy would have gone from every start in history.

import { chance, money } from "../format.js";
import { periodsPerYear } from "../plan/calendar.js";
import { hasLives } from "../plan/lives.js";
import { axis, colourScale, hoverText, INK, layout, VERMILION } from "./theme.js";
import { timelineOf } from "./timeline.js";

const FUNDED = "#a3c9e6";
const RUNNING = "#e3e7eb";
const SCALE = colourScale([VERMILION, "#e39a62", "#efe3d3", FUNDED]);
const CUT_LINE = { color: INK, dash: "dot", width: 2 };

const SHORT_NAMES = { best: "Best fixed", usual: "Held now" };

/** `mixes` is a promise. `replay` has the `request`'s history, and says it in `words`. */
export async function backtestChart(solved, mixes, replay, options) {
  const fixed = ({ name, style, weights }) => ({
    name: solved.plan.allocation?.portfolios || style === "best" ? SHORT_NAMES[style] : name,
    kind: "fixed",
    weights,
  });
  // These take longest, so in their turn they would end alone. The policy's need not wait.
  const run = (strategies) =>
    solved.ask("v1/backtests", { strategies, ...replay.request }, { ...options, goesFirst: true });
  const results = await Promise.all([
    run([{ name: "The policy", kind: "optimal" }]),
    mixes.then((found) => run(found.map(fixed))),
  ]);
  return chartOf(
    solved,
    results.flatMap(({ strategies }) => strategies),
    replay,
  );
}

function chartOf(solved, strategies, replay) {
  const { plan } = solved;
  const mortal = hasLives(plan);
  const timeline = timelineOf(solved);
  const [own] = strategies;
  const runs = strategies.map(({ paths, unfinished }) => [...paths, ...unfinished]);
  const isYearly = replay.periodsPerYear === 1;
  const startOf = ({ start, start_year }) => (isYearly ? String(start_year) : start);
  const placeOf = ({ start, start_year }) =>
    start_year + (isYearly ? 0 : (start.slice(-2) - 1) / 12);
  const isWhole = (run) => "succeeded" in run;
  // One measure for all: the chance from that start, allowing for death.
  const chanceOf = (run) => (isWhole(run) ? run.success_probability : run.overall_probability);
  const score = ({ overall_success_rate: rate }) => rate !== null && chance(rate);
  const finishedScore = ({ strategy, success_rate, successes }) =>
    `${strategy.name} ${mortal ? chance(success_rate) : `succeeds in ${successes}`}`;

  function outcome(run) {
    if (run.failure_year !== null) return `Falls short ${timeline.when(run.failure_year)}`;
    if (isWhole(run)) return `Succeeds, with ${money(run.wealth.at(-1))} left`;
    return `Unfinished, with ${money(run.wealth)} ${timeline.when(run.years)}`;
  }
  const describe = (name, run) =>
    hoverText(
      `${name}, from ${startOf(run)}`,
      outcome(run) + (mortal && run.failure_year !== null ? ", if still alive" : ""),
      chanceOf(run) !== null &&
        `Chance${mortal ? ", allowing for lifespan" : ""}: ${chance(chanceOf(run))}`,
    );
  const x = runs[0].map(placeOf);
  const strips = {
    type: "heatmap",
    x,
    z: runs.map((each) => each.map(chanceOf)),
    text: runs.map((each, index) =>
      each.map((run) => describe(strategies[index].strategy.name, run)),
    ),
    hoverinfo: "text",
    colorscale: SCALE.colorscale,
    zmin: 0,
    zmax: 1,
    ygap: 8,
    showscale: false,
  };
  const unscored = {
    ...strips,
    z: strips.z.map((row) => row.map((value) => (value === null ? 1 : null))),
    colorscale: colourScale([RUNNING, RUNNING]).colorscale,
    hoverinfo: "skip",
  };
  const cut = own.unfinished.length > 0 && (x[own.windows - 1] + x[own.windows]) / 2;
  const notes = [
    "The runs overlap, so this is no forecast.",
    cut && "An unfinished run goes on in the plan’s own market.",
    cut && `Of the ${own.windows} that finish: ${strategies.map(finishedScore).join("; ")}.`,
    (plan.allocation?.reviews_per_year ?? periodsPerYear(plan)) > replay.periodsPerYear &&
      "The history lacks the swings within a year that the policy acts on.",
  ];
  return {
    title: score(own)
      ? `In past markets, the chance averages ${score(own)}`
      : "The plan in past markets",
    caption: replay.words,
    footnote: notes.filter(Boolean).join(" "),
    legend: [
      { from: "Chance: 0%", label: "100%", background: SCALE.background },
      cut && {
        label: "Unfinished from here on",
        line: CUT_LINE,
      },
      unscored.z.flat().includes(1) && { label: "Still running", background: RUNNING },
    ],
    traces: [unscored, strips],
    layout: layout({
      shapes: cut
        ? [{ type: "line", x0: cut, x1: cut, yref: "paper", y0: 0, y1: 1, line: CUT_LINE }]
        : [],
      xaxis: axis({ title: "Start year", showgrid: false, tickformat: "d" }),
      yaxis: axis({
        autorange: "reversed",
        showgrid: false,
        tickvals: strategies.map((_, index) => index),
        ticktext: strategies.map((each) => hoverText(each.strategy.name, score(each))),
      }),
    }),
    table: () => [
      ["Start", ...strategies.map(({ strategy }) => strategy.name)],
      ...runs[0].map((run, index) => [
        startOf(run),
        ...runs.map(({ [index]: each }) =>
          mortal && chanceOf(each) !== null ? chance(chanceOf(each)) : outcome(each),
        ),
      ]),
    ],
  };
}
