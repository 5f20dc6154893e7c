// The controls for how a history is read. Each sets one of the service's options.

import { element } from "../dom.js";
import { row, select } from "../editor/fields.js";

const LABELS = {
  basis: "The figures are",
  first_year: "From year",
  last_year: "To year",
  inflation: "Inflation",
  values: "The columns hold",
  units: "Returns are written as",
  decimal: "The decimal mark is",
  dividends: "Dividends are",
  sheet: "Sheet",
  columns: "Columns to use",
};

const CAPTIONS = {
  basis: { nominal: "Before inflation (nominal)", real: "After inflation (real)" },
  values: { returns: "Returns", log_returns: "Log returns", levels: "Prices or an index" },
  units: { fraction: "0.083", percent: "8.3", gross: "1.083" },
  decimal: { point: "A point: 1.5", comma: "A comma: 1,5" },
  dividends: { per_period: "Each period’s own", per_year: "A yearly rate" },
};

export const isOption = (name) => Object.hasOwn(LABELS, name);

const VALUES = new Map(Object.values(CAPTIONS).flatMap(Object.entries));

/** The service names its options and their values, and the dialog has other words for them. */
export const inDialogWords = (message) =>
  message
    .replace(/(?:the option )?`(\w+)`/g, (code, name) => {
      const words = isOption(name) ? LABELS[name] : VALUES.get(name);
      return words ? `“${words}”` : code;
    })
    .replace(/"?\b(per_period|per_year|log_returns)\b"?/g, (_, value) => `“${VALUES.get(value)}”`);

/**
 * `choices` maps an option to the values that the service has offered for it, and `set(option,
 * value)` changes `options`. Those that were `asked` about come first.
 */
export function optionControls({ options, choices, asked, set }) {
  function control(option) {
    const id = `history-${option}`;
    const offered = choices.get(option) ?? Object.keys(CAPTIONS[option] ?? {});
    if (option === "columns") return columnBoxes(offered, options.columns, asked, set);
    if (!offered.length) return typed(id, option, options[option], set);
    const values = offered.map((value) => [value, CAPTIONS[option]?.[value] ?? value]);
    return select({
      id,
      label: LABELS[option],
      options: [[undefined, asked.has(option) ? "Choose…" : "As the file shows"], ...values],
      value: options[option],
      choose: (value) => set(option, value),
    });
  }
  const usual = ["basis", "first_year", "last_year", "values", "units", "inflation"];
  const doubts = [...new Set([...asked, ...choices.keys()])];
  return {
    doubts: row(doubts.map(control)),
    others: row(usual.filter((option) => !doubts.includes(option)).map(control)),
  };
}

function typed(id, option, value, set) {
  const isRate = option === "inflation";
  const input = element("input", {
    id,
    type: "text",
    autocomplete: "off",
    value,
    placeholder: isRate ? "A column, or 2%" : "All",
    change() {
      const text = input.value.trim();
      set(option, /^\d{4}$/.test(text) && !isRate ? Number(text) : text || undefined);
    },
  });
  const label = element("label", { for: id }, LABELS[option]);
  return element("div", { class: "field" }, label, element("div", { class: "box" }, input));
}

function columnBoxes(titles, chosen, asked, set) {
  const ticked = chosen ?? (asked.has("columns") ? [] : titles);
  function box(title, index) {
    const change = ({ target }) =>
      set(
        "columns",
        titles.filter((each) => (each === title ? target.checked : ticked.includes(each))),
      );
    const input = {
      id: `history-column-${index}`,
      type: "checkbox",
      checked: ticked.includes(title),
      change,
    };
    return element("label", {}, element("input", input), title);
  }
  return element(
    "fieldset",
    { class: "boxes" },
    element("legend", {}, LABELS.columns),
    titles.map(box),
  );
}
