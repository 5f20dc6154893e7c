"""Mixed jobs under random kills: python -m benchmarks.soak [--jobs 1000] [--seed 0]

Two API processes, two workers and one Redis server run on loopback. Every answer is compared with
one computed here, by the library alone. It exits with 1 if any job is lost, stuck or wrong.
"""

import argparse
import contextlib
import math
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor

import httpx
import psutil

from stayfunded.advice.backtest import backtest
from stayfunded.advice.goal_seek import seek_goal
from stayfunded.advice.guarantee import price_guarantee
from stayfunded.advice.simulation import simulate
from stayfunded.plans.model import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy import Policy
from stayfunded.recursion.solve import solve
from stayfunded.summary import summarise
from stayfunded_worker.store import keys
from stayfunded_worker.submissions import ADVICE_REQUESTS
from tests import services

ADVICE = {
    "/v1/simulations": (ADVICE_REQUESTS["simulation"], simulate),
    "/v1/goal-seeks": (ADVICE_REQUESTS["goal_seek"], seek_goal),
    "/v1/backtests": (ADVICE_REQUESTS["backtest"], backtest),
    "/v1/guarantees": (ADVICE_REQUESTS["guarantee"], price_guarantee),
}

CLIENTS = 4
SECONDS_BETWEEN_JOBS = 0.6  # for each client, so that a thousand jobs span some hundred faults
SECONDS_BETWEEN_FAULTS = 0.8
PATIENCE_SECONDS = 120  # for a request to be accepted, and for all jobs to end after the last fault


def draw_requests(count, draw):
    """Routes and bodies. Some repeat an earlier request, and many share a table."""
    requests = []
    while len(requests) < count:
        years = draw.randint(5, 40)
        stream = {
            "amount": 1,
            "first_year": 1,
            "last_year": years,
            "growth": draw.randrange(9) / 400,
        }
        plan = {"initial_wealth": draw.uniform(0.6, 0.95) * years, "withdrawals": [stream]}
        paths = draw.choice([10_000, 100_000, 500_000])
        choices = [
            *[("/v1/policies", plan)] * 5,
            *[("/v1/simulations", {"plan": plan, "paths": paths, "seed": len(requests)})] * 2,
            ("/v1/goal-seeks", {"plan": plan, "solve_for": "withdrawal", "confidence": 0.9}),
            ("/v1/backtests", {"plan": plan}),
            ("/v1/guarantees", {"plan": plan}),
            *requests[-1:],
        ]
        requests.append(draw.choice(choices))
    return requests


def right_answer(route, body):
    if route in ADVICE:
        model, compute = ADVICE[route]
        return compute(model.model_validate(body)).model_dump(mode="json")
    plan = Plan.model_validate(body)
    problem, terms = translate(plan)
    return summarise(plan, Policy(solve(problem), terms)).model_dump(mode="json")


def agree(given, right):
    if isinstance(right, dict) and isinstance(given, dict):
        return all(name in given and agree(given[name], right[name]) for name in right)
    if isinstance(right, list) and isinstance(given, list):
        return len(given) == len(right) and all(map(agree, given, right))
    if isinstance(right, float) and isinstance(given, int | float):
        return math.isclose(given, right, rel_tol=1e-9, abs_tol=1e-9)
    return given == right


