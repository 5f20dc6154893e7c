// A plan with its answer, and the means to ask the service more about it.

import { assetsOf } from "../plan/assets.js";
import { nameOf } from "../plan/lives.js";
import { parsePlan } from "../plan/text.js";
import { lookUp, outlineOf } from "../service/client.js";
import { LIFETIME_SECONDS } from "../service/draft.js";

const NEVER = new AbortController().signal;

export class Solved {
  #draft;
  #tableStored;
  #storedAt = Date.now();

  /** The text is checked as it is, so that the service can point at any mistake in it. */
  static async from(text, { draft, reference, onProgress }) {
    const outline = await outlineOf(text);
    const solved = new Solved(parsePlan(text), outline, reference, draft);
    solved.policy = await draft.solve(solved.#asDraft(solved.plan), onProgress);
    return solved;
  }

  constructor(plan, outline, reference, draft) {
    Object.assign(this, { plan, outline, reference, assets: assetsOf(plan, reference) });
    this.#draft = draft;
  }

  /** Stores the policy again if it may soon expire, as after a long talk over one screen. */
  async renew() {
    if (Date.now() - this.#storedAt < (1000 * LIFETIME_SECONDS) / 2) return;
    await this.#draft.solve(this.#asDraft(this.plan));
    this.#storedAt = Date.now();
  }

  /** A job whose body has a `plan`: by default, this one. */
  async ask(path, { plan = this.plan, ...body }, options) {
    // The service stores a large table only once a look-up needs more than its first year. Until
    // then, each job would solve it again.
    const late = { year: this.policy.years * 0.99, wealth: 0 };
    this.#tableStored ??= this.lookUp([late], NEVER).catch(() => {});
    await this.#tableStored;
    return this.#draft.ask(path, { plan: this.#asDraft(plan), ...body }, options);
  }

  /** The policy of the same plan with some fields changed. */
  solveWith(changes, options) {
    const plan = this.#asDraft({ ...this.plan, ...changes });
    return this.#draft.ask("v1/policies", plan, options);
  }

  async lookUp(queries, signal) {
    await this.renew();
    const { policy_id } = this.policy;
    return lookUp(
      queries.map((query) => ({ policy_id, ...query })),
      signal,
    );
  }

  /** A look-up picks a survivor by name, and the form does not insist on names. */
  #asDraft(plan) {
    const { label } = this.#draft;
    if (!this.outline.tracks_survivors) return { ...plan, label };
    const lives = plan.lives.map((life, index) => ({ ...life, name: nameOf(plan, index) }));
    return { ...plan, label, lives };
  }
}
