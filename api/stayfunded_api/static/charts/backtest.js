// How each strategy would have gone from every start in history.

import { chance, money } from "../format.js";
import { periodsPerYear } from "../plan/calendar.js";
import { ageNow } from "../plan/lives.js";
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
    solved.plan,
    results.flatMap(({ strategies }) => strategies),
    replay,
  );
}

function chartOf(plan, strategies, replay) {
  // With lives, `successes` counts only windows that last to age 120, which says little.
  const hasLives = ageNow(plan) !== null;
  const timeline = timelineOf(plan);
  const [own] = strategies;
  const runs = strategies.map(({ paths, unfinished }) => [...paths, ...unfinished]);
  const isYearly = replay.periodsPerYear === 1;
  const startOf = ({ start, start_year }) => (isYearly ? String(start_year) : start);
  const placeOf = ({ start, start_year }) =>
    start_year + (isYearly ? 0 : (start.slice(-2) - 1) / 12);
  const isWhole = (run) => "succeeded" in run;
  const chanceOf = (run) => run.success_probability ?? (run.failed ? 0 : null);

  const score = ({ success_rate, successes, windows }) =>
    hasLives ? chance(success_rate) : `${successes} of ${windows}`;
  function outcome(run) {
    if (run.failure_year !== null) return `Falls short ${timeline.when(run.failure_year)}`;
    if (isWhole(run)) return `Succeeds, with ${money(run.wealth.at(-1))} left`;
    return `Unfinished, with ${money(run.wealth)} ${timeline.when(run.years)}`;
  }
  function odds(run) {
    if (isWhole(run)) return hasLives && `Chance, allowing for lifespan: ${chance(chanceOf(run))}`;
    return !run.failed && chanceOf(run) !== null && `Chance from there: ${chance(chanceOf(run))}`;
  }
  const describe = (name, run) =>
    hoverText(
      `${name}, from ${startOf(run)}`,
      outcome(run) + (hasLives && run.failure_year !== null ? ", if still alive" : ""),
      odds(run),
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
  const lateFailures = own.unfinished.filter((run) => run.failed).length;
  const notes = [
    "The runs overlap, so this is no forecast.",
    lateFailures > 0 &&
      `The score leaves out unfinished runs, and ${lateFailures} of them ran out${hasLives ? " for anyone still alive" : ""}.`,
    (plan.allocation?.reviews_per_year ?? periodsPerYear(plan)) > replay.periodsPerYear &&
      "The history lacks the swings within a year that the policy acts on.",
  ];
  return {
    title: hasLives
      ? `In past markets, the chance averages ${score(own)}`
      : `It succeeds in ${score(own)} past markets`,
    caption: replay.words,
    footnote: notes.filter(Boolean).join(" "),
    legend: [
      { from: "Chance: 0%", label: "100%", background: SCALE.background },
      cut && {
        label: hasLives ? "Unfinished, for someone still alive" : "Unfinished",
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
          hasLives && isWhole(each) ? chance(chanceOf(each)) : outcome(each),
        ),
      ]),
    ],
  };
}
