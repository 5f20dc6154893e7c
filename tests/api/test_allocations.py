import json

import pytest

from stayfunded_api.limits import MAX_BATCH_QUERIES

JSON = {"Content-Type": "application/json"}


def batch(client, queries):
    return (
        client.post("/v1/allocations", json={"queries": queries})
        .raise_for_status()
        .json()["results"]
    )


def test_a_look_up_is_the_same_however_it_is_spelled(client, policy_id):
    spellings = ["year=25&wealth=800000", "wealth=800000.0&year=25", "year=25.9&wealth=8e+5"] * 2
    answers = [client.get(f"/v1/policies/{policy_id}/allocation?{q}").json() for q in spellings]
    assert all(answer == answers[0] for answer in answers)
    assert answers[0]["success_probability"] == pytest.approx(0.948215, abs=1e-4)
    assert answers[0]["weights"] == pytest.approx({"stock": 0.513, "bond": 0.487}, abs=0.02)
    assert (answers[0]["safe_wealth"], answers[0]["portfolio"]) == (1_000_000, None)


def test_an_age_can_replace_the_year(client, plan):
    policy_id = client.solve(plan | {"lives": [{"age": 60, "sex": "Female"}]})["policy_id"]
    by_year = client.look_up(policy_id, year=10, wealth=700000).json()
    assert client.look_up(policy_id, age=70, wealth=700000).json() == by_year
    assert batch(client, [{"policy_id": policy_id, "age": 70, "wealth": 700000}]) == [by_year]


