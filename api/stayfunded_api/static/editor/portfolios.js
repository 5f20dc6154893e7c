// The form's part on a firm's model portfolios, and its rules for moving between them.

import { assetLabel, plural } from "../format.js";
import { assetsOf, removePortfolios } from "../plan/assets.js";
import { periodsPerYear } from "../plan/calendar.js";
import { setValue } from "../plan/paths.js";
import {
  addButton,
  choiceField,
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
import { fundName } from "./funds.js";
import { PERCENT } from "./numbers.js";

const PATH = ["allocation", "portfolios"];

const REVIEWS = [
  [1, "Once a year"],
  [2, "Twice a year"],
  [4, "Every quarter"],
  [12, "Every month"],
];

export function portfoliosSection(form) {
  const portfolios = form.plan.allocation?.portfolios ?? [];
  const funds = assetsOf(form.plan, form.reference)?.map(fundName);
  if (!funds) return null;
  function add() {
    const weights = { ...(portfolios.at(-1)?.weights ?? { [funds[0]]: 1 }) };
    setValue(form.plan, PATH, [
      ...portfolios,
      { name: freshName("Portfolio", portfolios), weights },
    ]);
    form.rearranged({ focus: idOf([...PATH, portfolios.length, "name"]) });
  }
  const button = addButton("add-portfolio", "Add a portfolio", add);
  const section = { path: ["allocation"], legend: "Model portfolios" };
  if (!portfolios.length)
    return group(section, hint("With none, any mix of the funds may be held."), button);
  return group(
    section,
    hint("Only these may be held."),
    rules(form, portfolios),
    more(
      form,
      { id: "portfolios", summary: `The ${plural(portfolios.length, "portfolio")}` },
      hint("List them from the safest to the boldest."),
      portfolios.map((_, index) => portfolioCard(form, portfolios, index, funds)),
      button,
    ),
  );
}

function rules(form, portfolios) {
  const choice = (key, label, none, options, more) =>
    choiceField(form, {
      path: ["allocation", key],
      label,
      options: [[undefined, none], ...options],
      ...more,
    });
  const names = portfolios.map(({ name }) => [name, String(name)]);
  const steps = portfolios.slice(1).map((_, index) => [index + 1, plural(index + 1, "step")]);
  const reviews = REVIEWS.filter(([number]) => periodsPerYear(form.plan) % number === 0);
  return [
    row(
      choice("current", "Held now", "None yet", names, { ofNames: true }),
      choice("reviews_per_year", "Reviewed", "Every period", reviews),
    ),
    row(
      choice("max_step", "A review may move", "Any distance", steps),
      choice("max_step_up", "And toward the boldest", "As far", [[0, "Never"], ...steps]),
    ),
    row(
      numberField(form, {
        path: ["allocation", "trading_cost"],
        label: "Cost of a change",
        kind: PERCENT,
        placeholder: "0",
      }),
    ),
  ];
}

function portfolioCard(form, portfolios, index, funds) {
  const { allocation } = form.plan;
  const [portfolio, path] = [portfolios[index], [...PATH, index]];
  const title = `Portfolio ${index + 1}`;
  function rename(name) {
    if (allocation.current === portfolio.name) allocation.current = name;
    portfolio.name = name;
  }
  function remove() {
    portfolios.splice(index, 1);
    if (allocation.current === portfolio.name) delete allocation.current;
    if (!portfolios.length) removePortfolios(form.plan);
    const rest = portfolios.length ? "" : ", and with it the rules for moving";
    form.rearranged({ focus: "add-portfolio", message: `${title} removed${rest}.` });
  }
  const naming = { label: "Name", taken: isTaken(portfolios, index), rename };
  const weight = (fund) =>
    numberField(form, {
      path: [...path, "weights", fund],
      label: assetLabel(fund),
      kind: PERCENT,
      placeholder: "0",
    });
  const weights = row(funds.map(weight));
  weights.dataset.pointer = `/${[...path, "weights"].join("/")}`;
  return item(
    { path, title, name: nameField(form, { path: [...path, "name"], ...naming }), remove },
    weights,
  );
}
