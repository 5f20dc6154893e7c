// A plan with its answer, and the means to ask the service more about it.

import { assetsOf } from "../plan/assets.js";
import { nameOf } from "../plan/lives.js";
import { hasSurvivors } from "../plan/schedule.js";
import { isWellFormed } from "../plan/shape.js";
import { parsePlan } from "../plan/text.js";
import { lookUp } from "../service/client.js";

const NEVER = new AbortController().signal;

export class Solved {
  #draft;
  #tableStored;

  /** A text that is no plan goes as it is, so that the service can point at the mistake in it. */
  static async from(text, { draft, reference, onProgress }) {
    const plan = parsePlan(text);
    const body = plan && hasSoundLabel(plan, reference) ? asDraft(plan, draft) : text;
    const policy = await draft.solve(body, onProgress);
    return new Solved(plan, policy, reference, draft);
  }

  constructor(plan, policy, reference, draft) {
    Object.assign(this, { plan, policy, reference, assets: assetsOf(plan, reference) });
    this.#draft = draft;
  }

  /** A job whose body has a `plan`: by default, this one. */
  async ask(path, { plan = this.plan, ...body }, options) {
    // The service stores a large table only once a look-up needs more than its first year. Until
    // then, each job would solve it again.
    const late = { year: this.policy.years * 0.99, wealth: 0 };
    this.#tableStored ??= this.lookUp([late], NEVER).catch(() => {});
    await this.#tableStored;
    return this.#draft.ask(path, { plan: asDraft(plan, this.#draft), ...body }, options);
  }

  /** The policy of the same plan with some fields changed. */
  solveWith(changes, options) {
    const plan = asDraft({ ...this.plan, ...changes }, this.#draft);
    return this.#draft.ask("v1/policies", plan, options);
  }

  lookUp(queries, signal) {
    const { policy_id } = this.policy;
    return lookUp(
      queries.map((query) => ({ policy_id, ...query })),
      signal,
    );
  }
}

function hasSoundLabel({ label }, { limits }) {
  return (
    label == null || (typeof label === "string" && [...label].length <= limits.max_name_length)
  );
}

/** A look-up picks a survivor by name, and the form does not insist on names. */
function asDraft(plan, { label }) {
  if (!isWellFormed(plan) || !hasSurvivors(plan)) return { ...plan, label };
  const lives = plan.lives.map((life, index) => ({ ...life, name: nameOf(plan, index) }));
  return { ...plan, label, lives };
}
