// How each strategy would have gone from every start year in history.

import { chance, money } from "../format.js";
import { isRisky, stockAndBond } from "../plan/assets.js";
import { ageNow } from "../plan/schedule.js";
import { fixedMixes } from "../results/mixes.js";
import { NotAvailable } from "../results/panel.js";
import { detailLine } from "../service/jobs.js";
import { axis, colourScale, hoverText, layout, VERMILION } from "./theme.js";
import { timelineOf } from "./timeline.js";

const FUNDED = "#a3c9e6";
const SCALE = colourScale([VERMILION, "#e39a62", "#efe3d3", FUNDED]);

export async function backtestChart({ plan, assets }, options) {
  const { stock } = stockAndBond(assets.map(({ name }) => name));
  if (!stock || assets.some((asset) => isRisky(asset) && asset.name !== stock)) {
    throw new NotAvailable(
      "The built-in history covers US stocks alone, so the plan’s only risky asset must be named “stock”. " +
        "For other assets, send a history of your own to `POST /v1/backtests`.",
    );
  }
  const mixes = fixedMixes(assets).map(({ name, weights }) => ({ name, weights, kind: "fixed" }));
  const strategies = [{ name: "The policy", kind: "optimal" }, ...mixes];
  const body = { plan, strategies, history_assets: { [stock]: "stock" } };
  return chartOf(plan, (await detailLine.run("v1/backtests", body, options)).strategies);
}

function chartOf(plan, strategies) {
  // With lives, `successes` counts only windows that last to age 120, which says little.
  const hasLives = ageNow(plan) !== null;
  const timeline = timelineOf(plan);
  const [own] = strategies;
  const starts = own.paths.map((path) => path.start_year);
  const score = ({ success_rate, successes, windows }) =>
    hasLives ? chance(success_rate) : `${successes} of ${windows}`;
  const outcome = ({ succeeded, failure_year, wealth }) =>
    succeeded
      ? `Succeeds, with ${money(wealth.at(-1))} left`
      : `Falls short ${timeline.when(failure_year)}`;
  const describe = (name, path) =>
    hoverText(
      `${name}, from ${path.start_year}`,
      outcome(path) + (hasLives && !path.succeeded ? ", if still alive" : ""),
      hasLives && `Chance, allowing for lifespan: ${chance(path.success_probability)}`,
    );
  const strips = {
    type: "heatmap",
    x0: starts[0],
    dx: 1,
    z: strategies.map(({ paths }) => paths.map((path) => path.success_probability)),
    text: strategies.map(({ strategy, paths }) =>
      paths.map((path) => describe(strategy.name, path)),
    ),
    hoverinfo: "text",
    colorscale: SCALE.colorscale,
    zmin: 0,
    zmax: 1,
    ygap: 8,
    showscale: false,
  };
  return {
    title: hasLives
      ? `In past markets, the chance averages ${score(own)}`
      : `It succeeds in ${score(own)} past markets`,
    caption:
      `Replayed on US stock returns from each year of ${starts[0]}–${starts.at(-1)}, at the plan’s riskless rate. ` +
      "The runs overlap, so this is no forecast." +
      (plan.periods_per_year > 1
        ? " The history is yearly, so it lacks the swings within a year that this policy acts on."
        : ""),
    legend: hasLives
      ? [{ from: "Chance of success: 0%", label: "100%", background: SCALE.background }]
      : [
          { label: "Succeeds", background: FUNDED },
          { label: "Falls short", background: VERMILION },
        ],
    traces: [strips],
    layout: layout({
      xaxis: axis({ title: "Start year", showgrid: false, tickformat: "d" }),
      yaxis: axis({
        autorange: "reversed",
        showgrid: false,
        tickvals: strategies.map((_, index) => index),
        ticktext: strategies.map((each) => hoverText(each.strategy.name, score(each))),
      }),
    }),
    table: () => [
      ["Start year", ...strategies.map(({ strategy }) => strategy.name)],
      ...starts.map((start, index) => [
        String(start),
        ...strategies.map(({ paths }) =>
          hasLives ? chance(paths[index].success_probability) : outcome(paths[index]),
        ),
      ]),
    ],
  };
}
