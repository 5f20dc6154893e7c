// Works out every result for a plan: the answer first, and then the details as each arrives.
//
// A run holds an abort signal, and the next edit aborts it. Whatever waits on the service checks
// that signal before it returns, so a late reply is never shown.

import { backtestChart } from "../charts/backtest.js";
import { failuresChart } from "../charts/failures.js";
import { fanChart } from "../charts/fan.js";
import { Figure } from "../charts/figure.js";
import { policyMap } from "../charts/policy-map.js";
import { successCurve } from "../charts/success-curve.js";
import { byId } from "../dom.js";
import { assetsOf } from "../plan/assets.js";
import { answerLine, detailLine } from "../service/jobs.js";
import { ServiceError } from "../service/client.js";
import { showAnswer, showComparison } from "./answer.js";
import { showAssumptions } from "./assumptions.js";
import { goalCards, showGoalHeading } from "./goals.js";
import { solveMixes } from "./mixes.js";
import { NotAvailable, Panel } from "./panel.js";
import { showProgress, willPass } from "./status.js";

// Above this many periods times assets, the full number of paths would keep the charts waiting.
const LARGE_PLAN = 500;

function pathsFor({ plan, policy, assets }) {
  const size = policy.years * (plan.periods_per_year ?? 1) * assets.length;
  return size > LARGE_PLAN ? 20_000 : 100_000;
}

export class Results {
  /** `{plan, policy, assets, reference}` for the plan in the editor, or null until it is solved. */
  solved = null;

  #run = new AbortController();
  #goalRun = new AbortController();
  #headlines = [
    "chance-panel",
    "holdings-panel",
    "warnings-panel",
    "assumptions-panel",
    "goal-panel",
  ].map((id) => new Panel(byId(id)));
  #comparison = new Panel(byId("comparison-panel"));
  #figures = Object.fromEntries(
    ["map", "curve", "fan", "failures", "backtest"].map((id) => [id, new Figure(byId(id))]),
  );
  #goals;
  #onTrouble;

  constructor({ apply, onTrouble }) {
    this.#goals = goalCards(apply);
    this.#onTrouble = onTrouble;
  }

  /** Drops the run in hand, and gives the signal of the next. */
  restart() {
    this.#run.abort();
    this.#goalRun.abort();
    this.#run = new AbortController();
    this.solved = null;
    const panels = [
      ...this.#headlines,
      this.#comparison,
      ...this.#goals,
      ...Object.values(this.#figures),
    ];
    for (const panel of panels) panel.markStale();
    return this.#run.signal;
  }

  /** The text goes as it is, so that the service can point at a mistake in it. */
  async solve(text, reference, signal) {
    const policy = await answerLine.run("v1/policies", text, { signal, onProgress: showProgress });
    const plan = JSON.parse(text.trim());
    this.solved = { plan, policy, reference, assets: assetsOf(plan, reference) };
    showAnswer(this.solved);
    showAssumptions(this.solved);
    for (const panel of this.#headlines) panel.markReady();
  }

  showDetails(confidence) {
    const { solved } = this;
    const { signal } = this.#run;
    const { map, curve, fan, failures, backtest } = this.#figures;
    const reportingTo = (...panels) => ({
      signal,
      onProgress: (job) => panels.forEach((panel) => panel.showProgress(job)),
    });
    const mixes = solveMixes(solved, reportingTo(this.#comparison, curve));
    this.#settle(this.#comparison, signal, async () => showComparison(solved, await mixes));
    const request = { plan: solved.plan, paths: pathsFor(solved) };
    const simulation = detailLine.run("v1/simulations", request, reportingTo(map, fan, failures));
    this.seekGoals(confidence);

    const draw = (figure, chart) =>
      this.#settle(figure, signal, async () => figure.draw(await chart(), signal));
    draw(map, async () => policyMap(solved, await simulation, signal));
    draw(curve, async () => successCurve(solved, await mixes, signal));
    draw(fan, async () => fanChart(solved, await simulation));
    draw(failures, async () => failuresChart(solved, await simulation));
    draw(backtest, () => backtestChart(solved, reportingTo(backtest)));
  }

  seekGoals(confidence) {
    const { solved } = this;
    if (!solved) return;
    this.#goalRun.abort();
    this.#goalRun = new AbortController();
    const { signal } = this.#goalRun;
    showGoalHeading(solved, confidence);
    for (const card of this.#goals) {
      const options = { signal, onProgress: (job) => card.showProgress(job) };
      card.markStale();
      this.#settle(card, signal, () => card.update(solved, confidence, options));
    }
  }

  async #settle(panel, signal, work) {
    try {
      await work();
      if (!signal.aborted) panel.markReady();
    } catch (error) {
      if (signal.aborted) return;
      const isOutage = willPass(error) || error.status === 401;
      if (isOutage) return this.#onTrouble(error);
      const isExplained = error instanceof NotAvailable || error instanceof ServiceError;
      panel.markUnavailable(
        isExplained ? (error.mistakes?.[0]?.detail ?? error.message) : "This could not be shown.",
      );
      if (!isExplained) reportError(error);
    }
  }
}
