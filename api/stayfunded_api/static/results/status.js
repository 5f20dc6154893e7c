// Says whether the results are current, and what to do when they are not.

import { byId, element, fill, prose } from "../dom.js";
import { inFormWords } from "../editor/wording.js";
import { chance, plural } from "../format.js";
import { hasApiKey, willPass } from "../service/client.js";
import { progressOf } from "./panel.js";

const DIMMED = "Dimmed figures are for an earlier plan.";

/** The line appears twice, since on a phone the answer is out of sight of the form. */
function show(tone, content, brief = content) {
  for (const [id, make] of [
    ["status", content],
    ["editor-status", brief],
  ]) {
    fill(byId(id), make()).dataset.tone = tone;
  }
}

const announce = (text) => fill(byId("announcement"), text);

export function showWorking() {
  show("busy", () => "Updating…");
}

export function showProgress(job) {
  hideTrouble();
  show("busy", () => progressOf(job, "Solving"));
}

export function showSolved(policy) {
  hideTrouble();
  announce(`${chance(policy.success_probability)} chance of success`);
}

/** For a solved plan: how many of its panels are still `busy`, and how many have `failed`. */
export function showPanels(policy, { busy, failed }, retry) {
  if (!byId("trouble").hidden) return;
  const answer = `${chance(policy.success_probability)} chance`;
  const button = () => element("button", { type: "button", class: "link", click: retry }, "Retry");
  if (busy) {
    show(
      "busy",
      () => `Working on ${busy} more…`,
      () => `${answer}…`,
    );
  } else if (failed) {
    const missing = () => [`${plural(failed, "result")} missing.`, button()];
    show("wrong", missing, () => [`${failed} missing.`, button()]);
  } else {
    show(
      "ready",
      () => "Up to date",
      () => answer,
    );
  }
}

export function showMistakes(mistakes, plan, goThere) {
  const summary = `${plural(mistakes.length, "thing")} to fix in the plan.`;
  const button = () =>
    element("button", { type: "button", class: "link", click: goThere }, "Show me");
  hideTrouble();
  show(
    "wrong",
    () => [summary, button()],
    () => [`${mistakes.length} to fix.`, button()],
  );
  announce(`${summary} ${inFormWords(mistakes[0], plan)}`);
}

export function showTrouble(error) {
  const [title, advice] = explain(error);
  const needsKey = error.status === 401;
  const hasFigures = document.querySelector("[data-state=stale]") !== null;
  // Unchanged text is left alone, or each retry would be read out again.
  const message = [advice, willPass(error) && "This page keeps trying.", hasFigures && DIMMED];
  const text = message.filter(Boolean).join(" ");
  if (byId("trouble").hidden || byId("trouble").dataset.text !== text) {
    fill(byId("trouble-text"), element("b", {}, title), element("span", {}, prose(text)));
  }
  byId("trouble").dataset.text = text;
  byId("trouble").hidden = false;
  byId("key-form").hidden = !needsKey;
  byId("retry").hidden = needsKey;
  show("wrong", () => "Not up to date");
}

export function hideTrouble() {
  byId("trouble").hidden = true;
}

function explain({ status, message }) {
  if (status === 0) {
    return [
      "The service cannot be reached",
      "Check your connection, and that it is running. Your plan is kept.",
    ];
  }
  if (status === 401) {
    return hasApiKey()
      ? ["That API key was not accepted", "Check it with whoever runs this service."]
      : [
          "This service needs an API key",
          "Ask whoever runs it. The key stays in this tab, and is left out of links.",
        ];
  }
  return [willPass({ status }) ? "The service is busy" : "The plan could not be solved", message];
}
