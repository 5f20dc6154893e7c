// What each choice adds to the chance of success, and how often the policy takes it.

import { choiceColour } from "../charts/theme.js";
import { byId, element, fill } from "../dom.js";
import { chance, points } from "../format.js";

/** From the figures as they are shown, so that the reader's subtraction agrees. */
const gain = (from, to) =>
  (Math.round(1000 * to.success_probability) - Math.round(1000 * from.success_probability)) / 1000;

/** Solves the plan with no choice, and with each as the only one. */
export async function showChoices(solved, options) {
  const { plan, policy } = solved;
  const only = (choices) =>
    choices.length === plan.choices.length ? policy : solved.solveWith({ choices }, options);
  const [none, ...alone] = await Promise.all([[], ...plan.choices.map((it) => [it])].map(only));
  options.signal.throwIfAborted();
  const isSeveral = alone.length > 1;
  function line({ name }, index) {
    const taken = policy.choices.find((choice) => choice.name === name)?.probability ?? 0;
    const when = policy.take === name ? "Take it today." : `Taken in ${chance(taken)} of futures.`;
    return element(
      "li",
      {},
      element(
        "span",
        {},
        element("i", { class: "swatch", style: { background: choiceColour(index) } }),
        name,
      ),
      element("b", {}, points(gain(none, alone[index]))),
      element(
        "span",
        { class: "gain" },
        isSeveral && `${chance(alone[index].success_probability)} with only this. `,
        when,
      ),
    );
  }
  fill(byId("choice-gains"), plan.choices.map(line));
  fill(
    byId("choices-note"),
    `With no choice open, the chance is ${chance(none.success_probability)}.`,
    isSeveral && " Only one is ever taken, so the gains do not add up.",
  );
}
