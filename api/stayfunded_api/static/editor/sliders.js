// Sliders for the savings, the main spending and the age of retirement.

import { byId, element, fill } from "../dom.js";
import { count, money } from "../format.js";
import { periodsPerYear } from "../plan/calendar.js";
import { isCouple, ownerOf } from "../plan/lives.js";
import { retirementAge, withRetirementAhead, withRetirementMoved } from "../plan/retirement.js";
import { spendingStream } from "../plan/roles.js";
import { isRegular, retirementPeriod } from "../plan/schedule.js";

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

// Each gives its range, its `value` and the plan `at` another value, or null if a plan has none.
const SLIDERS = {
  savings(plan) {
    const value = plan.initial_wealth ?? 0;
    return {
      ...moneyRange(value || LEAST_SAVINGS_RANGE),
      label: "Savings",
      min: 0,
      value,
      at: (amount) => ({ ...plan, initial_wealth: tidy(amount) }),
    };
  },

  spending(plan) {
    const main = spendingStream(plan);
    if (!(main?.amount > 0)) return null;
    const range = moneyRange(main.amount);
    const name = (plan.withdrawals.length > 1 && main.name) || "Spending";
    const at = (amount) => ({
      ...plan,
      withdrawals: plan.withdrawals.map((stream) =>
        stream === main ? { ...stream, amount: tidy(amount) } : stream,
      ),
    });
    const label = isRegular(main) ? `${name} a year` : name;
    return { ...range, label, min: range.step, value: main.amount, at };
  },

  retirement(written) {
    const plan = withRetirementAhead(written);
    if (!plan) return null;
    const value = retirementAge(plan, retirementPeriod(plan));
    const owner = ownerOf(plan, plan.retirement);
    const yearsAhead = Math.floor(retirementPeriod(plan) / periodsPerYear(plan));
    const who = isCouple(plan) && owner?.name ? `${owner.name} retires` : "Retire";
    return {
      label: owner ? `${who} at` : "Retire in year",
      min: value - Math.min(yearsAhead, MOST_YEARS_MOVED),
      max: value + MOST_YEARS_MOVED - 1,
      step: 1,
      value,
      words: count,
      at: (age) => withRetirementMoved(plan, age - value),
    };
  },
};

/**
 * Every place on a slider is worked out from the plan as it was before that slider moved. So its
 * range holds still.
 */
export class Sliders {
  #parts;
  #moving = null;

  constructor(slide) {
    this.#parts = Object.keys(SLIDERS).map((key) => {
      const input = element("input", { type: "range", id: `slide-${key}` });
      const part = {
        key,
        input,
        label: element("label", { for: input.id }),
        output: element("b", { "aria-hidden": "true" }),
      };
      part.node = element("div", { class: "slider" }, part.label, part.output, input);
      input.addEventListener("input", () => {
        this.#moving = part;
        showValue(part, input.valueAsNumber);
        slide(part.slider.at(input.valueAsNumber));
        this.#moving = null;
      });
      return part;
    });
    fill(
      byId("sliders"),
      this.#parts.map(({ node }) => node),
    );
  }

  /** `plan` is null while there is none that the form could show. */
  follow(plan) {
    for (const part of this.#parts.filter((each) => each !== this.#moving)) {
      const slider = plan && SLIDERS[part.key](plan);
      const isSound = Number.isFinite(slider?.value) && slider.max > slider.min;
      // While a figure is being retyped its slider stays, so that the page does not jump.
      part.input.disabled = !isSound;
      if (!isSound) continue;
      const { min, max, step, value } = slider;
      part.slider = slider;
      part.node.hidden = false;
      Object.assign(part.input, { min, max, step, value });
      fill(part.label, slider.label);
      showValue(part, value);
    }
  }

  /** Once the plan is known to be sound, hides those that it has no use for. */
  settle() {
    for (const { node, input } of this.#parts) node.hidden = input.disabled;
  }
}

function showValue({ slider, input, output }, value) {
  fill(output, slider.words(value));
  input.setAttribute("aria-valuetext", slider.words(value));
}
