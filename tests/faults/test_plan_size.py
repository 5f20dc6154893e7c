"""The largest plans: what a worker takes for them, and the refusal of larger ones."""

import re
import sys
from pathlib import Path

import psutil
import pytest

import stayfunded
from benchmarks import book
from stayfunded.engines.dispatch import solve
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded_store import keys
from stayfunded_store.cache.placement import Place, Placement
from stayfunded_store.cache.slices import cut_slice
from stayfunded_worker.table_parts import TablePart, is_very_large
from tests import services

GIGABYTE = 2**30
TOO_LARGE = book.full_household(1, portfolios=100, goals=3)


def peak_bytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])


def mistake_in(reply):
    assert reply.status_code == 422, reply.text
    (mistake,) = reply.json()["errors"]
    assert mistake["code"] == "plan_too_large"
    return mistake


@pytest.mark.skipif(sys.platform != "linux", reason="Caps and reads memory as Linux does")
def test_a_hundred_portfolios_are_looked_up_under_a_cap_on_memory(redis, api, client):
    with services.worker(redis.url) as worker:
        services.wait_until(client.is_ready)
        processes = [psutil.Process(api.pid), *worker.descendants()]
        for process in processes:  # the cap is on addresses, of which libraries reserve many
            process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + GIGABYTE,) * 2)
        policy_id = client.solve(book.full_household(1, portfolios=100, goals=0))["policy_id"]
        widow = {"alive": "second", "current": "risk 7"}
        for year in (30, 2, 50):
            reply = client.look_up(policy_id, year=year, wealth=5e5, **widow)
            assert 0 < reply.raise_for_status().json()["success_probability"] <= 1
        client.get(f"/v1/policies/{policy_id}/table", params=widow).raise_for_status()
        assert max(map(peak_bytes, processes)) < GIGABYTE / 2  # the whole table alone is more


def test_parts_of_a_very_large_table_answer_as_the_whole_does(redis, client, worker):
    plan = book.full_household(1, portfolios=14, goals=1) | {"start_date": "2020-01-01"}
    plan["choices"] = [{"name": "downsize", "proceeds": 150000, "reluctance": 0.1}]
    assert is_very_large(translate(validate(Plan, plan))[0])
    redis.client.delete("none", *redis.client.keys(keys.TABLE + "*"))
    result, solution = client.put_client("large", plan), stayfunded.solve(plan)
    assert result["success_probability"] == solution.success_probability
    point = {"confidence": 0.8, "alive": "first", "current": "risk 3"}
    for asked in (point | {"wealth": n * 5e4, "year": 5 * n} for n in range(1, 9)):
        assert client.look_up(result["policy_id"], **asked).json() == solution.allocation(**asked)
    assert [key.split(b":")[-2:] for key in redis.client.keys(keys.TABLE + "*")] == [[b"1", b"3"]]
    asked = point | {"year": 9, "wealth": 3e5, "taken": "downsize"}
    assert client.look_up(result["policy_id"], **asked).json() == solution.allocation(**asked)

    # A client who is put again keeps the chance of its last review, in whatever year that was.
    (review,) = client.review(
        "2040-01-01", [{"client": "large", "wealth": 4e5, "current": "risk 3"}]
    )
    client.put_client("large", plan | {"label": "renamed"})
    assert client.read_client("large")["success_probability"] == review["success_probability"]


def test_a_curve_that_was_not_kept_is_not_cut():
    problem, terms = translate(validate(Plan, book.full_household(1, portfolios=3, goals=0)))
    policy = Policy(solve(problem, kept=TablePart().curves(problem)), terms)
    assert cut_slice(policy, "key")
    with pytest.raises(LookupError):
        cut_slice(policy, "key", Placement(Place(1, 0, 1)))


def test_a_plan_past_the_limit_is_told_what_to_reduce(client):
    mistake = mistake_in(client.post("/v1/policies", json=TOO_LARGE))
    assert (mistake["pointer"], mistake["figures"]["most"]) == ("", 500_000)
    assert "3 states x 101 holdings x 4 quantities" in mistake["detail"]
    fitting = int(re.search(r"at most (\d+) `portfolios`", mistake["detail"])[1])
    mistake_in(client.post("/v1/policies", json=book.full_household(1, fitting + 1)))
    job = client.submit("/v1/policies", book.full_household(1, fitting))
    client.delete(f"/v1/jobs/{job['id']}").raise_for_status()


def test_every_route_refuses_it(redis, client, worker):
    for route, more in {
        "simulations": {},
        "goal-seeks": {"solve_for": "initial_wealth", "confidence": 0.9},
        "backtests": {
            "history_assets": dict.fromkeys(["us stocks", "world stocks"], "stock")
            | dict.fromkeys(["bonds", "cash"])
        },
    }.items():
        reply = client.post(f"/v1/{route}", json={"plan": TOO_LARGE, **more})
        assert mistake_in(reply)["pointer"] == "/plan"
    mistake_in(client.put("/v1/clients/huge", json={"plan": TOO_LARGE}))
    report = client.ended(client.send_import([{"id": "huge", "plan": TOO_LARGE}]))
    assert "too large for this service" in str(report)
    assert client.get("/v1/clients/huge").status_code == 404

    own = {name: value for name, value in TOO_LARGE.items() if name != "allocation"}
    client.revise("menu", {"allocation": book.full_household(1, portfolios=2)["allocation"]})
    client.put_client("grows", own, "menu")
    client.revise("menu", {"allocation": TOO_LARGE["allocation"]})
    assert client.read_client("grows")["error"]["errors"][0]["code"] == "plan_too_large"


def test_what_is_stored_still_answers_under_a_lower_limit(redis, client, worker, new_plan):
    plan, clients_plan = new_plan(), new_plan()
    result = client.solve(plan)
    client.put_client("stored", clients_plan)
    redis.client.delete(*redis.client.keys(keys.TABLE + "*"))
    with services.api(redis.url, max_plan_size=9) as strict:
        mistake_in(strict.client.post("/v1/policies", json=new_plan()))
        mistake_in(strict.client.post("/v1/guarantees", json={"plan": new_plan()}))
        assert strict.client.look_up(result["policy_id"], year=7, wealth=3).status_code == 200
        assert strict.client.solve(plan) == result
        strict.client.put_client("stored", clients_plan, tags=["kept"])
