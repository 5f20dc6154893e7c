"""A book's jobs under random faults: python -m benchmarks.soak [--jobs 10000] [--seed 0]

Everything runs on loopback. Every answer is compared with one computed here, by the library alone.
It exits with 1 if any job or client is lost, stuck, stale or wrong. A job that a dying master
accepted, and never replicated, is counted apart and must succeed when it is sent again.
"""

import argparse
import contextlib
import math
import multiprocessing
import os
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import NamedTuple

from cachetools import LRUCache, cached

from benchmarks import book
from benchmarks.soak_book import Firm
from benchmarks.soak_cluster import PATIENCE_SECONDS, Cluster
from stayfunded.engines.contract import table_key
from stayfunded.engines.dispatch import solve
from stayfunded.errors import InputError
from stayfunded.goal_seek.seek import seek_goal
from stayfunded.guarantee.price import price_guarantee
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise
from stayfunded.simulation.backtest import backtest
from stayfunded.simulation.simulate import simulate
from stayfunded_store import keys
from stayfunded_store.submissions import ADVICE_REQUESTS

ADVICE = {
    "/v1/simulations": (ADVICE_REQUESTS["simulation"], simulate),
    "/v1/goal-seeks": (ADVICE_REQUESTS["goal_seek"], seek_goal),
    "/v1/backtests": (ADVICE_REQUESTS["backtest"], backtest),
    "/v1/guarantees": (ADVICE_REQUESTS["guarantee"], price_guarantee),
}

# Out of 1,000 jobs. Advice is rare because it costs 5 to 30 solves, and all is computed twice.
MIX = {
    "policy": 650,
    "repeat": 100,
    "new balance": 200,
    "simulation": 32,
    "backtest": 10,
    "guarantee": 3,
    "seek": 5,
}
SEEKS = [{"solve_for": "withdrawal", "stream": "living"}, {"solve_for": "retirement_year"}]
HOUSEHOLD_SHARE = 0.1  # of plans, with dates, survivors, mandates or goals
LOOK_UP_SHARE = 0.03  # of policies. Most have lost their table by then, so each costs a solve

CLIENTS = 12
SECONDS_BETWEEN_FAULTS = 2.0


class Request(NamedTuple):
    route: str
    body: dict
    look_up: dict | None = None  # to make in its policy, after the last fault


class Receipt(NamedTuple):
    job_id: str | None  # None if the request was refused as invalid
    asked: float
    answered: float


def draw_requests(count, draw):
    requests, plans = [], [book.client(0)]
    for kind in draw.choices(list(MIX), list(MIX.values()), k=count):
        seed = draw.randrange(10**9)
        plan = (book.household if draw.random() < HOUSEHOLD_SHARE else book.client)(seed)
        match kind:
            case "repeat" if requests:
                request = draw.choice(requests[-10:])
            case "new balance":
                balance = {"initial_wealth": round(draw.uniform(1e5, 2e6))}
                request = Request("/v1/policies", draw.choice(plans[-10:]) | balance)
            case "simulation":
                request = Request("/v1/simulations", {"plan": plan, "paths": 2000, "seed": seed})
            case "backtest":  # the built-in histories are of the default market
                history = {"builtin": draw.choice(["sp-composite", "us-stocks-bonds"])}
                request = Request(
                    "/v1/backtests", {"plan": book.client(3 * seed), "history": history}
                )
            case "guarantee":
                request = Request("/v1/guarantees", {"plan": book.client(seed)})
            case "seek":
                question = draw.choice(SEEKS) | {"confidence": 0.9}
                request = Request("/v1/goal-seeks", {"plan": plan, **question})
            case _:
                point = {"year": draw.randrange(10), "wealth": round(draw.uniform(1e4, 2e6))}
                wanted = draw.random() < LOOK_UP_SHARE
                request = Request("/v1/policies", plan, point if wanted else None)
                plans.append(plan)
        requests.append(request)
    return requests


@cached(LRUCache(32), key=table_key)
def table_of(problem):
    return solve(problem)


def right_answer(request):
    """The result, or None if the request is invalid, and the reply to its look-up."""
    try:
        if request.route in ADVICE:
            model, compute = ADVICE[request.route]
            return compute(validate(model, request.body)).model_dump(mode="json"), None
        plan = validate(Plan, request.body)
        problem, terms = translate(plan)
        policy = Policy(table_of(problem), terms)
    except InputError:
        return None, None
    allocation = request.look_up and policy.allocation(**request.look_up)
    return summarise(plan, policy).model_dump(mode="json"), allocation


def agree(given, right):
    if isinstance(right, dict) and isinstance(given, dict):
        return all(name in given and agree(given[name], right[name]) for name in right)
    if isinstance(right, list | tuple) and isinstance(given, list):
        return len(given) == len(right) and all(map(agree, given, right))
    if isinstance(right, float) and isinstance(given, int | float):
        return math.isclose(given, right, rel_tol=1e-9, abs_tol=1e-9)
    return given == right


