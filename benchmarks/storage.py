"""The service with a book of ordinary clients: python -m benchmarks.storage [NAME...]"""

import sys
import tempfile
import time
from functools import partial
from statistics import mean, median

import orjson

from benchmarks import book
from benchmarks.clients import with_choices
from benchmarks.load import (
    caller,
    fresh_service,
    released_service,
    solve_all,
    unseen_plan,
    wrk_rate,
)
from benchmarks.report import Row, best_in_turns, best_seconds, print_rows
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded_store import keys
from tests import services

FIRST_SEED = 5000  # no constant was chosen on these clients


def clients(count):
    return [book.client(FIRST_SEED + number) for number in range(count)]


def batch(policy_ids, years, **options):
    queries = [
        {"policy_id": policy_id, "year": year, "wealth": 2e5 + 977 * number, **options}
        for year in years
        for number, policy_id in enumerate(policy_ids)
    ]
    return orjson.dumps({"queries": queries})


def answered(call, body):
    assert b'"error"' not in call("/v1/allocations", body)


def submitting():
    """Each plan is solved here and then by the service, so both see the same machine."""
    pairs = []
    with fresh_service() as service, caller(service.url) as call:
        for plan in clients(41):
            problem, _ = translate(Plan.model_validate(plan))
            works = partial(solve, problem), partial(call, "/v1/policies", orjson.dumps(plan))
            pairs.append([1000 * best_seconds(work, 1) for work in works])
    alone, served = zip(*pairs[1:], strict=True)  # the first loads the kernels
    more = median(after - before for before, after in pairs[1:])
    yield Row(
        "Submit a book client and wait for the answer (median)",
        f"{median(served):.0f} ms",
        f"{median(alone):.0f} ms, the solve alone",
        f"{more:.1f} ms more",
        "15 ms more",
        more <= 15,
    )


def look_ups():
    """Few book clients, since each takes the release some seconds."""
    cases = {
        "6 book clients in their first year": (clients(6), [n % 12 / 12 for n in range(1667)]),
        "200 yearly plans in all years": ([unseen_plan() for _ in range(200)], range(50)),
    }
    with (
        fresh_service(workers=2) as ours,
        released_service(workers=2) as theirs,
        caller(ours.url) as call_ours,
        caller(theirs.url) as call_theirs,
    ):
        for name, (plans, years) in cases.items():
            policy_ids = solve_all(ours.url, plans)
            assert solve_all(theirs.url, plans) == policy_ids
            body = batch(policy_ids, years)
            works = (partial(answered, call, body) for call in (call_ours, call_theirs))
            now, then = (1000 * seconds for seconds in best_in_turns(*works, turns=25))
            work = f"A batch of 10,000 look-ups, {name}"
            yield _beside_release(work, f"{now:.0f} ms", f"{then:.0f} ms", then / now)

            path = f"/v1/policies/{policy_ids[0]}/allocation?year={years[-1]:g}&wealth=900000"
            rates = [[wrk_rate(it.url + path, 1) for it in (ours, theirs)] for _ in range(10)]
            now, then = map(max, zip(*rates, strict=True))
            work = f"Single look-ups under wrk, one of {name}"
            yield _beside_release(work, f"{now:,.0f} a second", f"{then:,.0f}", now / then)


def _beside_release(work, ours, theirs, speed):
    return Row(work, ours, f"{theirs} in 0.1.0", f"{speed:.2f}x as fast", "1x", speed >= 1)


def client_bytes(redis, policy_id):
    """Its plan, its slice, and the job that is kept for its first day."""
    names = [prefix + policy_id for prefix in (keys.POLICY, keys.SLICE, keys.HOLDERS)]
    for job_id in map(bytes.decode, redis.smembers(keys.HOLDERS + policy_id)):
        fingerprint = redis.hget(keys.JOB + job_id, "fingerprint").decode()
        names += [keys.JOB + job_id, keys.REQUEST + fingerprint]
    return sum(redis.memory_usage(name, samples=0) or 0 for name in names)


def bytes_row(who, service, policy_ids, most):
    with services.embedded_redis(service) as redis:
        sizes = [client_bytes(redis, policy_id) / 1000 for policy_id in policy_ids]
    measured = f"{mean(sizes):.1f} KB on average, {max(sizes):.1f} KB at most"
    return Row(f"Redis memory for {who}", measured, "", "", f"{most} KB", max(sizes) <= most)


def small_server(count=1000):
    """A book in 64 MB, through a restart. Each pass is by an API process that is new."""
    settings = {"workers": 2, "embedded_redis_mb": 64}
    with tempfile.TemporaryDirectory() as folder:
        with services.serve(folder, **settings) as service:
            started = time.perf_counter()
            policy_ids = solve_all(service.url, clients(count))
            enrolling = time.perf_counter() - started
            solves = service.client.metric("solves_total")
            service.stop()
        with services.serve(folder, **settings) as service:
            url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
            body, passes = batch(policy_ids, [11 / 12]), []
            for _ in range(3):
                with services.api(url) as api, caller(api.url) as call:
                    passes.append(best_seconds(partial(answered, call, body), 1))
            more = service.client.metric("solves_total") - solves
            yield Row("Enrolling book clients, two processes", f"{count / enrolling:.0f} a second")
            work = f"{count:,} book clients in 64 MB: a restart, then their first year"
            yield Row(work, f"{more:.0f} solves", "", "", "0 solves", more == 0)
            rate = count / min(passes)
            work = "A pass over them, with nothing in the API's memory"
            yield Row(work, f"{rate:,.0f} a second", "", "", "5,000 a second", rate >= 5000)
            yield bytes_row("a book client", service, policy_ids, 20)

            some = policy_ids[: count // 5]
            with caller(service.url) as call:
                seconds = best_seconds(partial(answered, call, batch(some, [10])), 1)
            work = "A batch over lost slices, two processes"
            yield Row(work, f"{len(some) / seconds:.0f} clients a second")


def households():
    plans = [book.with_held_portfolio(book.with_survivors(plan)) for plan in clients(12)]
    with fresh_service(workers=2) as service, caller(service.url) as call:
        policy_ids = solve_all(service.url, plans)
        answered(call, batch(policy_ids, [month / 12 for month in range(12)], current="risk 5"))
        yield bytes_row("a couple with survivors and a held portfolio", service, policy_ids, 60)


def choices():
    plans = [with_choices(plan, "annuity") for plan in clients(24)]
    with fresh_service(workers=2) as service:
        yield bytes_row("a book client with a choice", service, solve_all(service.url, plans), 20)


MEASUREMENTS = (submitting, look_ups, small_server, households, choices)


def rows(names=()):
    for measure in MEASUREMENTS:
        if not names or measure.__name__ in names:
            yield from measure()


if __name__ == "__main__":
    print_rows(rows(sys.argv[1:]))
