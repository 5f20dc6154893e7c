"""The running service beside its baselines: python -m benchmarks.service [NAME...]

Everything is on loopback, with default settings, so every request is logged and every job is
written to disk before it is accepted.
"""

import shutil
import sys
import tempfile
import time
from functools import partial
from statistics import median

import orjson

from benchmarks.load import (
    MEGABYTE,
    bare_api,
    caller,
    fresh_service,
    look_up_path,
    peak_memory,
    solve_unseen,
    unseen_plan,
    wrk_rate,
)
from benchmarks.report import Row, best_seconds, print_rows
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded_store import keys
from tests import services


def submitting():
    """Each plan is solved here and then by the service, so both see the same machine."""
    alone, served = [], []
    with fresh_service() as service, caller(service.url) as call:
        for _ in range(40):
            plan = unseen_plan()
            problem, _ = translate(Plan.model_validate(plan))
            body = orjson.dumps(plan)
            alone.append(best_seconds(partial(solve, problem), 1))
            served.append(best_seconds(partial(call, "/v1/policies", body), 1))
    more = 1000 * (median(served) - median(alone))
    yield Row(
        "Submit an unseen plan and wait for the answer (median)",
        f"{1000 * median(served):.1f} ms",
        f"{1000 * median(alone):.1f} ms, the solve alone",
        f"{more:.1f} ms more",
        "15 ms more",
        more <= 15,
    )


def single_look_ups():
    work = "Single look-ups under wrk, 64 connections"
    if not shutil.which("wrk"):
        yield Row(work, "not measured: install wrk")
        return
    with fresh_service() as service, bare_api() as bare:
        path = look_up_path(service.client.solve(unseen_plan())["policy_id"])
        rounds = [(wrk_rate(service.url + path), wrk_rate(bare + path)) for _ in range(2)]
        memory = service.child("api").memory_info().rss / MEGABYTE
    ours, theirs = map(max, zip(*rounds, strict=True))
    baseline = f"{theirs:,.0f} a second, a bare FastAPI route"
    ratio = ours / theirs
    yield Row(work, f"{ours:,.0f} a second", baseline, f"{ratio:.2f}x", "0.8x", ratio >= 0.8)
    yield Row("The API's memory after them", f"{memory:.0f} MB", "", "", "150 MB", memory <= 150)


def batch_body(policy_ids, size):
    queries = [
        {
            "policy_id": policy_ids[n % len(policy_ids)],
            "year": n % 47,
            "wealth": 2e5 + 97.3 * n % 1e6,
        }
        for n in range(size)
    ]
    return orjson.dumps({"queries": queries})


def batches():
    """Over 1,000 policies that each have a table of their own, which is the hardest case."""
    with fresh_service(workers=2) as service, caller(service.url) as call:
        policy_ids = solve_unseen(service.url, 1000)
        body = batch_body(policy_ids, 10_000)
        cold = best_seconds(lambda: call("/v1/allocations", body), 1)
        seconds, extra = {}, {}
        for size in (10_000, 100_000):
            body = batch_body(policy_ids, size)
            with peak_memory(service.child("api")) as samples:
                assert b"error" not in call("/v1/allocations", body)
            extra[size] = max(samples) - samples[0]
            seconds[size] = best_seconds(partial(call, "/v1/allocations", body), 7)
        paths = [look_up_path(policy_id) for policy_id in policy_ids]
        in_turn = best_seconds(lambda: [call(path) for path in paths], 3) / len(paths)
        singles = {"one after another": in_turn}
        if shutil.which("wrk"):
            singles["under wrk"] = 1 / wrk_rate(service.url + paths[0])

    each = seconds[10_000] / 10_000
    for manner, single in singles.items():
        yield Row(
            "A batch of 10,000 look-ups over 1,000 policies",
            f"{1000 * seconds[10_000]:.0f} ms, {1e6 * each:.1f} µs each",
            f"{1e6 * single:.0f} µs, single look-ups {manner}",
            f"{single / each:.0f}x",
            "30x",
            single / each >= 30,
        )
    yield Row("The same batch, with no policy in the API's memory", f"{1000 * cold:.0f} ms")
    growth = seconds[100_000] / seconds[10_000]
    yield Row(
        "A batch ten times as large",
        f"{1000 * seconds[100_000]:.0f} ms, {extra[100_000]:.0f} MB more memory",
        f"{1000 * seconds[10_000]:.0f} ms, {extra[10_000]:.0f} MB",
        f"{growth:.1f}x the time",
        "10x or less",
        growth <= 10,
    )


