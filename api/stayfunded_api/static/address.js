// Keeps the planner's state in the browser's history, so that a reload or Back loses nothing.
//
// The address holds what a link can share. The entry's own state holds all of it, also JSON with
// mistakes, a history file and the client.

import { NO_REPLAY } from "./history/matching.js";
import { fragmentFor, readFragment } from "./plan/link.js";
import { PRESETS } from "./plan/presets.js";
import { formatPlan, parsePlan } from "./plan/text.js";

export const BOOK = "#book";
const NOT_A_LINK = "#draft";

export const OPENING = {
  text: formatPlan(PRESETS[0].plan),
  confidence: 0.95,
  replay: NO_REPLAY,
  client: null,
};

// A link that was just opened is in the address a moment before the page hears of it.
let knownFragment = location.hash;

/** Throws a `DamagedLinkError` for a link that was cut short. */
export function readAddress() {
  knownFragment = location.hash;
  if (history.state) return history.state;
  const link = readFragment(location.hash);
  if (!link) return OPENING;
  const { text, confidence, follows } = link;
  return { text, confidence, replay: { ...NO_REPLAY, follows }, client: null };
}

const fragmentOf = (state) => (parsePlan(state.text) && fragmentFor(state)) || NOT_A_LINK;

export function writeAddress(state) {
  if (location.hash !== knownFragment || location.hash === BOOK) return;
  if (state === OPENING && !location.hash) return history.replaceState(null, "");
  history.replaceState(state, "", fragmentOf(state));
  knownFragment = location.hash;
}

/** Leaves the present address for Back. */
export function pushAddress(state) {
  history.pushState(state, "", fragmentOf(state));
  knownFragment = location.hash;
}
