import uuid

import pytest

from tests import services


@pytest.fixture
def plan():
    """The README's plan, under a label that no other test has."""
    return {
        "label": uuid.uuid4().hex,
        "initial_wealth": 1200000,
        "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
    }


@pytest.fixture
def unseen_plan():
    """Makes plans whose schedule has never been solved."""

    def make(years=10):
        growth = uuid.uuid4().int % 10**9 / 10**11
        stream = {"amount": 1, "first_year": 1, "last_year": years, "growth": growth}
        return {"initial_wealth": 0.8 * years, "withdrawals": [stream]}

    return make


@pytest.fixture
def policy_id(client, plan):
    return client.solve(plan)["policy_id"]


@pytest.fixture(scope="session")
def redis(service):
    with services.embedded_redis(service) as connection:
        yield connection


@pytest.fixture(scope="session")
def problem():
    """Checks that a response is problem details with a status, and gives them."""

    def check(response, status):
        assert response.status_code == status, response.text
        assert response.headers["content-type"] == "application/problem+json"
        details = response.json()
        assert details["status"] == status
        assert details.keys() >= {"type", "title", "detail"}
        return details

    return check