def submit(cluster, request):
    asked = time.monotonic()
    response = cluster.ask("POST", request.route, json=request.body)
    job_id = None if response.status_code == 422 else response.raise_for_status().json()["id"]
    return Receipt(job_id, asked, time.monotonic())


def submit_under_faults(cluster, requests):
    """Each request's receipt, and a count of the faults."""

    def submit_and_linger(request):
        receipt = submit(cluster, request)
        # So that the work goes at the service's pace, and faults last until it is done.
        cluster.ask("GET", f"/v1/jobs/{receipt.job_id}", headers={"Prefer": "wait=1"})
        return receipt

    faults = Counter()
    pool = ThreadPoolExecutor(CLIENTS)
    try:
        accepted = [pool.submit(submit_and_linger, request) for request in requests]
        while len(done := list(filter(Future.done, accepted))) < len(accepted):
            for each in done:
                each.result()  # raises, and so ends the run, if the service never recovered
            time.sleep(SECONDS_BETWEEN_FAULTS)
            faults[cluster.harm()] += 1
            if faults.total() % 20 == 0:
                print(f"{len(done):,} jobs, {faults.total()} faults", file=sys.stderr, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return [each.result() for each in accepted], faults


def await_ending(cluster, job_id, deadline):
    """The job once it has ended or time is up. None if it is unknown."""
    while True:
        wait = {"Prefer": f"wait={int(time.monotonic() < deadline)}"}
        response = cluster.ask("GET", f"/v1/jobs/{job_id}", headers=wait)
        if response.status_code == 404:
            return None
        job = response.raise_for_status().json()
        if job["finished_at"] or time.monotonic() > deadline:
            return job


def verdict(cluster, request, receipt, answer, deadline):
    result, allocation = answer
    if receipt.job_id is None:
        return "wrong" if result else "refused, as by the library"
    job = await_ending(cluster, receipt.job_id, deadline)
    if job is None and cluster.is_in_a_gap(receipt.asked, receipt.answered):
        deadline = time.monotonic() + PATIENCE_SECONDS
        again = verdict(cluster, request, submit(cluster, request), answer, deadline)
        return "in the replication gap" if again == "right" else again
    if job is None:
        return "lost"
    if not job["finished_at"]:
        return "stuck"
    if job["status"] == "failed" and "attempts" in job["error"]["detail"]:
        return "failed after three kills"  # as promised, since it cannot tell who is to blame
    if result is None:
        refused = job["error"] and job["error"]["status"] == 422
        return "refused, as by the library" if refused else "wrong"
    if not agree(job["result"], result):
        return "wrong"
    policy_id = result.get("policy_id")
    if policy_id and not cluster.master.client.exists(keys.POLICY + policy_id):
        return "lost"
    if allocation:
        path = f"/v1/policies/{policy_id}/allocation"
        if not agree(cluster.ask("GET", path, params=request.look_up).json(), allocation):
            return "wrong"
    return "right"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    draw, started = random.Random(options.seed), time.monotonic()
    requests = draw_requests(options.jobs, draw)

    with contextlib.ExitStack() as running:
        cluster = Cluster(running, draw)
        # The library's answers take the processor time that the service leaves.
        judges = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), os.nice, (19,))
        running.callback(judges.shutdown, cancel_futures=True)
        answers = judges.map(right_answer, requests, chunksize=100)

        firm, faults_ended = Firm(cluster, random.Random(options.seed)), threading.Event()
        firm_at_work = running.enter_context(ThreadPoolExecutor(1)).submit(
            firm.work_until, faults_ended.is_set
        )
        try:
            receipts, faults = submit_under_faults(cluster, requests)
        finally:
            faults_ended.set()
        firm_at_work.result()
        deadline = time.monotonic() + PATIENCE_SECONDS
        print(f"{faults.total()} faults:", _listed(dict(sorted(faults.items()))))
        print(f"Slowest refusal: {cluster.slowest_refusal:.1f} s")
        print(f"Slowest failover, from the kill to ready: {cluster.slowest_failover:.1f} s")
        verdicts = Counter(dict.fromkeys(("lost", "stuck", "wrong", "in the replication gap"), 0))
        for request, receipt, answer in zip(requests, receipts, answers, strict=True):
            verdicts[found := verdict(cluster, request, receipt, answer, deadline)] += 1
            if found in ("lost", "stuck", "wrong"):
                print(found, receipt.job_id, request, file=sys.stderr)
        print(f"Jobs that lost a worker: {cluster.clients[0].metric('job_retries_total'):.0f}")
    print(f"Jobs, in {time.monotonic() - started:.0f} s:", _listed(verdicts))
    print("The book's jobs and clients:", _listed(firm.verdicts))
    sys.exit(any((verdicts + firm.verdicts)[bad] for bad in ("lost", "stuck", "stale", "wrong")))


def _listed(counts):
    return ", ".join(f"{name} {count}" for name, count in counts.items())


if __name__ == "__main__":
    main()
