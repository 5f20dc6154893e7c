// Joins the editor to the results.

import { sizeChartsForPrinting } from "./charts/printing.js";
import { byId, element, fill, onPress, setEnabled } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { Sliders } from "./editor/sliders.js";
import { chance } from "./format.js";
import { HistoryDialog } from "./history/dialog.js";
import { Replay } from "./history/replay.js";
import { isRisky } from "./plan/assets.js";
import { DamagedLinkError, fragmentFor, readFragment } from "./plan/link.js";
import { PRESETS } from "./plan/presets.js";
import { isWellFormed } from "./plan/shape.js";
import { formatPlan, parsePlan } from "./plan/text.js";
import { withLowerReturns } from "./results/assumptions.js";
import { Results } from "./results/results.js";
import * as status from "./results/status.js";
import { request, ServiceError, setApiKey, willPass } from "./service/client.js";
import { copyCurl, copyLink, downloadTable } from "./sharing.js";

// Milliseconds. The answer waits for a pause in the typing, and the details for one in the sliding.
const TYPING_PAUSE_MS = 60;
const SLIDING_PAUSE_MS = 150;
const SLOW_ANSWER_MS = 300;
const RETRY_MS = 3000;

const confidences = [...byId("confidence").querySelectorAll("input")];
const confidence = () => Number(confidences.find((choice) => choice.checked).value);
const openHistory = () => historyDialog.open();

const editor = new Editor({ onChange, openHistory });
const sliders = new Sliders((plan) => editor.load(formatPlan(plan), { how: "sliding" }));
const replay = new Replay({ onChange: followReplay, openHistory });
const historyDialog = new HistoryDialog({ plan: editedPlan, apply, replay });
const results = new Results({
  apply,
  confidence,
  replay,
  retry: update,
  onTrouble,
  onSettled: enableActions,
});

let reference;
let timer;
let solving = 0;
let afterSolving = null;
let knownFragment;

function editedPlan() {
  const plan = parsePlan(editor.text);
  return isWellFormed(plan) ? plan : null;
}

function apply(plan, undoable) {
  editor.load(formatPlan(plan), { undoable });
}

function onChange(how) {
  byId("damaged-link").hidden = true;
  markPreset();
  sliders.follow(editedPlan());
  update(how);
}

/** A slider lets the solve in hand finish, or a hand that keeps moving would never get an answer. */
function update(how) {
  const signal = results.markStale();
  const next = () => solve(signal, how === "sliding" ? SLIDING_PAUSE_MS : 0);
  const waits = how === "sliding" && solving > 0;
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
  if (!detailsDelay) rememberPlan();
  try {
    if (!reference) {
      reference = await request("v1/reference-data");
      editor.useReference(reference);
      signal.throwIfAborted();
    }
    await results.solve(editor.text, reference, signal);
    showSolved(detailsDelay);
  } catch (error) {
    if (!signal.aborted) showUnsolved(error);
  } finally {
    solving -= 1;
    if (afterSolving && !solving) later(afterSolving, 0);
  }
}

function showSolved(detailsDelay) {
  editor.showMistakes([]);
  sliders.settle();
  replay.showChoices(results.solved);
  status.showSolved(results.solved.policy);
  results.showStatus();
  later(() => {
    rememberPlan();
    results.showDetails();
  }, detailsDelay);
}

function showUnsolved(error) {
  if (!(error instanceof ServiceError)) throw error;
  rememberPlan();
  if (!error.mistakes.length) return onTrouble(error);
  editor.showMistakes(error.mistakes);
  status.showMistakes(error.mistakes, () => editor.focusMistake());
}

function onTrouble(error) {
  status.showTrouble(error);
  if (willPass(error)) later(update, RETRY_MS);
}

function followReplay() {
  rememberPlan();
  results.followReplay();
}

function enableActions() {
  setEnabled(byId("download"), results.solved !== null);
  setEnabled(byId("print"), results.isComplete);
  setEnabled(byId("lower-returns"), results.solved?.assets.some(isRisky) ?? false);
}

const shared = () => ({ text: editor.text, confidence: confidence(), follows: replay.follows });

/** In the address, so that a reload loses nothing. Browsers refuse to change it very often. */
function rememberPlan() {
  if (!parsePlan(editor.text) || !byId("damaged-link").hidden) return;
  // A link that was just opened is in the address a moment before the page hears of it.
  if (location.hash !== knownFragment) return;
  const isOpening = editor.text === formatPlan(PRESETS[0].plan) && !location.hash;
  const fragment = fragmentFor(shared()) ?? "#";
  if (!isOpening && fragment !== location.hash) history.replaceState(null, "", fragment);
  knownFragment = location.hash;
}

function openLink() {
  let link;
  let isDamaged = false;
  knownFragment = location.hash;
  try {
    link = readFragment(location.hash);
  } catch (error) {
    if (!(error instanceof DamagedLinkError)) throw error;
    isDamaged = true;
  }
  const chosen = confidences.find((choice) => choice.value === link?.confidence);
  if (chosen) chosen.checked = true;
  if (link) replay.follows = link.follows;
  if (link || !editor.text) editor.load(link?.text ?? formatPlan(PRESETS[0].plan));
  byId("damaged-link").hidden = !isDamaged;
}

const presetButtons = PRESETS.map(({ title, plan }) => {
  const click = () => {
    const isOwnPlan = !byId("presets").querySelector("[aria-pressed=true]");
    apply(plan, isOwnPlan ? "Your plan was replaced by an example." : undefined);
  };
  return element("button", { type: "button", click }, title);
});

function markPreset() {
  presetButtons.forEach((button, index) => {
    button.setAttribute("aria-pressed", String(editor.text === formatPlan(PRESETS[index].plan)));
  });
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
onPress(byId("copy-link"), () => copyLink(shared()));
onPress(byId("copy-curl"), () => copyCurl(editor.text));
onPress(byId("download"), () => downloadTable(results.solved.policy));
onPress(byId("print"), print);
onPress(byId("retry"), update);
onPress(byId("skip"), () => byId("editor").focus());
byId("confidence").addEventListener("change", () => {
  rememberPlan();
  results.followConfidence();
});
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  setApiKey(byId("api-key").value.trim());
  event.target.reset();
  update();
});
addEventListener("hashchange", openLink);
addEventListener("pagehide", () => {
  results.markStale();
  results.abandon();
});
addEventListener("pageshow", ({ persisted }) => persisted && update());
openLink();
