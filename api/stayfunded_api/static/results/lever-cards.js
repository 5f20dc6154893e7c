// What it takes to reach the chosen confidence: a card for each lever.

import { byId, element, fill, onPress, prose, setEnabled } from "../dom.js";
import { inFormWords } from "../editor/wording.js";
import { chance, percent } from "../format.js";
import { LEVERS, seek } from "./levers.js";
import { Panel } from "./panel.js";

class LeverCard extends Panel {
  /** Too long for the card, so they stand under the row. */
  cautions = element("p", { class: "hint" });

  #title = element("h3");
  #figures = element("div", { class: "figures" });
  #button = element("button", { type: "button" }, "Apply");
  #lever;
  #found;

  constructor(lever, apply) {
    super(element("article", { class: "goal", id: `goal-${lever.solveFor}` }));
    this.#lever = lever;
    this.#entitle(false);
    this.node.prepend(
      this.#title,
      element("div", { class: "panel-body" }, this.#figures, this.#button),
    );
    setEnabled(this.#button, false);
    onPress(this.#button, () =>
      apply(this.#found.plan, `Applied: ${this.#found.figure} ${this.#found.detail}.`),
    );
  }

  markStale() {
    super.markStale();
    fill(this.cautions);
    setEnabled(this.#button, false);
  }

  async update(solved, confidence, options) {
    const { policy } = solved;
    const found = await seek(this.#lever, solved, confidence, options).finally(() => {
      if (!options.signal.aborted) this.#entitle(policy.success_probability >= confidence);
    });
    const cautions = found.warning_details
      .filter(({ detail }) => !policy.warnings.includes(detail))
      // That a suggestion makes a choice needless is no reason for caution.
      .filter(({ code }) => code !== "choice_never_taken")
      .map((warning) => inFormWords(warning, found.plan));
    this.#found = found;
    fill(
      this.#figures,
      element("p", { class: "figure" }, found.isCurrent ? "At its limit" : found.figure),
      element("p", {}, found.isCurrent ? `for ${percent(confidence)}` : found.detail),
      !found.isCurrent &&
        element("p", { class: "hint" }, `Chance: ${chance(found.success_probability)}`),
    );
    fill(
      this.cautions,
      cautions.length > 0 && [
        element("b", {}, `${this.#title.textContent}: `),
        prose(cautions.join(" ")),
      ],
    );
    setEnabled(this.#button, !found.isCurrent);
  }

  #entitle(isMet) {
    const title = this.#lever.titles[Number(isMet)];
    fill(this.#title, title);
    this.#button.setAttribute("aria-label", `Apply: ${title}`);
  }
}

export function leverCards(apply) {
  const cards = LEVERS.map((lever) => new LeverCard(lever, apply));
  fill(
    byId("goal-cards"),
    cards.map((card) => card.node),
  );
  fill(
    byId("goal-cautions"),
    cards.map((card) => card.cautions),
  );
  return cards;
}

export function showLeverHeading({ policy }, confidence) {
  const [own, goal] = [policy.success_probability, percent(confidence)];
  const isMet = own >= confidence;
  // A near miss rounds to the goal, and would read as a contradiction.
  const isNearMiss = !isMet && chance(own) === chance(confidence);
  fill(
    byId("goal-title"),
    isMet ? `The plan already reaches ${goal}` : `What it takes to reach ${goal}`,
  );
  fill(
    byId("goal-lead"),
    isNearMiss && "It is just short before rounding. ",
    isMet ? "Any one of these would still keep it there." : "Any one of these is enough.",
  );
}
