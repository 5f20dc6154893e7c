"""Clients and their assumptions, one at a time."""

import uuid

import pytest

import stayfunded
from tests import services
from tests.api.book.cases import MENU, house, market, own_plan, rows


def look_up(firm, client_id, **query):
    return firm.get(f"/v1/clients/{client_id}/allocation", params=query)


def test_a_client_is_its_plan_with_its_assumptions_filled_in(firm):
    firm.revise("house", house(allocation={"portfolios": MENU}))
    plan = own_plan() | {"allocation": {"current": "safe"}}
    result = firm.put_client("a:1@b", plan, "house", tags=["north"])

    whole = plan | house() | {"allocation": {"portfolios": MENU, "current": "safe"}}
    assert result == firm.solve(whole)
    assert firm.read_client("a:1@b") == {
        **{"id": "a:1@b", "version": 1, "plan": plan, "assumptions": ["house"], "tags": ["north"]},
        **{name: result[name] for name in ("policy_id", "success_probability")},
        **{"last_review": None, "error": None},
    }
    point = {"date": "2030-05-01", "wealth": 500}
    assert (
        look_up(firm, "a:1@b", **point).json() == firm.look_up(result["policy_id"], **point).json()
    )


def test_only_a_change_makes_a_version_and_each_is_kept(firm, problem):
    first = firm.put_client("a", own_plan(700))
    assert firm.put_client("a", own_plan(700)) == first
    etag = firm.get("/v1/clients/a").headers["etag"]
    firm.ended(firm.put("/v1/clients/a", json={"plan": own_plan(900)}, headers={"If-Match": etag}))
    problem(firm.put("/v1/clients/a", json={"plan": own_plan(1)}, headers={"If-Match": etag}), 412)
    problem(firm.put("/v1/clients/b", json={"plan": own_plan(1)}, headers={"If-Match": "*"}), 412)

    assert (firm.read_client("a")["version"], firm.read_client("a")["plan"]) == (2, own_plan(900))
    earlier = firm.read_client("a", version=1)
    assert (earlier["plan"], earlier["policy_id"]) == (own_plan(700), first["policy_id"])
    assert firm.look_up(first["policy_id"], year=1, wealth=5).status_code == 200
    problem(firm.get("/v1/clients/a?version=3"), 404)


def test_a_field_given_twice_or_unknown_assumptions_store_nothing(firm, problem):
    firm.revise("house", house(allocation={"surplus": "growth"}, price_index={"2027-01": 1}))
    firm.revise("other", {"market": market()})
    firm.revise("prices", {"price_index": {"2027-01": 1}})
    for extra, names, pointer in [
        ({"market": market()}, ["house"], "/plan/market"),
        ({"allocation": {"surplus": "safe"}}, ["house"], "/plan/allocation/surplus"),
        ({}, ["house", "other"], "/plan/market"),
        ({}, ["house", "prices"], "/assumptions"),
        ({}, ["house", "hose"], "/assumptions/1"),
        ({"initial_wealth": -1}, ["house"], "/plan/initial_wealth"),
    ]:
        reply = firm.put("/v1/clients/a", json={"plan": own_plan() | extra, "assumptions": names})
        assert problem(reply, 422)["errors"][0]["pointer"] == pointer
    problem(firm.put("/v1/clients/a b", json={"plan": own_plan()}), 422)
    problem(firm.put("/v1/clients/a?dry_run=true", json={"plan": own_plan()}), 422)
    assert firm.listed("clients") == firm.listed("policies") == []


@pytest.mark.parametrize(
    ("start", "means"),
    [
        ("2029-01-01", [0.04, 0.05]),
        ("2028-07-01", [0.03, 0.04, 0.05]),
        ("2026-01-01", [0.02, 0.02, 0.03, 0.04, 0.05]),
        ("2040-01-01", 0.05),
    ],
)
def test_lists_by_year_count_from_the_assumptions_own_start(firm, start, means):
    correlated = {"correlations": [[1, 0], [0, 1]]}
    firm.revise("house", house() | {"market": market([0.02, 0.03, 0.04, 0.05]) | correlated})
    plan = own_plan() | {"start_date": start}
    assert firm.put_client("a", plan, "house") == firm.solve(plan | {"market": market(means)})


def test_a_price_index_turns_a_dated_look_up_into_todays_money(firm, problem):
    firm.revise("house", house(price_index={"2026-11": 200, "2028-02": 220, "2028-06": 250}))
    policy_id = firm.put_client("a", own_plan(), "house")["policy_id"]
    point = {"date": "2028-05-31", "wealth": 770}
    expected = firm.look_up(policy_id, **point, price_level=1.1).json()
    assert look_up(firm, "a", **point).json() == expected
    assert (
        look_up(firm, "a", **point, price_level=1).json() == firm.look_up(policy_id, **point).json()
    )

    late = firm.revise("house", house(price_index={"2028-02": 220}))
    assert (late["version"], late["clients"]) == (2, 0)
    assert firm.read_client("a")["policy_id"] == policy_id
    assert "no month at or before" in problem(look_up(firm, "a", **point), 422)["detail"]


def test_a_client_with_restrained_moves_needs_current(firm, problem):
    firm.put_client("a", own_plan() | {"allocation": {"portfolios": MENU, "max_step": 1}})
    assert problem(look_up(firm, "a", year=0, wealth=5), 422)["errors"][0]["pointer"] == "/current"
    assert look_up(firm, "a", year=0, wealth=5, current="safe").status_code == 200


