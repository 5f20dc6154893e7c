// Puts each of the service's mistakes beside the field that its pointer names.

import { element, fill, prose } from "../dom.js";
import { percent } from "../format.js";

// The service speaks of JSON fields, and the form has other words for them.
const FORM_WORDS = new Map(
  Object.entries({
    initial_wealth: "Savings today",
    target_wealth: "Leave at the end",
    withdrawals: "Spending",
    deposits: "Saving and income",
    lives: "Lifespan",
    amount: "Amount",
    first_year: "From year",
    last_year: "To year",
    first_age: "From age",
    last_age: "To age",
    first_date: "From",
    last_date: "To",
    start_date: "The plan starts",
    birth_date: "Born",
    years: "Years at most",
    growth: "Real growth",
    life: "Whose",
    survivor_share: "Survivor keeps",
    retirement: "Retirement",
    until_retirement: "Stops at retirement",
    from_retirement: "Starts at retirement",
    at_retirement: "Is paid once, at retirement",
    after_tax: "Already taxed",
    tax_rate: "Tax on spending",
    goals: "Wishes",
    importance: "Importance",
    essentials_confidence: "Pay only if needs keep a chance of",
    portfolios: "Model portfolios",
    current: "Held now",
    reviews_per_year: "Reviewed",
    max_step: "A review may move",
    max_step_up: "And toward the boldest",
    max_volatility: "Greatest volatility of the mix",
    trading_cost: "Cost of a change",
    correlations: "How they move together",
    periods_per_year: "Pay and rebalance",
  }),
);

export function clearMistakes(root) {
  for (const note of root.querySelectorAll(".mistake")) note.remove();
  for (const control of root.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** Those that belong to no part of the form go in `rest`. */
export function showInForm(form, rest, mistakes) {
  // The last of these that holds a pointer is the nearest to it.
  const places = [...form.querySelectorAll("[data-pointer]")].sort(
    (a, b) => a.dataset.pointer.length - b.dataset.pointer.length,
  );
  const unplaced = [];
  mistakes.forEach((mistake, index) => {
    const place = places.findLast(({ dataset }) =>
      `${mistake.pointer}/`.startsWith(`${dataset.pointer}/`),
    );
    if (!place) return unplaced.push({ ...mistake, detail: inFormWords(mistake.detail) });
    place.closest("details")?.setAttribute("open", "");
    const isExact = place.dataset.pointer === mistake.pointer;
    if (!isExact) {
      const note = noteOn({ ...mistake, detail: inFormWords(mistake.detail) });
      return (place.closest(".row") ?? place).append(note);
    }
    const detail = place.dataset.advice || inFormWords(mistake.detail);
    const note = element("p", { class: "mistake", id: `mistake-${index}` }, prose(detail));
    if (!place.labels) return place.append(note);
    const notes = [place.getAttribute("aria-describedby"), note.id];
    place.setAttribute("aria-invalid", "true");
    place.setAttribute("aria-describedby", notes.join(" ").trim());
    note.prepend(element("b", {}, `${place.labels[0].firstChild.textContent}: `));
    place.closest(".row").append(note);
  });
  showAsList(rest, unplaced);
}

export function showAsList(list, mistakes) {
  fill(list, mistakes.map(noteOn));
}

function noteOn({ pointer, detail }) {
  const place = pointer && [element("code", {}, pointer), " "];
  return element("p", { class: "mistake" }, place, prose(detail));
}

export function inFormWords(detail) {
  // The service asks for fractions, but these fields take percentages.
  const range = /Must be a fraction from (-?[\d.]*\d) to (-?[\d.]*\d)/.exec(detail);
  if (range) return `Must be from ${percent(range[1])} to ${percent(range[2])}.`;
  if (/^`\w+` is required/.test(detail)) return "Fill this in.";
  return detail
    .replace(/set its (`\w+`)( to true)?/, "choose $1")
    .replace(/`(\w+)`/g, (code, name) =>
      FORM_WORDS.has(name) ? `“${FORM_WORDS.get(name)}”` : code,
    );
}