def backlog_seconds(service, count):
    """The time to clear a queue that was filled while the workers were paused."""
    workers = service.child("worker").children()
    for worker in workers:
        worker.suspend()
    jobs = [service.client.submit("/v1/policies", unseen_plan()) for _ in range(count)]
    started = time.perf_counter()
    for worker in workers:
        worker.resume()
    for job in jobs[-2:]:  # they are taken in order
        service.client.finish(job)
    return time.perf_counter() - started


def worker_processes():
    """Over HTTP the API, Redis and the callers need processor time too, which two cores lack."""
    count, backlog, over_http = 160, {}, {}
    for workers in (1, 2):
        with fresh_service(workers=workers) as service:
            backlog[workers] = min(backlog_seconds(service, count) for _ in range(2))
            over_http[workers] = best_seconds(partial(solve_unseen, service.url, count), 2)
    for manner, seconds in (("from a full queue", backlog), ("submitted meanwhile", over_http)):
        ratio = seconds[1] / seconds[2]
        yield Row(
            f"Solves with two worker processes, {manner}",
            f"{count / seconds[2]:.0f} a second",
            f"{count / seconds[1]:.0f} a second, with one",
            f"{ratio:.2f}x",
            "1.6x",
            ratio >= 1.6,
        )


def starting():
    def seconds_to_ready(command):
        started = time.perf_counter()
        with fresh_service(workers=2, command=command):
            return time.perf_counter() - started

    with tempfile.TemporaryDirectory() as kernels:
        command = ["env", f"NUMBA_CACHE_DIR={kernels}", *services.COMMAND]
        first = seconds_to_ready(command)
        cached = min(seconds_to_ready(command) for _ in range(2))
    yield Row(
        "From `serve` to ready, kernels cached", f"{cached:.1f} s", "", "", "5 s", cached <= 5
    )
    yield Row("The very first start, which compiles them", f"{first:.0f} s")


def worker_memory():
    with fresh_service() as service:
        job = service.client.submit("/v1/simulations", {"plan": unseen_plan(), "paths": 10**7})
        with peak_memory(service.process_running(job["id"])) as samples:
            assert service.client.finish(job, seconds=600)["status"] == "succeeded"
    peak = max(samples)
    yield Row(
        "A worker's memory at 10 million paths", f"{peak:.0f} MB", "", "", "500 MB", peak <= 500
    )


def stored_bytes():
    with fresh_service() as service, services.embedded_redis(service) as redis:
        service.client.solve(unseen_plan())

        def size(*prefixes):
            names = [name for prefix in prefixes for name in redis.keys(prefix + "*")]
            return sum(redis.memory_usage(name, samples=0) for name in names)

        table, plan = size(keys.TABLE) / 1024, size(keys.POLICY, keys.SLICE)
        job = size(keys.JOB, keys.REQUEST, keys.HOLDERS, keys.FINISHED)
    yield Row("Redis memory for a 50-year table", f"{table:.0f} KB", "", "", "64 KB", table <= 64)
    yield Row("Redis memory for its plan and slice", f"{plan:,} bytes")
    yield Row("Redis memory for its job, kept for a day", f"{job:,} bytes")


MEASUREMENTS = (
    submitting,
    single_look_ups,
    batches,
    worker_processes,
    starting,
    worker_memory,
    stored_bytes,
)


def rows(names=()):
    for measure in MEASUREMENTS:
        if not names or measure.__name__ in names:
            yield from measure()


if __name__ == "__main__":
    print_rows(rows(sys.argv[1:]))
