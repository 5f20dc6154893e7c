// Joins the editor, the results and the book to the one history of states.

import { BOOK, OPENING, pushAddress, readAddress, writeAddress } from "./address.js";
import { openClient, saveClient, showClient } from "./book/client.js";
import { BookView } from "./book/view.js";
import { sizeChartsForPrinting } from "./charts/printing.js";
import { byId, element, fill, onPress, setEnabled } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { Sliders } from "./editor/sliders.js";
import { chance } from "./format.js";
import { HistoryDialog } from "./history/dialog.js";
import { NO_REPLAY } from "./history/matching.js";
import { showReplayChoices } from "./history/replay.js";
import { isRisky } from "./plan/assets.js";
import { DamagedLinkError } from "./plan/link.js";
import { PRESETS } from "./plan/presets.js";
import { isWellFormed } from "./plan/shape.js";
import { formatPlan, parsePlan } from "./plan/text.js";
import { withLowerReturns } from "./results/assumptions.js";
import { Results } from "./results/results.js";
import * as status from "./results/status.js";
import { request, ServiceError, setApiKey, willPass } from "./service/client.js";
import { copyCurl, copyLink, downloadTable } from "./sharing.js";
import { States } from "./states.js";
import { hideToast, showToast } from "./toast.js";

// Milliseconds. The answer waits for a pause in the typing, and the details for one in the sliding.
const TYPING_PAUSE_MS = 60;
const SLIDING_PAUSE_MS = 150;
const SLOW_ANSWER_MS = 300;
const RETRY_MS = 3000;

const confidences = [...byId("confidence").querySelectorAll("input")];
const openHistory = () => historyDialog.open();
const showsBook = () => location.hash === BOOK;

const states = new States(stateInAddress() ?? OPENING);
const editor = new Editor({
  edit: (text, options) => change({ text }, options),
  textBefore: (source) => states.before(source).text,
  openHistory,
});
const sliders = new Sliders({
  plan: editedPlan,
  slide: (plan, source) => change({ text: formatPlan(plan) }, { source, how: "sliding" }),
});
const results = new Results({
  apply,
  state: () => states.present,
  retry: update,
  onTrouble,
  onSettled: enableActions,
});
const historyDialog = new HistoryDialog({ plan: editedPlan, solved: () => results.solved, change });
const book = new BookView({ open: editClient, onTrouble: status.showTrouble });

let shown = null; // the state that the page was last drawn for
let reference;
let timer;
let solving = 0;
let afterSolving = null;

function editedPlan() {
  const plan = parsePlan(states.present.text);
  return isWellFormed(plan) ? plan : null;
}

/** The one way to change the state. `how` is "typing", "sliding" or "choosing". */
function change(changes, { source, how = "choosing", message } = {}) {
  states.record(changes, { source, how });
  byId("damaged-link").hidden = true;
  if (message) showToast(message, () => step(-1));
  else hideToast(); // its Undo would now take back this change instead
  show(how);
}

function apply(plan, message) {
  change({ text: formatPlan(plan) }, { message });
}

function step(steps) {
  states.move(steps);
  change({});
}

function show(how) {
  const [before, state] = [shown, states.present];
  shown = state;
  setEnabled(byId("undo"), states.canUndo);
  setEnabled(byId("redo"), states.canRedo);
  for (const choice of confidences) choice.checked = Number(choice.value) === state.confidence;
  markPreset();
  showClient(state);
  editor.show(state.text);
  if (state.text !== before?.text) return update(how);
  rememberState();
  if (state.confidence !== before.confidence) results.followConfidence();
  if (state.replay !== before.replay) {
    showReplay();
    results.followReplay();
  }
}

/** A slider lets the solve in hand finish, or a hand that keeps moving would never get an answer. */
function update(how) {
  const signal = results.markStale();
  const next = () => solve(signal, how === "sliding" ? SLIDING_PAUSE_MS : 0);
  const waits = how === "sliding" && solving > 0;
  if (how !== "sliding") sliders.release();
  enableActions();
  status.showWorking();
  afterSolving = waits ? next : null;
  later(next, waits ? SLOW_ANSWER_MS : how === "typing" ? TYPING_PAUSE_MS : 0);
}

function later(action, delay) {
  clearTimeout(timer);
  timer = setTimeout(action, delay);
}

async function solve(signal, detailsDelay) {
  afterSolving = null;
  solving += 1;
  if (!detailsDelay) rememberState();
  try {
    if (!reference) {
      reference = await request("v1/reference-data");
      editor.useReference(reference);
      signal.throwIfAborted();
    }
    await results.solve(states.present.text, reference, signal);
    showSolved(detailsDelay);
  } catch (error) {
    if (!signal.aborted) showUnsolved(error);
  } finally {
    solving -= 1;
    if (afterSolving && !solving) later(afterSolving, 0);
  }
}

function showSolved(detailsDelay) {
  editor.showVerdict({ outline: results.solved.outline });
  sliders.follow(results.solved);
  showReplay();
  historyDialog.showActions();
  status.showSolved(results.solved.policy);
  results.showStatus();
  later(() => {
    rememberState();
    results.showDetails();
  }, detailsDelay);
}

