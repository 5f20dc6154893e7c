// Works out every result for a plan: the answer first, and then the details as each arrives.
//
// Each panel's work holds an abort signal, and the next edit aborts it. Whatever waits on the
// service checks that signal before it returns, so a late reply is never shown.

import { backtestChart } from "../charts/backtest.js";
import { failuresChart } from "../charts/failures.js";
import { fanChart } from "../charts/fan.js";
import { Figure } from "../charts/figure.js";
import { policyMap } from "../charts/policy-map.js";
import { successCurve } from "../charts/success-curve.js";
import { survivorsChart } from "../charts/survivors.js";
import { goalsChart } from "../charts/goals.js";
import { byId } from "../dom.js";
import { inFormWords } from "../editor/wording.js";
import { replayFor } from "../history/matching.js";
import { isRisky } from "../plan/assets.js";
import { periodsPerYear } from "../plan/calendar.js";
import { isCouple } from "../plan/lives.js";
import { ServiceError, willPass } from "../service/client.js";
import { Draft } from "../service/draft.js";
import { showAnswer, showComparison, showLowerReturns, wishesOf } from "./answer.js";
import { showAssumptions, withLowerReturns } from "./assumptions.js";
import { showChoices } from "./choices.js";
import { leverCards, showLeverHeading } from "./lever-cards.js";
import { solveMixes } from "./mixes.js";
import { NotAvailable, Panel } from "./panel.js";
import { showReport } from "./report.js";
import { Solved } from "./solved.js";
import { showPanels, showProgress } from "./status.js";

const HEADLINES = ["chance", "holdings", "wish", "warnings", "assumptions", "goal", "report"];
const FIGURES = ["map", "wishes", "survivors", "curve", "fan", "failures", "backtest"];

// Above this many periods times assets, the full number of paths would keep the charts waiting.
const LARGE_PLAN = 500;

function pathsFor({ plan, policy, assets }) {
  const size = policy.years * periodsPerYear(plan) * assets.length;
  return size > LARGE_PLAN ? 10_000 : 100_000;
}

const byName = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));

