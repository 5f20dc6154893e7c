// Which history is replayed, and which of its columns each fund follows.
//
// A `replay` has the user's `file`, if any, whether to prefer it, and the user's own choices: a map
// from a fund to a column's name, or to null for the plan's assumed return.

import { assetLabel, count, listed } from "../format.js";
import { isRisky } from "../plan/assets.js";
import { NotAvailable } from "../results/panel.js";

export const NO_REPLAY = { file: null, usesFile: false, follows: new Map() };

export const BUILT_IN = {
  title: "US markets since 1871",
  body: { builtin: "us-stocks-bonds" },
  periodsPerYear: 1,
  years: Infinity, // longer than any plan
  columns: [
    { name: "stock", title: "US stocks" },
    { name: "bond", title: "US Treasuries" },
  ],
};

// The first that fits, so that "money market" and "bond market" are not shares.
const KINDS = Object.entries({
  cash: /cash|money market|bills?\b|^rf$/i,
  bonds: /bond|gilt|treasur|fixed income|credit|debt/i,
  shares: /stock|equit|shares|s ?& ?p|^mkt$/i,
});

const kindOf = ({ name }) => KINDS.find(([, pattern]) => pattern.test(name))?.[0];

export const historyOf = ({ file, usesFile }) => (usesFile ? file : BUILT_IN);

export function historyFrom({ name, body }, calibration) {
  const { diagnostics, observations, periods_per_year } = calibration;
  return {
    title: name,
    body,
    periodsPerYear: periods_per_year,
    years: observations / periods_per_year,
    columns: diagnostics.assets.map((asset) => ({ name: asset.name, title: `“${asset.name}”` })),
  };
}

/** Why a history cannot be replayed for a plan with this horizon, or null if it can. */
export function tooShort(history, { plan, policy }) {
  if (history.years >= policy.years) return null;
  const remedy = plan.lives?.length
    ? " A plan for life runs to age 120 unless “Years at most” is set."
    : "";
  return `${history.title} covers ${count(Math.floor(history.years))} of the plan’s ${count(Math.ceil(policy.years))} years, too few to replay.${remedy}`;
}

/**
 * A column, null for the fund's assumed return, or undefined where the user must say. Only names
 * settle it: gold can swing just as shares do.
 */
export function columnFor(asset, history, follows) {
  const { columns } = history;
  if (follows.get(asset.name) === null) return null;
  const chosen = columns.find(({ name }) => name === follows.get(asset.name));
  const namesake = columns.find(({ name }) => name.toLowerCase() === asset.name.toLowerCase());
  if (chosen) return chosen;
  if (!isRisky(asset)) return (history !== BUILT_IN && namesake) || null;
  const alike = columns.filter((column) => kindOf(asset) && kindOf(column) === kindOf(asset));
  if (namesake || alike.length === 1) return namesake ?? alike[0];
  return kindOf(asset) === "cash" && !alike.length ? null : undefined;
}

export const unmatched = (assets, history, follows) =>
  assets.filter((asset) => columnFor(asset, history, follows) === undefined);

/** A backtest's `request` fields, with the `words` for them and the history's `periodsPerYear`. */
export function replayFor(solved, replay) {
  const history = historyOf(replay);
  const open = unmatched(solved.assets, history, replay.follows).map(({ name }) => `“${name}”`);
  const refusal =
    tooShort(history, solved) ??
    (open.length > 0 && `Say below what ${listed(open)} should follow in ${history.title}.`);
  if (refusal) throw new NotAvailable(refusal);
  const followed = solved.assets.map((asset) => [
    asset.name,
    columnFor(asset, history, replay.follows),
  ]);
  const names = followed.map(([fund, column]) => [fund, column?.name ?? null]);
  return {
    request: { history: history.body, history_assets: Object.fromEntries(names) },
    periodsPerYear: history.periodsPerYear,
    words: `Replayed on ${history.title}: ${inWords(followed)}.`,
  };
}

function inWords(followed) {
  const clause = (column) => {
    const funds = followed.filter(([, each]) => each === column).map(([fund]) => assetLabel(fund));
    return `${listed(funds)} ${column ? `as ${column.title}` : "at a steady assumed return"}`;
  };
  return [...new Set(followed.map(([, column]) => column))].map(clause).join("; ");
}
