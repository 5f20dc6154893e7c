// Joins the editor to the results.

import { byId, element, fill, onPress, setEnabled } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { chance } from "./format.js";
import { isRisky } from "./plan/assets.js";
import { DamagedLinkError, fragmentFor, readFragment } from "./plan/link.js";
import { PRESETS } from "./plan/presets.js";
import { formatPlan, parsePlan } from "./plan/text.js";
import { withLowerReturns } from "./results/assumptions.js";
import { Results } from "./results/results.js";
import * as status from "./results/status.js";
import { request, ServiceError, setApiKey } from "./service/client.js";
import { copyCurl, copyLink, downloadTable } from "./sharing.js";

const TYPING_PAUSE_MS = 350;
const RETRY_MS = 3000;

const editor = new Editor(({ typing }) => {
  byId("damaged-link").hidden = true;
  markPreset();
  update(typing ? TYPING_PAUSE_MS : 0);
});
const results = new Results({ apply, onTrouble });
const confidences = [...byId("confidence").querySelectorAll("input")];

let reference;
let timer;

const confidence = () => Number(confidences.find((choice) => choice.checked).value);

function apply(plan, undoable) {
  editor.load(formatPlan(plan), undoable);
}

function update(delay = 0) {
  const signal = results.restart();
  enableActions();
  status.showWorking();
  clearTimeout(timer);
  timer = setTimeout(() => solve(signal), delay);
}

async function solve(signal) {
  rememberPlan();
  try {
    if (!reference) {
      reference = await request("v1/reference-data");
      editor.useReference(reference);
    }
    await results.solve(editor.text, reference, signal);
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof ServiceError)) throw error;
    if (!error.mistakes.length) return onTrouble(error);
    editor.showMistakes(error.mistakes);
    return status.showMistakes(error.mistakes, () => editor.focusMistake());
  }
  editor.showMistakes([]);
  status.showSolved(results.solved.policy);
  enableActions();
  results.showDetails(confidence());
}

function onTrouble(error) {
  status.showTrouble(error);
  clearTimeout(timer);
  if (status.willPass(error)) timer = setTimeout(update, RETRY_MS);
}

function enableActions() {
  setEnabled(byId("download"), results.solved !== null);
  setEnabled(byId("lower-returns"), results.solved?.assets.some(isRisky) ?? false);
}

/** In the address, so that a reload loses nothing. */
function rememberPlan() {
  if (!parsePlan(editor.text) || !byId("damaged-link").hidden) return;
  const isOpening = editor.text === formatPlan(PRESETS[0].plan) && !location.hash;
  if (!isOpening) history.replaceState(null, "", fragmentFor(editor.text, confidence()) ?? "#");
}

function openLink() {
  let shared;
  let isDamaged = false;
  try {
    shared = readFragment(location.hash);
  } catch (error) {
    if (!(error instanceof DamagedLinkError)) throw error;
    isDamaged = true;
  }
  const chosen = confidences.find((choice) => choice.value === shared?.confidence);
  if (chosen) chosen.checked = true;
  if (shared || !editor.text) editor.load(shared?.text ?? formatPlan(PRESETS[0].plan));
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
onPress(byId("lower-returns"), () => {
  const before = chance(results.solved.policy.success_probability);
  apply(
    withLowerReturns(results.solved),
    `Risky returns cut by 2 points. The chance was ${before}.`,
  );
});
onPress(byId("copy-link"), () => copyLink(editor.text, confidence()));
onPress(byId("copy-curl"), () => copyCurl(editor.text));
onPress(byId("download"), () => downloadTable(results.solved.policy));
onPress(byId("retry"), update);
onPress(byId("skip"), () => byId("editor").focus());
byId("confidence").addEventListener("change", () => {
  rememberPlan();
  results.seekGoals(confidence());
});
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  setApiKey(byId("api-key").value.trim());
  event.target.reset();
  update();
});
addEventListener("hashchange", openLink);
openLink();