@pytest.mark.parametrize(
    ("query", "pointer", "advice"),
    [
        ("year=50&wealth=1", "/year", "horizon"),
        ("year=-1&wealth=1", "/year", "at least 0"),
        ("year=1&wealth=-1", "/wealth", "0 or more"),
        ("year=1&wealth=nan", "/wealth", "finite"),
        ("year=1&wealth=" + "9" * 400, "/wealth", "finite"),
        ("year=1&wealth=1,200,000", "/wealth", "plain number"),
        ("year=1&wealth=", "/wealth", "plain number"),
        ("year=1", "/wealth", "wealth"),
        ("wealth=1", "/year", "Give `year`"),
        ("age=70&wealth=1", "/age", "no `lives`"),
        ("year=1&age=70&wealth=1", "/age", "not both"),
        ("yaer=1&wealth=1", "/yaer", "`year`"),
        ("wealth=1&wealth=2", "/wealth", "more than once"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_look_up_says_how_to_mend_it(client, policy_id, problem, query, pointer, advice):
    client.look_up(policy_id, year=1, wealth=1)  # so that the shortcut sees it first
    (mistake,) = problem(client.get(f"/v1/policies/{policy_id}/allocation?{query}"), 422)["errors"]
    assert mistake["pointer"] == pointer
    assert advice in mistake["detail"]


@pytest.mark.parametrize("policy_id", ["0" * 32, "not-an-id", "é"])
def test_an_unknown_policy_is_not_found(client, problem, policy_id):
    assert "policy_id" in problem(client.look_up(policy_id, year=1, wealth=1), 404)["detail"]


def test_a_batch_gives_each_look_up_in_order(client, plan):
    ids = [client.solve(plan | {"initial_wealth": n, "years": 50 + n})["policy_id"] for n in (0, 1)]
    queries = [
        {"policy_id": ids[n % 2], "year": n, "wealth": 50_000.5 * (n + 1)} for n in range(12)
    ]
    assert batch(client, queries) == [client.look_up(**query).json() for query in queries]


def test_a_bad_query_spoils_no_other(client, policy_id):
    good = {"policy_id": policy_id, "year": 1, "wealth": 900000}
    bad = [
        (good | {"policy_id": "0" * 32}, None),
        (good | {"policy_id": "what"}, None),
        (good | {"year": 50}, "/year"),
        (good | {"wealth": True}, "/wealth"),
        (good | {"wealth": "900000"}, "/wealth"),
        (good | {"wealth": float("nan")}, "/wealth"),
        (good | {"wealth": 10**400}, "/wealth"),
        (good | {"note": 1}, "/note"),
        ({"policy_id": policy_id, "wealth": 1}, "/year"),
        (None, ""),
    ]
    body = json.dumps({"queries": [*(query for query, _ in bad), good, good | {"age": None}]})
    *failures, first, second = client.post("/v1/allocations", content=body, headers=JSON).json()[
        "results"
    ]
    assert first == second == client.look_up(**good).json()
    for place, (failure, (_, pointer)) in enumerate(zip(failures, bad, strict=True)):
        if pointer is None:
            assert failure["error"]["status"] == 404
        else:
            assert failure["error"]["errors"][0]["pointer"] == f"/queries/{place}{pointer}"


def test_a_batch_may_be_empty_or_saved_by_windows(client, policy_id):
    assert batch(client, []) == []
    queries = [{"policy_id": policy_id, "year": 1, "wealth": 900000}]
    for encoding in ("utf-8-sig", "utf-16"):
        body = json.dumps({"queries": queries}).encode(encoding)
        results = client.post("/v1/allocations", content=body, headers=JSON).json()["results"]
        assert results == batch(client, queries)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [({}, "/queries"), ([], ""), ({"queries": {}}, "/queries"), ({"queries": [], "x": 1}, "/x")],
)
def test_a_batch_of_the_wrong_shape_is_refused(client, problem, body, pointer):
    assert (
        problem(client.post("/v1/allocations", json=body), 422)["errors"][0]["pointer"] == pointer
    )


def test_the_largest_batch_is_answered_and_one_more_is_refused(client, policy_id, problem):
    queries = [{"policy_id": policy_id, "year": 1, "wealth": 900000}] * MAX_BATCH_QUERIES
    assert batch(client, queries) == batch(client, queries[:1]) * MAX_BATCH_QUERIES
    refusal = problem(client.post("/v1/allocations", json={"queries": [*queries, {}]}), 422)
    assert "100,000" in refusal["detail"]


def test_a_live_look_up_is_the_same_alone_from_memory_and_in_a_batch(client, plan):
    portfolios = [
        {"name": f"{n}0/x, [é]", "weights": {"stock": n / 10, "bond": 1 - n / 10}} for n in (2, 8)
    ]
    plan |= {"start_date": "2027-03-01", "allocation": {"portfolios": portfolios}}
    policy_id = client.solve(plan)["policy_id"]
    real = client.look_up(policy_id, year=10, wealth=800000, confidence=0.9).json()
    live = {"date": "2038-02-28", "wealth": 1e6, "price_level": 1.25, "confidence": 0.9}
    live["current"] = portfolios[0]["name"]
    answers = [
        client.look_up(policy_id, **live).json(),
        client.look_up(policy_id, **live | {"wealth": "1e6"}).json(),  # past the shortcut
        *batch(client, [live | {"policy_id": policy_id, "alive": None}]),
    ]
    needed = pytest.approx(1.25 * real["wealth_for_confidence"])
    assert answers == [real | {"wealth_for_confidence": needed}] * 3


@pytest.mark.parametrize(
    "bad",
    [
        {"date": "2027-13-01"},
        {"date": 2027},
        {"price_level": 0},
        {"price_level": "high"},
        {"confidence": -1},
        {"confidence": 95},
        {"alive": "nobody"},
        {"current": "nothing"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_alone_and_in_a_batch(client, policy_id, problem, bad):
    query, [name] = {"policy_id": policy_id, "year": 1, "wealth": 9} | bad, bad
    assert problem(client.look_up(**query), 422)["errors"][0]["pointer"] == f"/{name}"
    assert batch(client, [query])[0]["error"]["errors"][0]["pointer"] == f"/queries/0/{name}"
