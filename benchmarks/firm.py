"""A firm's book, at two sizes: python -m benchmarks.firm [SMALL LARGE]

The clients are those of book.py, with their markets and portfolios as shared assumptions.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import orjson

import stayfunded
from benchmarks import book
from benchmarks.load import caller, fresh_service
from benchmarks.report import Row, best_in_turns, best_seconds, print_rows
from stayfunded_store import keys
from tests import services

PROCESSES = 2
FIRST_SEED = 5000  # no constant was chosen on these clients
LIBRARY_SAMPLE = 600

ASSUMPTIONS = {
    "dates": {"start_date": "2027-01-01", "price_index": {"2027-01": 100, "2027-05": 101}},
    "funds": {"market": book.FUNDS},
    "menu": {"allocation": {"portfolios": book.MENU}},
}
LISTINGS = ("", "below=0.9", "assumptions=menu", "tag=team-3", "below=0.95&assumptions=funds")


def row(number):
    plan = book.client(FIRST_SEED + number)
    shared = {"funds": plan.pop("market", None), "menu": plan.pop("allocation", None)}
    names = ["dates", *(name for name, part in shared.items() if part)]
    return {"id": f"c{number}", "plan": plan, "assumptions": names, "tags": [f"team-{number % 10}"]}


def solve_here(number):
    """The processor's seconds."""
    started = time.process_time()
    stayfunded.solve(book.client(FIRST_SEED + number))
    return time.process_time() - started


def library_rates(count):
    """Clients a second: on the clock, and for each second of a processor's time."""
    with ProcessPoolExecutor(PROCESSES, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(solve_here, range(20 * PROCESSES)))  # loads the kernels
        started = time.perf_counter()
        spent = sum(pool.map(solve_here, range(count), chunksize=20))
        return count / (time.perf_counter() - started), count / spent


def processor_seconds(service):
    return sum(sum(process.cpu_times()[:2]) for process in service.descendants())


def memory_without_tables(redis):
    """Whole tables are those of the single plans, and have a budget of their own."""
    memory = redis.info("memory")
    tables = sum(redis.memory_usage(key) for key in redis.zrange(keys.TABLES_USED, 0, -1))
    return memory["used_memory"] - memory["mem_not_counted_for_evict"] - tables


def submissions(service, seeds):
    """The median seconds for a new plan's answer."""
    seconds = []
    with caller(service.url) as call:
        for seed in seeds:
            # The same work each time, in a schedule that is not in any cache.
            plan = book.client(0) | {"target_wealth": 1000 + seed}
            seconds.append(best_seconds(partial(call, "/v1/policies", orjson.dumps(plan)), 1))
            time.sleep(0.1)
    return median(seconds)


def importing(service, count):
    client, redis = service.client, services.embedded_redis(service)
    for name, assumptions in ASSUMPTIONS.items():
        client.revise(name, assumptions)
    idle = submissions(service, range(15))
    on_the_clock, by_processor = library_rates(min(count, LIBRARY_SAMPLE))
    file = [row(number) for number in range(count)]

    memory, spent = memory_without_tables(redis), processor_seconds(service)
    started = time.perf_counter()
    job = client.send_import(file).json()
    services.wait_until(lambda: client.job(job["id"])["progress"])
    busy = submissions(service, range(15, 30))
    assert client.finish(job, seconds=3600)["result"]["accepted"] == count
    rate = count / (time.perf_counter() - started)
    share = count / (processor_seconds(service) - spent) / by_processor
    yield Row(
        f"An import of {count:,} clients, on {PROCESSES} processes",
        f"{rate:.0f} a second",
        f"The library alone: {on_the_clock:.0f}",
        f"{rate / on_the_clock:.2f}, and {share:.2f} by processor time",
        "0.8",
        rate / on_the_clock >= 0.8,
    )
    measured = f"{1000 * busy:.0f} ms", f"When idle: {1000 * idle:.0f} ms", f"{busy / idle:.1f}x"
    yield Row("One plan submitted meanwhile", *measured, "3x", busy <= 3 * idle)

    def reviewed():
        with caller(service.url) as call:
            assert b'"error"' not in call("/v1/reviews", body)

    accounts = [{"client": f"c{number}", "wealth": 2e5 + 97 * number} for number in range(count)]
    body = orjson.dumps({"date": "2027-06-01", "accounts": accounts})
    spent = processor_seconds(service)
    seconds = best_seconds(reviewed, 1)  # the first, when the API has nothing in memory
    rate = count / (processor_seconds(service) - spent)
    measured = (
        f"{count / seconds:,.0f} a second, and {rate:,.0f} by the API's and Redis's processor time"
    )
    yield Row("A review of them", measured, "", "", "3,000 a second", rate >= 3000)

    each = (memory_without_tables(redis) - memory) / count / 1000
    yield Row("Redis for a reviewed client, all told", f"{each:.1f} KB", "", "", "8 KB", each <= 8)
    redis.close()


def rows(small=2000, large=20_000):
    with fresh_service(workers=PROCESSES) as first, fresh_service(workers=PROCESSES) as second:
        yield from importing(first, small)
        yield from importing(second, large)
        time.sleep(10)  # for the upkeep that follows a review, and any rewrite of the journal
        with caller(first.url) as call_small, caller(second.url) as call_large:
            for query in LISTINGS:
                path = f"/v1/clients?limit=50&{query}"
                works = (partial(call, path) for call in (call_small, call_large))
                few, many = (1000 * seconds for seconds in best_in_turns(*works, turns=20))
                yield Row(
                    f"A page of 50 among {large:,} clients{query and f', `{query}`'}",
                    f"{many:.1f} ms",
                    f"Among {small:,}: {few:.1f} ms",
                    f"{many / few:.2f}x",
                    "1x, within a tenth",
                    many <= 1.1 * few,
                )


if __name__ == "__main__":
    print_rows(rows(*map(int, sys.argv[1:])))
