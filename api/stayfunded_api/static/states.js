// The one history of what the planner shows, with undo and redo.
//
// A state is never changed in place. It has the plan's `text`, the `confidence` to reach, what to
// `replay`, and the book's `client` whose plan it is, if any.

// Milliseconds. After a longer pause, more typing or sliding is a new step.
const LONGEST_PAUSE_MS = 2000;
const MOST_STATES = 500;

const isSame = (one, other) => Object.keys(one).every((key) => one[key] === other[key]);

export class States {
  #states;
  #place = 0;
  #run = null; // the control whose changes make up the latest step

  constructor(first) {
    this.#states = [first];
  }

  get present() {
    return this.#states[this.#place];
  }

  get canUndo() {
    return this.#place > 0;
  }

  get canRedo() {
    return this.#place < this.#states.length - 1;
  }

  /** The state from before that control's run of changes, or else the present one. */
  before(source) {
    return this.#states[this.#place - Number(this.#continues(source))];
  }

  /** Changes in a row from one `source` are one step, unless they are typed or slid with a pause. */
  record(changes, { source, how }) {
    const state = { ...this.present, ...changes };
    if (isSame(state, this.present)) return;
    if (this.#continues(source)) this.#place -= 1;
    this.#states.length = this.#place + 1;
    this.#run = null;
    if (isSame(state, this.present)) return;
    this.#states = [...this.#states, state].slice(-MOST_STATES);
    this.#place = this.#states.length - 1;
    const pause = how === "choosing" ? Infinity : LONGEST_PAUSE_MS;
    if (source) this.#run = { source, until: performance.now() + pause };
  }

  /** By -1 to undo, and by 1 to redo. */
  move(steps) {
    if (this.#place + steps in this.#states) this.#place += steps;
    this.#run = null;
  }

  #continues(source) {
    return this.#run !== null && this.#run.source === source && performance.now() < this.#run.until;
  }
}
