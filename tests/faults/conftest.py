import uuid

import pytest

from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.simulate import simulate
from tests import services

# About a second's work: long enough to be caught in the middle.
_SIMULATION = {
    "plan": {
        "initial_wealth": 30,
        "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 50}],
    },
    "paths": 1_200_000,
}


class SlowJob:
    """A simulation that no other test has asked for, and whose answer is known."""

    def __init__(self, answer):
        self._answer = answer
        self._body = _SIMULATION | {"plan": _SIMULATION["plan"] | {"label": uuid.uuid4().hex}}
        self.id = None

    def submit(self, client):
        self.id = client.submit("/v1/simulations", self._body)["id"]

    def catch(self, worker, attempt=1):
        """The process that is in the middle of the job, paused so that it cannot finish."""
        services.wait_until(lambda: len(self.attempts(worker)) >= attempt, "the job to start")
        process = worker.process_running(self.id)
        process.suspend()
        return process

    def attempts(self, *workers):
        starts = [entry for worker in workers for entry in worker.logs("job_started")]
        return [entry["attempt"] for entry in starts if entry["job_id"] == self.id]

    def ends_with_the_right_answer(self, client):
        job = client.finish(client.job(self.id), seconds=60)
        assert job["status"] == "succeeded", job["error"]
        return job["result"]["strategies"] == self._answer["strategies"]


@pytest.fixture(scope="session")
def undisturbed_answer():
    return simulate(SimulationRequest.model_validate(_SIMULATION)).model_dump(mode="json")


@pytest.fixture
def slow_job(undisturbed_answer):
    return SlowJob(undisturbed_answer)


@pytest.fixture(scope="session")
def new_plan():
    """Makes plans whose table no earlier plan shares."""
    numbers = iter(range(1, 10_000))

    def make(years=10):
        stream = {"amount": 1, "first_year": 1, "last_year": years, "growth": next(numbers) / 1e5}
        return {"initial_wealth": 0.8 * years, "withdrawals": [stream]}

    return make


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with services.RedisServer(tmp_path_factory.mktemp("redis"), password="open-sesame") as server:
        yield server


@pytest.fixture(scope="module")
def api(redis):
    with services.api(redis.url) as process:
        yield process


@pytest.fixture(scope="module")
def worker(redis, api):
    with services.worker(redis.url) as process:
        services.wait_until(api.client.is_ready)
        yield process


@pytest.fixture
def client(api):
    """In place of the shared service's, which no test may harm."""
    return api.client
