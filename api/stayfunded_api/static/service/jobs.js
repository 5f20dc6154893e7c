// Submits a job and follows it to its end.

import { request, ServiceError } from "./client.js";

const POLL_SECONDS = 1;
const MOST_SUBMISSIONS = 3;

/** Lets so many pieces of work run at once, and the others in turn. */
export class Line {
  #free;
  #waiting = [];

  constructor(places) {
    this.#free = places;
  }

  async run(work, { goesFirst }) {
    if (this.#free > 0) this.#free -= 1;
    else await new Promise((resolve) => this.#waiting[goesFirst ? "unshift" : "push"](resolve));
    try {
      return await work();
    } finally {
      if (this.#waiting.length) this.#waiting.shift()();
      else this.#free += 1;
    }
  }
}

/**
 * `sending` is as for `request`. Gives the job's result, which may still come after `signal` is aborted. That cancels the job, for all
 * who share it: so the request must be one that nobody else makes.
 */
export async function resultOf(path, sending, { signal, onProgress }) {
  for (let submissions = 0; submissions < MOST_SUBMISSIONS; submissions += 1) {
    signal.throwIfAborted();
    // Not waiting here gives the job's id at once, and with it a way to cancel.
    const job = await endOf(await request(path, sending), signal, onProgress);
    if (job.status === "succeeded") return job.result;
    if (job.status === "failed") throw new ServiceError(job.error);
  }
  throw new ServiceError({ status: 409, detail: "Somebody keeps canceling this job." });
}

const isUnfinished = ({ status }) => status === "queued" || status === "running";

async function endOf(job, signal, onProgress) {
  if (!isUnfinished(job)) return job;
  const path = `v1/jobs/${job.id}`;
  // The poll learns how it ended, also if it succeeded first.
  const cancel = () => request(path, { method: "DELETE" }).catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  try {
    for (;;) {
      const polled = await request(path, { wait: POLL_SECONDS });
      if (!isUnfinished(polled)) return polled;
      if (!signal.aborted) onProgress?.(polled);
    }
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}