function showUnsolved(error) {
  if (!(error instanceof ServiceError)) throw error;
  rememberState();
  if (!error.mistakes.length) return onTrouble(error);
  editor.showVerdict({ mistakes: error.mistakes });
  // One that slid into the mistake must be able to slide out of it.
  sliders.disableAllButMoving();
  status.showMistakes(error.mistakes, editedPlan(), () => editor.focusMistake());
}

function onTrouble(error) {
  if (!showsBook()) status.showTrouble(error);
  if (willPass(error)) later(update, RETRY_MS);
}

function showReplay() {
  if (!results.solved) return;
  const choose = (replay) => change({ replay });
  showReplayChoices(results.solved, states.present.replay, { choose, openHistory });
}

function enableActions() {
  setEnabled(byId("download"), results.solved !== null);
  setEnabled(byId("print"), results.isComplete && !showsBook());
  setEnabled(byId("lower-returns"), results.solved?.assets.some(isRisky) ?? false);
}

/** Not at every change, since browsers refuse to alter the address very often. */
function rememberState() {
  if (byId("damaged-link").hidden) writeAddress(states.present);
}

/** Null for a link that cannot be read, which then stays in the address until the next change. */
function stateInAddress() {
  try {
    const state = readAddress();
    const isOffered = confidences.some((choice) => Number(choice.value) === state.confidence);
    return isOffered ? state : { ...state, confidence: OPENING.confidence };
  } catch (error) {
    if (!(error instanceof DamagedLinkError)) throw error;
    byId("damaged-link").hidden = false;
    return null;
  }
}

function showView() {
  const [view, other] = showsBook() ? ["book", "planner"] : ["planner", "book"];
  byId(view).hidden = false;
  byId(other).hidden = true;
  byId(`to-${view}`).setAttribute("aria-current", "page");
  byId(`to-${other}`).removeAttribute("aria-current");
  byId(`${view}-notices`).after(byId("trouble"));
  status.hideTrouble();
  hideToast();
  enableActions();
  if (showsBook()) return book.load();
  if (!results.isComplete) shown = null;
  show("choosing");
}

function tryAgain() {
  shown = null;
  showView();
}

const isCopy = (one, other) => {
  const asText = (state) => JSON.stringify([state, [...state.replay.follows]]);
  return asText(one) === asText(other);
};

function followAddress() {
  const state = stateInAddress();
  if (state && !showsBook()) {
    // Back from the book gives a copy of the present state, which is no step to undo.
    if (!isCopy(state, states.present)) states.record(state, {});
    byId("damaged-link").hidden = true;
  }
  showView();
}

function goToPlanner() {
  if (showsBook()) pushAddress(states.present);
  showView();
}

async function editClient(id) {
  states.record({ ...(await openClient(id)), replay: NO_REPLAY }, {});
  goToPlanner();
  byId("editor").focus();
}

const presetButtons = PRESETS.map(({ title, plan }) => {
  // Examples in a row are one step, so that one Undo always brings back the user's own plan.
  const source = "examples";
  function click() {
    const { text } = states.before(source);
    const isOwnPlan = !PRESETS.some((preset) => formatPlan(preset.plan) === text);
    const message = isOwnPlan ? "Your plan was replaced by an example." : undefined;
    change({ text: formatPlan(plan), client: null }, { source, message });
  }
  return element("button", { type: "button", click }, title);
});

function markPreset() {
  presetButtons.forEach((button, index) => {
    const isShown = states.present.text === formatPlan(PRESETS[index].plan);
    button.setAttribute("aria-pressed", String(isShown));
  });
}

/** The JSON view and the dialogs keep the browser's own undo. */
function undoByKey(event) {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  if (!["z", "y"].includes(key) || showsBook()) return;
  if (event.target.closest("textarea, dialog, #trouble")) return;
  event.preventDefault();
  step(key === "y" || event.shiftKey ? 1 : -1);
}

fill(byId("presets"), presetButtons);
sizeChartsForPrinting(Object.values(results.figures));
onPress(byId("lower-returns"), () => {
  const before = chance(results.solved.policy.success_probability);
  apply(
    withLowerReturns(results.solved),
    `Risky returns cut by 2 points. The chance was ${before}.`,
  );
});
onPress(byId("undo"), () => step(-1));
onPress(byId("redo"), () => step(1));
onPress(byId("copy-link"), () => copyLink(states.present));
onPress(byId("copy-curl"), () => copyCurl(states.present.text));
onPress(byId("download"), () => downloadTable(results.solved));
onPress(byId("save-client"), async () => {
  const state = states.present;
  const saved = await saveClient(state);
  if (saved && state === states.present) states.record(saved, {});
  show("choosing");
});
onPress(byId("print"), () => results.resetViews().then(print));
onPress(byId("retry"), tryAgain);
onPress(byId("skip"), () => byId(showsBook() ? "book" : "editor").focus());
onPress(byId("to-planner"), goToPlanner);
onPress(byId("to-book"), () => {
  rememberState();
  location.hash = BOOK;
});
byId("confidence").addEventListener("change", ({ target }) => {
  change({ confidence: Number(target.value) }, { source: "confidence" });
});
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  setApiKey(byId("api-key").value.trim());
  event.target.reset();
  tryAgain();
});
addEventListener("keydown", undoByKey);
addEventListener("hashchange", followAddress);
addEventListener("pagehide", () => {
  results.markStale();
  results.abandon();
});
addEventListener("pageshow", ({ persisted }) => persisted && showView());
showView();
