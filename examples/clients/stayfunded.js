// A client for browsers: submit a job, follow it, and look up allocations.

export function connect(url, apiKey) {
  async function call(path, body) {
    const response = await fetch(url + path, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: {
        "Content-Type": "application/json",
        Prefer: "wait=2", // hold the reply until the job ends, or for 2 s
        ...(apiKey && { Authorization: `Bearer ${apiKey}` }),
      },
    });
    const reply = await response.json();
    // For a 422, `cause.errors` has a pointer to each field at fault.
    if (!response.ok) throw new Error(reply.detail, { cause: reply });
    return reply;
  }

  return {
    /** The result of any kind of job, such as "/v1/policies" for a plan. */
    async run(path, body, onProgress = () => {}) {
      let job = await call(path, body);
      while (job.status === "queued" || job.status === "running") {
        onProgress(job.progress);
        job = await call(`/v1/jobs/${job.id}`);
      }
      if (job.status === "succeeded") return job.result;
      throw new Error(job.error?.detail ?? "The job was canceled.", { cause: job.error });
    },

    /** What to hold at `{year, wealth}` or `{age, wealth}`. */
    lookUp: (policyId, point) =>
      call(`/v1/policies/${policyId}/allocation?${new URLSearchParams(point)}`),
  };
}