def test_advice_takes_a_client_in_place_of_a_plan(firm, problem):
    firm.revise("house", house())
    firm.put_client("a", own_plan(), "house")
    given = firm.result("/v1/simulations", {"client": "a", "paths": 500})
    assert given == firm.result("/v1/simulations", {"plan": own_plan() | house(), "paths": 500})
    problem(firm.post("/v1/guarantees", json={"client": "b"}), 404)
    problem(firm.post("/v1/guarantees", json={"client": "a", "plan": own_plan()}), 422)


def test_a_listing_is_filtered_and_paged(firm, problem):
    firm.revise("house", house())
    book = [row | {"tags": ["odd"] * (n % 2)} for n, row in enumerate(rows(25, "house"))]
    firm.ended(firm.send_import([*book, {"id": "loner", "plan": own_plan(100), "tags": ["odd"]}]))

    def ids(**options):
        return [client["id"] for client in firm.listed("clients", limit=4, **options)]

    everyone = [row["id"] for row in book]
    assert ids() == [*everyone, "loner"]
    assert ids(tag="odd", assumptions="house") == everyone[1::2]
    threshold = firm.read_client("c010")["success_probability"]
    assert ids(below=threshold) == ["loner", *everyone[:10]]
    assert ids(below=threshold, tag="odd", assumptions="house") == everyone[1:10:2]
    assert firm.get("/v1/clients?limit=26").json()["next_page_token"] is None
    assert "0.7" in problem(firm.get("/v1/clients?below=70"), 422)["detail"]
    problem(firm.get("/v1/clients?page_token=c003"), 422)


def test_nothing_of_an_erased_client_is_left(firm, redis, problem):
    secret = uuid.uuid4().hex
    plan, name = own_plan() | {"label": secret}, f"id-{secret}"
    firm.revise("house", house())
    row = {"id": name, "plan": plan, "assumptions": ["house"], "tags": [secret]}
    assert firm.ended(firm.send_import([row, row]))["errors"][0]["id"] == name
    policy_ids = [firm.read_client(name)["policy_id"]]
    policy_ids += [firm.put_client(name, plan | {"initial_wealth": 700}, "house")["policy_id"]]
    seek = {"client": name, "solve_for": "initial_wealth", "confidence": 0.9}
    policy_ids += [firm.result("/v1/goal-seeks", seek)["policy_id"]]
    firm.review("2031-01-01", [{"client": name, "wealth": 400}])
    for options in ({"dry_run": True}, {}):
        assert firm.revise("house", house(0.03), **options)["largest_falls"][0]["id"] == name
    policy_ids += [firm.read_client(name)["policy_id"]]
    problem(firm.delete("/v1/assumptions/house"), 409)

    assert firm.delete(f"/v1/clients/{name}").status_code == 204

    stored = b" ".join(services.all_that_is_stored(redis))
    assert secret.encode() not in stored
    assert [each for each in policy_ids if each.encode() in stored] == []
    problem(firm.delete(f"/v1/clients/{name}"), 404)
    assert firm.delete("/v1/assumptions/house").status_code == 204


def test_equal_plans_share_a_policy_that_goes_with_the_last_who_wants_it(firm, problem):
    policy_id = firm.put_client("a", own_plan())["policy_id"]
    firm.put_client("b", own_plan())
    path = f"/v1/policies/{policy_id}"
    assert "client" in problem(firm.delete(path), 409)["detail"]
    firm.solve(own_plan())
    assert firm.delete(path).status_code == 204
    firm.delete("/v1/clients/a")
    assert look_up(firm, "b", year=0, wealth=5).status_code == 200
    firm.solve(own_plan())
    firm.delete("/v1/clients/b")
    assert firm.get(path).status_code == 200
    assert firm.delete(path).status_code == 204
    problem(firm.get(path), 404)


def test_a_policy_expires_unless_it_is_also_stored_for_good(firm, problem):
    plans = {name: own_plan() | {"label": name} for name in ("draft", "was", "is", "renewed")}
    firm.solve(plans["was"])
    jobs = [firm.finish(firm.submit("/v1/policies?expires_in=1", plan)) for plan in plans.values()]
    firm.solve(plans["is"])
    firm.result("/v1/policies?expires_in=600", plans["renewed"])

    services.wait_until(lambda: not firm.listed("policies", label="draft"), "the draft to expire")
    problem(firm.get(f"/v1/jobs/{jobs[0]['id']}"), 404)
    problem(firm.look_up(jobs[0]["result"]["policy_id"], year=0, wealth=1), 404)
    expires = {it["label"]: bool(it["expires_at"]) for it in firm.listed("policies", limit=2)}
    assert expires == {"was": False, "is": False, "renewed": True}
    problem(firm.post("/v1/policies?expires_in=0", json=own_plan()), 422)


def test_a_rolled_plan_has_the_chance_of_the_old_look_up(firm):
    life = {"age": 80, "sex": "female", "improvement": 0.02}
    plan = {"initial_wealth": 900, "lives": [life], "withdrawals": [{"amount": 100}]}
    point = {"year": 5, "wealth": 700, "price_level": 1.2}
    rolled = firm.post("/v1/roll-forwards", json={"plan": plan, **point}).json()["plan"]
    assert stayfunded.Plan(**rolled) == stayfunded.roll_forward({"plan": plan, **point}).plan
    chance = firm.look_up(firm.solve(plan)["policy_id"], **point).json()["success_probability"]
    assert firm.solve(rolled)["success_probability"] == pytest.approx(chance, abs=2e-4)
