// Whether a plan has objects and lists where the page reads and writes them. Whether its figures are
// sound is for the service to say.

import { isObject } from "./paths.js";

export function isWellFormed(plan, longestList = Infinity) {
  if (!plan) return false;
  const { market, allocation, deposits, withdrawals, goals, lives, choices } = plan;
  const { limits, portfolios, groups } = allocation ?? {};
  const isList = (list) =>
    Array.isArray(list) && list.length <= longestList && list.every(isObject);
  const parts = [plan.retirement ?? undefined, market, allocation, limits];
  const objects = [...parts, ...Object.values(limits ?? {})];
  const ofInvesting = [market?.assets, portfolios ?? undefined, groups];
  const lists = [deposits, withdrawals, goals, lives, choices, ...ofInvesting];
  const isChoice = (choice) =>
    [choice.deposits, choice.withdrawals].every((list) => list === undefined || isList(list)) &&
    Array.isArray(choice.replaces ?? []) &&
    isObject(choice.annuity ?? {});
  const isRow = (row) => Array.isArray(row) && row.length === (market.assets?.length ?? 2);
  return (
    objects.every((value) => value === undefined || isObject(value)) &&
    lists.every((value) => value === undefined || isList(value)) &&
    (portfolios ?? []).every(({ weights }) => weights === undefined || isObject(weights)) &&
    (choices ?? []).every(isChoice) &&
    (groups ?? []).every(({ assets }) => Array.isArray(assets)) &&
    (market?.correlations == null ||
      (isRow(market.correlations) && market.correlations.every(isRow)))
  );
}
