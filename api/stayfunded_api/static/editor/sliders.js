// Sliders for the savings, the main spending and the date of retirement.

import { byId, element, fill } from "../dom.js";
import { ageInWords, count, money } from "../format.js";
import { isCouple, nameOf, ownerOf } from "../plan/lives.js";
import { canMoveRetirement, isRegular, streamAt } from "../plan/streams.js";

const STEPS = 100;
const MOST_YEARS_MOVED = 10;
const LEAST_SAVINGS_RANGE = 100_000;

/** From about nothing to about twice the amount, in round steps. */
function moneyRange(amount) {
  const decade = 10 ** Math.floor(Math.log10((2 * amount) / STEPS));
  const step = decade * [5, 2, 1].find((size) => size * decade * STEPS <= 2.001 * amount);
  return { step, max: Math.ceil((2 * amount) / step) * step, words: money };
}

const tidy = (amount) => Number(amount.toPrecision(12));

// Each gives its range and `value` for a solved plan, or null if the plan has no use for it. Its
// `set(plan, value)` changes one field.
const SLIDERS = {
  savings({ plan: { initial_wealth = 0 } }) {
    return {
      ...moneyRange(initial_wealth || LEAST_SAVINGS_RANGE),
      label: "Savings",
      min: 0,
      value: initial_wealth,
      set: (plan, amount) => (plan.initial_wealth = tidy(amount)),
    };
  },

  spending({ plan: written, outline: { main_spending } }) {
    const main = streamAt(written, main_spending);
    if (!main) return null;
    const range = moneyRange(main.amount);
    const name = (written.withdrawals.length > 1 && main.name) || "Spending";
    function set(plan, amount) {
      const stream = streamAt(plan, main_spending);
      if (stream && stream.name === main.name) stream.amount = tidy(amount);
    }
    const label = isRegular(main) ? `${name} a year` : name;
    return { ...range, label, min: range.step, value: main.amount, set };
  },

  retirement(solved) {
    if (!canMoveRetirement(solved)) return null;
    const { plan: written, outline } = solved;
    const { year, age } = outline.retirement;
    const owner = written.lives?.indexOf(ownerOf(written, written.retirement));
    const [unit, now] = age === null ? ["year", 0] : ["age", Math.ceil(outline.ages[owner])];
    const value = written.retirement[unit] ?? age ?? year;
    const who = isCouple(written) ? `${nameOf(written, owner)} retires` : "Retire";
    return {
      label: unit === "age" ? `${who} at` : "Retire in year",
      min: Math.min(Math.max(now, Math.round(value) - MOST_YEARS_MOVED), Math.round(value)),
      max: Math.round(value) + MOST_YEARS_MOVED - 1,
      step: 1,
      value,
      words: unit === "age" ? ageInWords : count,
      set(plan, when) {
        const life = plan.retirement?.life;
        plan.retirement = life == null ? { [unit]: when } : { [unit]: when, life };
      },
    };
  },
};

/** The slider that was moved last keeps its range, so that it holds still under the hand. */
export class Sliders {
  #parts;
  #moving = null;

  /** `plan()` gives a copy of the edited plan, or null. `slide(plan, source)` takes it back. */
  constructor({ plan, slide }) {
    this.#parts = Object.keys(SLIDERS).map((key) => {
      const input = element("input", { type: "range", id: `slide-${key}`, disabled: true });
      const part = {
        key,
        input,
        label: element("label", { for: input.id }),
        output: element("b", { "aria-hidden": "true" }),
      };
      part.node = element("div", { class: "slider" }, part.label, part.output, input);
      input.addEventListener("input", () => {
        const slid = plan();
        if (!slid) return;
        this.#moving = part;
        showValue(part, input.valueAsNumber);
        part.slider.set(slid, input.valueAsNumber);
        slide(slid, input.id);
      });
      return part;
    });
    fill(
      byId("sliders"),
      this.#parts.map(({ node }) => node),
    );
  }

  /** The plan was changed in some other way. */
  release() {
    this.#moving = null;
  }

  follow(solved) {
    for (const part of this.#others) {
      part.slider = SLIDERS[part.key](solved);
      part.node.hidden = part.input.disabled = !part.slider;
      if (!part.slider) continue;
      const { min, max, step, value, label } = part.slider;
      Object.assign(part.input, { min, max, step, value });
      fill(part.label, label);
      showValue(part, value);
    }
  }

  /** They stay in view, so that the page does not jump while a figure is retyped. */
  disableAllButMoving() {
    for (const { input } of this.#others) input.disabled = true;
  }

  get #others() {
    return this.#parts.filter((part) => part !== this.#moving);
  }
}

function showValue({ slider, input, output }, value) {
  fill(output, slider.words(value));
  input.setAttribute("aria-valuetext", slider.words(value));
}
