// The form's part on the funds: their returns, their limits and how they move together.

import { element } from "../dom.js";
import { assetLabel } from "../format.js";
import {
  addAsset,
  assetsOf,
  isRisky,
  moveWeight,
  ownAssets,
  removeAsset,
  renameAsset,
  weightOf,
} from "../plan/assets.js";
import { askWhich } from "../question.js";
import {
  addButton,
  freshName,
  group,
  hint,
  idOf,
  isTaken,
  item,
  more,
  nameField,
  numberField,
  row,
} from "./fields.js";
import { CORRELATION, PERCENT_BY_YEAR } from "./numbers.js";

const PATH = ["market", "assets"];

export const fundName = (asset, index) =>
  typeof asset.name === "string" ? asset.name : `Fund ${index + 1}`;

export function fundsSection(form) {
  const assets = assetsOf(form.plan, form.reference);
  function add() {
    const { length } = ownAssets(form.plan, form.reference);
    addAsset(form.plan, { name: freshName("Fund", assets) });
    form.rearranged({ focus: idOf([...PATH, length, "name"]) });
  }
  return group(
    { path: ["market"], legend: "Funds" },
    hint("Yearly figures, after inflation. For one that changes by year, type 80; 70; 60."),
    assets?.map((asset, index) => fundCard(form, assets, index)) ??
      hint("The built-in funds appear once the service answers."),
    assets && [
      element(
        "div",
        { class: "actions" },
        addButton("add-fund", "Add a fund", add),
        addButton("open-history", "Use a history file", form.openHistory),
      ),
      correlationsPart(form, assets),
    ],
  );
}

function fundCard(form, assets, index) {
  const { plan } = form;
  const [asset, path] = [assets[index], [...PATH, index]];
  const name = fundName(asset, index);
  const prepare = () => ownAssets(plan, form.reference);
  const figure = (key, label) =>
    numberField(form, {
      path: [...path, key],
      label,
      kind: PERCENT_BY_YEAR,
      signed: key === "mean",
      shown: asset[key],
      prepare,
    });
  const limit = (key, label, placeholder) =>
    numberField(form, {
      path: ["allocation", "limits", name, key],
      label,
      kind: PERCENT_BY_YEAR,
      placeholder,
    });
  async function remove() {
    if (plan.allocation?.portfolios?.some(({ weights }) => weightOf(weights, name))) {
      const heirs = await askForHeirs(name, assets.map(fundName));
      if (!heirs) return;
      moveWeight(plan, name, heirs);
    }
    prepare();
    removeAsset(plan, index);
    form.rearranged({ focus: "add-fund", message: `${assetLabel(name)} removed.` });
  }
  function rename(newName) {
    prepare();
    renameAsset(plan, index, newName);
  }
  const naming = { label: "Name", shown: asset.name, taken: isTaken(assets, index), rename };
  return item(
    {
      path,
      title: assetLabel(name),
      name: nameField(form, { path: [...path, "name"], ...naming }),
      remove: assets.length > 1 && remove,
    },
    row(figure("mean", "Mean return"), figure("volatility", "Volatility")),
    row(limit("min", "Hold at least", "0"), limit("max", "Hold at most", "100")),
  );
}

function askForHeirs(name, names) {
  const others = names.filter((other) => other !== name);
  return askWhich(`Some portfolios hold ${assetLabel(name)}. Where should its weight go?`, [
    ...others.map((other) => [[other], `To ${assetLabel(other)}`]),
    ...(others.length > 1 ? [[others, "To the others, in proportion"]] : []),
  ]);
}

function correlationsPart(form, assets) {
  const risky = [...assets.keys()].filter((index) => isRisky(assets[index]));
  if (risky.length < 2) return null;
  const label = (index) => assetLabel(fundName(assets[index], index));
  // The matrix holds each figure twice, and the form shows the one below the diagonal.
  const mirrored = (i, j) => ({
    ...form,
    edited() {
      const { correlations } = form.plan.market;
      correlations[j][i] = correlations[i][j];
      form.edited();
    },
  });
  const field = (i, j) =>
    numberField(mirrored(i, j), {
      path: ["market", "correlations", i, j],
      label: label(j),
      kind: CORRELATION,
      placeholder: "0",
      signed: true,
      blank: 0,
      prepare() {
        form.plan.market.correlations ??= assets.map((a) => assets.map((b) => Number(a === b)));
      },
    });
  return more(
    form,
    { id: "correlations", summary: "How they move together" },
    element(
      "div",
      { "data-pointer": "/market/correlations" },
      hint("Correlations, from −1 to 1. At 1, two funds always move alike."),
      risky
        .slice(1)
        .map((i) =>
          group(
            { legend: `${label(i)} with`, style: "part" },
            row(risky.filter((j) => j < i).map((j) => field(i, j))),
          ),
        ),
    ),
  );
}
