// Which history the backtest replays, and which of its columns each fund follows.

import { byId, element, fill } from "../dom.js";
import { hint, row, select } from "../editor/fields.js";
import { assetLabel, count, listed } from "../format.js";
import { byYear, isRisky } from "../plan/assets.js";

// The volatilities are those of a typical fund of the kind. They serve only to guess a fund's column.
const BUILT_IN = {
  title: "US markets since 1871",
  body: { builtin: "us-stocks-bonds" },
  periodsPerYear: 1,
  columns: [
    { name: "stock", title: "US stocks", volatility: 0.17 },
    { name: "bond", title: "US Treasuries", volatility: 0.06 },
  ],
};

const BONDS = /bond|gilt|treasur|fixed income|credit/i;
const LIKE_CASH = 3; // a fund that swings this many times less than any column follows none

export class Replay {
  /** The reader's choices: by fund, a column's name, or null for the plan's own return. */
  follows = new Map();

  #file = null;
  #prefersFile = false;
  #solved = null;
  #planner;

  /** `planner` has `onChange()` and `openHistory()`. */
  constructor(planner) {
    this.#planner = planner;
  }

  useFile({ name, body, calibration: { market, diagnostics, observations, periods_per_year } }) {
    const columns = market.assets
      .filter((asset) => diagnostics.assets.some(({ name }) => name === asset.name))
      .map((asset) => ({ ...asset, title: `“${asset.name}”` }));
    const years = observations / periods_per_year;
    this.#file = { title: name, body, columns, years, periodsPerYear: periods_per_year };
    this.#prefersFile = true;
    this.follows.clear();
    this.#changed();
  }

  /** A backtest's `request` fields, with the `words` for them and the history's `periodsPerYear`. */
  of(solved) {
    const history = this.#historyFor(solved);
    const followed = solved.assets.map((asset) => [asset.name, this.#columnFor(asset, history)]);
    const isTooShort = this.#prefersFile && history === BUILT_IN;
    const sentences = [
      isTooShort &&
        `${this.#file.title} covers ${count(Math.floor(this.#file.years))} of the plan’s ${count(Math.ceil(solved.policy.years))} years, too few to replay.`,
      `Replayed on ${history.title}: ${inWords(followed)}.`,
    ];
    const names = followed.map(([fund, column]) => [fund, column?.name ?? null]);
    return {
      request: { history: history.body, history_assets: Object.fromEntries(names) },
      periodsPerYear: history.periodsPerYear,
      words: sentences.filter(Boolean).join(" "),
    };
  }

  showChoices(solved) {
    this.#solved = solved;
    const history = this.#historyFor(solved);
    const columns = history.columns.map(({ name, title }) => [name, title]);
    const follower = (asset, index) =>
      select({
        id: `follows-${index}`,
        label: `${assetLabel(asset.name)} follows`,
        options: [...columns, [null, "Its assumed return"]],
        value: this.#columnFor(asset, history)?.name ?? null,
        choose: (column) => {
          this.follows.set(asset.name, column);
          this.#changed();
        },
      });
    const source = () =>
      select({
        id: "replayed",
        label: "History",
        options: [
          [false, BUILT_IN.title],
          [true, this.#file.title],
        ],
        value: this.#prefersFile,
        choose: (choice) => {
          this.#prefersFile = choice;
          this.#changed();
        },
      });
    const button = {
      type: "button",
      id: "replay-file",
      class: "add",
      click: this.#planner.openHistory,
    };
    const focus = document.activeElement.id;
    fill(
      byId("replay-choices"),
      hint("Until you choose, each follows the column that has its name, or swings most like it."),
      this.#file && row(source()),
      row(solved.assets.map(follower)),
      element("button", button, "Use a history file"),
    );
    if (byId("replay-choices").contains(byId(focus))) byId(focus).focus();
  }

  #changed() {
    if (this.#solved) this.showChoices(this.#solved);
    this.#planner.onChange();
  }

  #historyFor({ policy }) {
    return this.#prefersFile && this.#file.years >= policy.years ? this.#file : BUILT_IN;
  }

  #columnFor(asset, history) {
    const chosen = this.follows.get(asset.name);
    if (chosen === null) return null;
    return history.columns.find(({ name }) => name === chosen) ?? guess(asset, history);
  }
}

function guess(asset, history) {
  const { columns } = history;
  const namesake = columns.find(({ name }) => name.toLowerCase() === asset.name.toLowerCase());
  if (!isRisky(asset)) return history === BUILT_IN ? null : namesake;
  const volatility = Math.max(...byYear(asset.volatility));
  if (!namesake && columns.every((column) => column.volatility > LIKE_CASH * volatility))
    return null;
  const alike = columns.filter(({ name }) => BONDS.test(name) && BONDS.test(asset.name));
  const distance = (column) => Math.abs(Math.log(column.volatility / volatility));
  return (
    namesake ?? (alike.length ? alike : columns).toSorted((a, b) => distance(a) - distance(b))[0]
  );
}

function inWords(followed) {
  const columns = new Set(followed.map(([, column]) => column ?? null));
  const clause = (column) => {
    const funds = followed
      .filter(([, each]) => (each ?? null) === column)
      .map(([fund]) => assetLabel(fund));
    return `${listed(funds)} ${column ? `as ${column.title}` : "at a steady assumed return"}`;
  };
  return [...columns].map(clause).join("; ");
}
