"""Ways to start a service, put it under load and watch it."""

import http.client
import itertools
import re
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import orjson

from benchmarks import release
from tests import services

MEGABYTE = 2**20

_serial = itertools.count(1)


def unseen_plan():
    """Fifty withdrawals, with just enough growth to make a schedule that is not in any cache."""
    growth = next(_serial) * 1e-7
    stream = {"amount": 40000, "first_year": 1, "last_year": 50, "growth": growth}
    return {"initial_wealth": 1200000, "withdrawals": [stream]}


@contextmanager
def fresh_service(**settings):
    with tempfile.TemporaryDirectory() as folder, services.serve(folder, **settings) as service:
        yield service


def released_service(**settings):
    release.unpack()
    start = "from stayfunded._cli.main import main; main()"
    command = ["env", f"PYTHONPATH={release.FOLDER}", sys.executable, "-c", start]
    return fresh_service(command=command, **settings)


@contextmanager
def caller(url):
    """Calls over one connection. httpx would add a millisecond of its own to each."""
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=600)) as connection:

        def call(path, body=None):
            headers = {"Content-Type": "application/json", "Prefer": "wait=30"}
            connection.request("POST" if body else "GET", path, body, headers)
            response = connection.getresponse()
            assert response.status in (200, 202), response.status
            return response.read()

        yield call


def solve_all(url, plans):
    """The plans' policy ids, from enough callers to keep the workers busy."""
    callers, policy_ids = 8, [None] * len(plans)

    def solve_some(first):
        with caller(url) as call:
            for place in range(first, len(plans), callers):
                job = orjson.loads(call("/v1/policies", orjson.dumps(plans[place])))
                while not job["finished_at"]:
                    job = orjson.loads(call(f"/v1/jobs/{job['id']}"))
                policy_ids[place] = job["result"]["policy_id"]

    with ThreadPoolExecutor(callers) as pool:
        list(pool.map(solve_some, range(callers)))
    return policy_ids


def solve_unseen(url, count):
    return solve_all(url, [unseen_plan() for _ in range(count)])


@contextmanager
def peak_memory(process):
    """Samples a process's resident megabytes into a list, for as long as the block runs."""
    samples, done = [process.memory_info().rss / MEGABYTE], threading.Event()

    def sample():
        while not done.wait(0.002):
            samples.append(process.memory_info().rss / MEGABYTE)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(sample)
        try:
            yield samples
        finally:
            done.set()


def wrk_rate(url, seconds=3):
    command = ["wrk", "--threads=1", "--connections=64", f"--duration={seconds}s", url]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Non-2xx" not in report, report
    return float(re.search(r"Requests/sec:\s*([\d.]+)", report)[1])


@contextmanager
def bare_api():
    port = services.free_port()
    uvicorn = [sys.executable, "-m", "uvicorn", "--app-dir", str(Path(__file__).parent)]
    flags = ["bare_api:app", "--port", port, "--no-access-log", "--no-proxy-headers"]
    with services.Process(flags, {}, uvicorn) as process:
        process.wait_for(lambda: "Uvicorn running" in process.stderr, "the bare API")
        yield f"http://127.0.0.1:{port}"


def look_up_path(policy_id):
    return f"/v1/policies/{policy_id}/allocation?year=10&wealth=900000"