class Cluster:
    """The service, and the harm that can come to it. Whatever is killed is started again."""

    def __init__(self, running, draw):
        self._running = running
        self._draw = draw
        folder = running.enter_context(tempfile.TemporaryDirectory())
        self._redis = running.enter_context(services.RedisServer(folder, password="soak"))
        self._apis = [self._start_api(port=0) for _ in range(2)]
        self._workers = [self._start_worker() for _ in range(2)]
        self.clients = [running.enter_context(services.Client(api.url)) for api in self._apis]
        self.slowest_refusal = 0.0

    def _start_api(self, port):
        return self._running.enter_context(services.api(self._redis.url, port=port))

    def _start_worker(self):
        return self._running.enter_context(services.worker(self._redis.url))

    def ask(self, method, path, body=None):
        """The first reply that is not a refusal, from either API, as a careful client would."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with contextlib.suppress(httpx.TransportError):
                response = random.choice(self.clients).request(method, path, json=body)
                if response.status_code not in (429, 503):
                    return response
                self.slowest_refusal = max(self.slowest_refusal, response.elapsed.total_seconds())
            time.sleep(0.1)
        raise TimeoutError(f"The service did not recover: {method} {path}")

    def harm(self):
        """Cause one fault, and give its name."""
        faults = [self.kill_worker, self.kill_api, self.kill_redis, self.freeze_redis, self.evict]
        fault = self._draw.choice(faults + [self.kill_child] * 3)
        fault()
        return fault.__name__

    def kill_child(self):
        """A busy one, if there is any."""
        children = [child for worker in self._workers for child in worker.descendants()]
        self._draw.shuffle(children)
        with contextlib.suppress(psutil.NoSuchProcess):
            max(children, key=lambda child: child.status() == psutil.STATUS_RUNNING).kill()

    def kill_worker(self):
        self._workers.pop(self._draw.randrange(2)).kill()
        self._workers.append(self._start_worker())

    def kill_api(self):
        api = self._apis.pop(self._draw.randrange(2))
        api.kill()
        self._apis.append(self._start_api(httpx.URL(api.url).port))

    def kill_redis(self):
        self._redis.kill()
        time.sleep(self._draw.uniform(0, 1))
        self._redis.start()

    def freeze_redis(self):
        self._redis.freeze()
        time.sleep(self._draw.uniform(0.5, 4))
        self._redis.thaw()

    def evict(self):
        for key in self._redis.client.scan_iter(keys.TABLE + "*", count=1000):
            self._redis.client.delete(key)


def submit_under_faults(cluster, requests):
    """The id of each request's job, and a count of the faults."""

    def submit(request):
        time.sleep(SECONDS_BETWEEN_JOBS)
        return cluster.ask("POST", *request).raise_for_status().json()["id"]

    faults = Counter()
    pool = ThreadPoolExecutor(CLIENTS)
    try:
        accepted = [pool.submit(submit, request) for request in requests]
        while not all(each.done() for each in accepted):
            for each in filter(Future.done, accepted):
                each.result()  # raises, and so ends the run, if the service never recovered
            time.sleep(SECONDS_BETWEEN_FAULTS)
            faults[cluster.harm()] += 1
    finally:
        pool.shutdown(cancel_futures=True)
    return [each.result() for each in accepted], faults


def await_ending(cluster, job_id, deadline):
    """The job once it has ended or time is up. None if it is unknown."""
    while (response := cluster.ask("GET", f"/v1/jobs/{job_id}")).status_code != 404:
        job = response.raise_for_status().json()
        if job["finished_at"] or time.monotonic() > deadline:
            return job
        time.sleep(0.1)
    return None


def verdict(cluster, request, job):
    if job is None:
        return "lost"
    if not job["finished_at"]:
        return "stuck"
    if job["status"] == "failed" and "attempts" in job["error"]["detail"]:
        return "failed after three kills"  # as promised, since it cannot tell who is to blame
    right = right_answer(*request)
    if not agree(job["result"], right):
        return "wrong"
    if policy_id := right.get("policy_id"):
        stored = cluster.ask("GET", f"/v1/policies/{policy_id}")
        if stored.status_code == 404:
            return "lost"
        if not agree(stored.json().get("success_probability"), right["success_probability"]):
            return "wrong"
    return "right"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    draw = random.Random(options.seed)
    requests = draw_requests(options.jobs, draw)

    with contextlib.ExitStack() as running:
        cluster = Cluster(running, draw)
        job_ids, faults = submit_under_faults(cluster, requests)
        print("Faults:", ", ".join(f"{name} {count}" for name, count in sorted(faults.items())))
        print(f"Slowest refusal: {cluster.slowest_refusal:.1f} s", flush=True)
        deadline = time.monotonic() + PATIENCE_SECONDS
        jobs = [await_ending(cluster, job_id, deadline) for job_id in job_ids]
        print(f"Jobs that lost a worker: {cluster.clients[0].metric('job_retries_total'):.0f}")
        verdicts = Counter(lost=0, stuck=0, wrong=0)
        verdicts.update(verdict(cluster, *pair) for pair in zip(requests, jobs, strict=True))
    print("Jobs:", ", ".join(f"{name} {count}" for name, count in verdicts.items()))
    sys.exit(bool(verdicts["lost"] + verdicts["stuck"] + verdicts["wrong"]))


if __name__ == "__main__":
    main()
