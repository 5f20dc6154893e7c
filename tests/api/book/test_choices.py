"""Choices through the service: in look-ups, batches, exports, imports and reviews."""

import csv
import io

import stayfunded
from tests.solver.choices.plans import COUPLE, WIDOW


def test_look_ups_and_batches_answer_as_the_library_does(firm):
    policy_id, solution = firm.solve(COUPLE)["policy_id"], stayfunded.solve(COUPLE)
    points = [
        {"year": year, "wealth": wealth, **names}
        for year in (0, 6)
        for wealth in (150000, 330000)
        for names in (
            {},
            {"current": "40%", "explain": True},
            {"current": "70%", "alive": "Bo", "taken": "cut back"},
        )
    ]
    wanted = [solution.allocation(**point) for point in points]
    assert {reply["take"] for reply in wanted} > {None}
    assert [firm.look_up(policy_id, **point).json() for point in points] == wanted
    queries = [{"policy_id": policy_id, **point} for point in points]
    assert firm.post("/v1/allocations", json={"queries": queries}).json()["results"] == wanted
    for name in ("taken", "explain"):
        refusal = firm.look_up(policy_id, year=1, wealth=1, **{name: "perhaps"})
        assert [it["pointer"] for it in refusal.json()["errors"]] == [f"/{name}"]


def test_the_export_says_where_each_choice_is_taken(firm):
    plan = WIDOW | {"choices": [WIDOW["choices"][0], WIDOW["choices"][1] | {"name": "=déménager"}]}
    route, solution = f"/v1/policies/{firm.solve(plan)['policy_id']}/table", stayfunded.solve(plan)
    for names in ({}, {"taken": "annuity"}):
        assert firm.get(route, params=names).json() == solution.table(**names)
    text = firm.get(route, params={"format": "csv", "last_year": 3}).content.decode("utf-8-sig")
    cells = {None: "", "annuity": "annuity", "=déménager": "'=déménager"}
    rows = [*csv.DictReader(io.StringIO(text))]
    assert {row["take"] for row in rows} == set(cells.values())
    for row in rows:
        reply = solution.allocation(year=float(row["year"]), wealth=float(row["wealth"]))
        assert row["take"] == cells[reply["take"]]


def test_a_choice_is_imported_from_csv_and_followed_in_reviews(firm):
    file = (
        "id,plan.start_date,plan.years,plan.initial_wealth,plan.withdrawals.0.name,"
        "plan.withdrawals.0.amount,plan.choices.0.name,plan.choices.0.replaces.0,"
        "plan.choices.0.withdrawals.0.amount,plan.choices.0.proceeds.0,plan.choices.0.reluctance\n"
        "a,2027-01-01,10,300,living,40,cut back,living,30,5,10%\n"
        "b,2027-01-01,10,300,living,40,,,,,\n"
    )
    assert firm.ended(firm.send_import(file))["accepted"] == 2
    choice = {"name": "cut back", "replaces": ["living"], "withdrawals": [{"amount": 30}]}
    assert firm.read_client("a")["plan"]["choices"] == [
        choice | {"proceeds": [5], "reluctance": 0.1}
    ]
    assert "choices" not in firm.read_client("b")["plan"]

    accounts = [{"client": "a", "wealth": 200}, {"client": "a", "wealth": 215, "taken": "cut back"}]
    before, after = firm.review("2029-06-01", accounts)
    assert (before["take"], after["take"], after["taken"]) == ("cut back", None, "cut back")
    assert abs(before["success_probability"] - after["success_probability"]) < 1e-6
    reply = firm.post(
        "/v1/reviews?date=2029-06-01",
        content="client,wealth,taken,explain\na,200,,yes\na,215,cut back,\n",
        headers={"Content-Type": "text/csv", "Accept": "text/csv"},
    )
    first, second = csv.DictReader(io.StringIO(reply.text))
    assert (first["take"], second["take"], second["taken"]) == ("cut back", "", "cut back")
    assert float(first["advice_holds_between.0"]) < 200 < float(first["advice_holds_between.1"])
