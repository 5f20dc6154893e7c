// The form's part on returns, limits and the fee.

import { element } from "../dom.js";
import { assetLabel } from "../format.js";
import { assetsOf, ownAssets } from "../plan/assets.js";
import { choiceField, group, numberField, row } from "./fields.js";
import { PERCENT } from "./numbers.js";

const FREQUENCIES = [
  [1, "Yearly"],
  [2, "Half-yearly"],
  [4, "Quarterly"],
  [12, "Monthly"],
];

export function marketSection(form) {
  const assets = assetsOf(form.plan, form.reference);
  return group(
    { path: ["market"], legend: "Market", hint: "Yearly figures, after inflation." },
    assets?.map((asset, index) => assetRow(form, asset, index)) ??
      element("p", { class: "hint" }, "The built-in assets appear once the service answers."),
    row(
      numberField(form, { path: ["market", "fee"], label: "Fee", kind: PERCENT, placeholder: "0" }),
      choiceField(form, {
        path: ["periods_per_year"],
        label: "Pay and rebalance",
        options: FREQUENCIES,
        shown: 1,
      }),
    ),
  );
}

function assetRow(form, asset, index) {
  const path = ["market", "assets", index];
  const name = typeof asset.name === "string" ? asset.name : `Asset ${index + 1}`;
  const figure = (key, label) =>
    numberField(form, {
      path: [...path, key],
      label,
      kind: PERCENT,
      signed: key === "mean",
      shown: asset[key],
      prepare: () => ownAssets(form.plan, form.reference),
    });
  return group(
    { path, legend: assetLabel(name), style: "asset" },
    row(
      figure("mean", "Mean return"),
      figure("volatility", "Volatility"),
      numberField(form, {
        path: ["allocation", "limits", name, "max"],
        label: "Hold at most",
        kind: PERCENT,
        placeholder: "100",
      }),
    ),
  );
}
