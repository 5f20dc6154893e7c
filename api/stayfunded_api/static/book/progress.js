// Follows one of the book's long jobs.

import { element, fill } from "../dom.js";
import { progressOf } from "../results/panel.js";
import { resultOf } from "../service/jobs.js";

/** Shows its progress in `place`. Gives its result, or null if the user stopped it. */
export async function followJob(place, path, { verb, canStop, ...sending }) {
  const stop = new AbortController();
  const line = element("span", {}, "Sending…");
  const button = element("button", { type: "button", click: () => stop.abort() }, "Stop");
  const onProgress = (job) => fill(line, progressOf(job, verb));
  fill(place, element("p", { class: "working" }, line, canStop && button));
  try {
    return await resultOf(path, sending, { signal: stop.signal, onProgress });
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    return null;
  } finally {
    fill(place);
  }
}
