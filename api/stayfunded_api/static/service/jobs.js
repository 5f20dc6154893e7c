// Submits jobs and follows them to their end.
//
// Equal requests share a job, so canceling one that an edit has overtaken could take it from
// somebody else. It is left to finish instead, and keeps its place in a short line meanwhile.
// However fast the edits come, only the jobs in those places ever reach the service's queue.

import { request, ServiceError } from "./client.js";

const POLL_SECONDS = 1;
const MOST_SUBMISSIONS = 3;

class Line {
  #free;
  #waiting = [];

  constructor(places) {
    this.#free = places;
  }

  /** The job's result. Once `signal` is aborted there are no more reports, and no result. */
  async run(path, body, { signal, onProgress }) {
    if (this.#free > 0) this.#free -= 1;
    else await new Promise((resolve) => this.#waiting.push(resolve));
    try {
      return await resultOf(path, body, signal, onProgress);
    } finally {
      if (this.#waiting.length) this.#waiting.shift()();
      else this.#free += 1;
    }
  }
}

// Apart, so that the answer never waits for the details of an earlier plan. Together they leave
// two of the browser's six connections for look-ups and files.
export const answerLine = new Line(2);
export const detailLine = new Line(2);

async function resultOf(path, body, signal, onProgress) {
  for (let submissions = 0; submissions < MOST_SUBMISSIONS; submissions += 1) {
    signal.throwIfAborted();
    let job = await request(path, { body, wait: POLL_SECONDS });
    while (job.status === "queued" || job.status === "running") {
      if (!signal.aborted) onProgress?.(job);
      job = await request(`v1/jobs/${job.id}`, { wait: POLL_SECONDS });
    }
    signal.throwIfAborted();
    if (job.status === "succeeded") return job.result;
    if (job.status === "failed") throw new ServiceError(job.error);
  }
  throw new ServiceError({ status: 409, detail: "Another client keeps canceling this job." });
}