export class Results {
  /** The `Solved` plan of the editor, or null until there is one. */
  solved = null;
  figures = byName(FIGURES, (id) => new Figure(byId(id), (figure) => this.#start(figure)));

  #headlines = byName(HEADLINES, (name) => new Panel(byId(`${name}-panel`)));
  #comparison = new Panel(byId("comparison-panel"));
  #lower = new Panel(byId("lower-panel"));
  #choices = new Panel(byId("choices-panel"));
  #levers;
  #planner;
  #draft = null;
  #run = new AbortController();
  #work = new Map(); // by panel, once the details of `solved` are asked for
  #working = new Map();

  /** `planner` has `apply`, `state`, `retry`, `onTrouble` and `onSettled`. */
  constructor(planner) {
    this.#planner = planner;
    this.#levers = leverCards(planner.apply);
  }

  get isComplete() {
    return this.solved !== null && !this.#panels.some((panel) => panel.isBusy);
  }

  get #panels() {
    const figures = Object.values(this.figures);
    const details = [this.#lower, this.#choices, this.#comparison, ...this.#levers];
    return [...Object.values(this.#headlines), ...details, ...figures];
  }

  /** The plan has changed. Gives a signal, which is aborted when it changes again. */
  markStale() {
    this.#run.abort();
    this.#run = new AbortController();
    this.solved = null;
    this.#work.clear();
    for (const panel of this.#panels) panel.markStale();
    return this.#run.signal;
  }

  /** An answer that an edit has overtaken is shown dimmed, so that the figures follow a slider. */
  async solve(text, reference, signal) {
    this.#draft?.discard();
    const draft = (this.#draft = new Draft());
    const onProgress = (job) => signal.aborted || showProgress(job);
    const solved = await Solved.from(text, { draft, reference, onProgress });
    const hasGoals = solved.policy.goals.length > 0;
    showAnswer(solved);
    signal.throwIfAborted();
    this.solved = solved;
    for (const figure of Object.values(this.figures)) figure.view = undefined;
    this.#choices.setPresent(solved.plan.choices?.length > 0);
    this.#lower.setPresent(solved.assets.some(isRisky));
    this.#headlines.wish.setPresent(wishesOf(solved).length > 0);
    this.figures.wishes.setPresent(hasGoals);
    this.figures.survivors.setPresent(isCouple(solved.plan));
    showAssumptions(solved);
    showReport(solved, this.#planner.state().client);
    showLeverHeading(solved, this.#planner.state().confidence);
    for (const panel of Object.values(this.#headlines)) if (panel.isBusy) panel.markReady();
  }

  /** The page is closing. */
  abandon() {
    this.#draft?.abandon();
  }

  showDetails() {
    const { solved } = this;
    const { state } = this.#planner;
    const { map, wishes, survivors, curve, fan, failures, backtest } = this.figures;
    const reportingTo = (...panels) => ({
      signal: this.#run.signal,
      onProgress: (job) => panels.forEach((panel) => panel.isBusy && panel.showProgress(job)),
    });
    const paths = pathsFor(solved);
    const simulation = solved.ask("v1/simulations", { paths }, reportingTo(map, fan, failures));
    const lower =
      this.#lower.state !== "absent" && solved.solveWith(withLowerReturns(solved), reportingTo());
    const mixes = solveMixes(solved, reportingTo(this.#comparison, curve));
    const draw = (figure, chart) =>
      this.#work.set(figure, async (options) => figure.draw(await chart(options), options.signal));

    this.#work.set(this.#lower, async ({ signal }) => {
      const policy = await lower;
      signal.throwIfAborted();
      showLowerReturns(policy);
    });
    this.#work.set(this.#choices, (options) => showChoices(solved, options));
    this.#work.set(this.#comparison, async ({ signal }) => {
      const found = await mixes;
      signal.throwIfAborted();
      showComparison(solved, found);
    });
    for (const card of this.#levers)
      this.#work.set(card, (options) => card.update(solved, state().confidence, options));
    draw(map, async ({ signal }) => policyMap(solved, await simulation, map.view, signal));
    draw(wishes, async () => goalsChart(solved, await simulation));
    draw(survivors, async ({ signal }) =>
      survivorsChart(solved, await simulation, state().confidence, signal),
    );
    draw(curve, async ({ signal }) => successCurve(solved, await mixes, signal));
    draw(fan, async () => fanChart(solved, await simulation));
    draw(failures, async () => failuresChart(solved, await simulation));
    draw(backtest, (options) =>
      backtestChart(solved, mixes, replayFor(solved, state().replay), options),
    );
    this.#start(...this.#work.keys());
  }

  followConfidence() {
    if (!this.solved) return;
    showLeverHeading(this.solved, this.#planner.state().confidence);
    this.#start(...this.#levers, this.figures.survivors);
  }

  followReplay() {
    this.#start(this.figures.backtest);
  }

  /** Puts each chart back to the view that goes with the advice, as the report needs. */
  resetViews() {
    const changed = Object.values(this.figures).filter(({ view }) => view !== undefined);
    for (const figure of changed) figure.view = undefined;
    return this.#start(...changed);
  }

  showStatus() {
    const number = (test) => this.#panels.filter(test).length;
    const busy = number((panel) => panel.isBusy);
    const failed = number((panel) => panel.state === "failed");
    showPanels(this.solved.policy, { busy, failed }, this.#planner.retry);
    this.#planner.onSettled();
  }

  #start(...panels) {
    const due = panels.filter((panel) => this.#work.has(panel) && panel.state !== "absent");
    const settling = due.map((panel) => {
      this.#working.get(panel)?.abort();
      this.#working.set(panel, new AbortController());
      panel.markStale();
      const signal = AbortSignal.any([this.#run.signal, this.#working.get(panel).signal]);
      return this.#settle(panel, signal);
    });
    if (this.solved) this.showStatus();
    return Promise.all(settling);
  }

  async #settle(panel, signal) {
    try {
      await this.#work.get(panel)({ signal, onProgress: (job) => panel.showProgress(job) });
      signal.throwIfAborted();
      panel.markReady();
    } catch (error) {
      if (signal.aborted) return;
      if (willPass(error) || error.status === 401) return this.#planner.onTrouble(error);
      const isExplained = error instanceof NotAvailable || error instanceof ServiceError;
      const isRefusal = error instanceof NotAvailable || error.status === 422;
      const reason = error.mistakes?.[0] ?? { detail: error.message };
      panel.markUnavailable(
        isExplained ? inFormWords(reason, this.solved.plan) : "This could not be shown.",
        isRefusal ? "unavailable" : "failed",
      );
      if (!isExplained) reportError(error);
    }
    this.showStatus();
  }
}
