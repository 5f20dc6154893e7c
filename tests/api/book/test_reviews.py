"""Reviews, and revisions of assumptions."""

import csv
import io

import pytest

from tests.api.book.cases import MENU, house, own_plan, rows


def test_a_review_answers_in_order_and_can_be_asked_again(firm):
    firm.revise("house", house(price_index={"2027-01": 100, "2028-01": 104}))
    policy_id = firm.put_client("a", own_plan(), "house")["policy_id"]
    accounts = [
        {"client": "nobody", "wealth": 1},
        {"client": "a", "wealth": 650, "confidence": 0.9, "id": 7},
        {"client": "a", "wealth": -1},
        {"client": "a", "wealth": "much"},
        "a",
    ]
    unknown, result, *bad = firm.review("2028-03-01", accounts)

    asked = {"date": "2028-03-01", "wealth": 650, "price_level": 1.04, "confidence": 0.9}
    audit = {
        "client": "a",
        "policy_id": policy_id,
        "client_version": 1,
        "assumptions": {"house": 1},
    }
    assert result.pop("id") == 7
    assert result == asked | audit | firm.look_up(policy_id, **asked).json()
    assert (unknown["client"], unknown["error"]["status"]) == ("nobody", 404)
    pointers = [each["error"]["errors"][0]["pointer"] for each in bad]
    assert pointers == ["/accounts/2/wealth", "/accounts/3/wealth", "/accounts/4"]
    client = firm.read_client("a")
    assert (client["last_review"], client["success_probability"]) == (
        result,
        result["success_probability"],
    )

    firm.revise("house", house(0.02))
    assert firm.look_up(policy_id, **asked).json().items() <= result.items()


def test_a_review_takes_and_gives_csv_in_which_names_stay_text(firm, problem):
    menu = [portfolio | {"name": f"={portfolio['name']}()"} for portfolio in MENU]
    firm.put_client("-a", own_plan() | house() | {"allocation": {"portfolios": menu}})
    text = "Balances\r\nClient;Wealth\r\n'-a;650,50\r\n-a;lots\r\n"
    headers = {"Content-Type": "text/csv", "Accept": "text/csv"}
    reply = firm.post(
        "/v1/reviews?date=2027-03-01", content=text.encode("utf-8-sig"), headers=headers
    )
    good, bad = csv.DictReader(io.StringIO(reply.text))

    (result,) = firm.review("2027-03-01", [{"client": "-a", "wealth": 650.5}])
    assert (good["client"], good["portfolio"], good["error"]) == (
        "'-a",
        f"'{result['portfolio']}",
        "",
    )
    assert float(good["weights.stock"]) == result["weights"]["stock"]
    assert "Line 4" in bad["error"]
    assert (
        "?date=" in problem(firm.post("/v1/reviews", content=text, headers=headers), 422)["detail"]
    )


def test_a_revision_solves_each_client_again_as_its_dry_run_said(firm):
    firm.revise("house", house(allocation={"portfolios": MENU}))
    bold = {"id": "bold", "plan": own_plan() | {"allocation": {"current": "bold"}}}
    firm.ended(firm.send_import([*rows(45, "house"), bold | {"assumptions": ["house"]}]))
    point = {"date": "2030-01-01", "wealth": 450}
    firm.review(point["date"], [{"client": "c000", "wealth": point["wealth"]}])
    before = {client["id"]: client for client in firm.listed("clients")}

    revised = house(0.04, allocation={"portfolios": MENU[:2]})
    dry = firm.revise("house", revised, dry_run=True)
    assert firm.listed("clients") == list(before.values())
    assert firm.get("/v1/assumptions/house").json()["version"] == 1
    result = firm.revise("house", revised)
    assert result == dry == firm.revise("house", revised)

    after = {client["id"]: client for client in firm.listed("clients")}
    refused = after.pop("bold")
    assert (refused["policy_id"], refused["error"]["status"]) == (None, 422)
    assert firm.get("/v1/clients/bold/allocation", params=point).json() == refused["error"]
    changes = {
        name: after[name]["success_probability"] - before[name]["success_probability"]
        for name in after
    }
    assert (result["version"], result["clients"], result["refused"]) == (2, 45, 1)
    assert result["mean_change"] == pytest.approx(sum(changes.values()) / 45)
    assert [fall["id"] for fall in result["largest_falls"]] == sorted(changes, key=changes.get)
    fresh = firm.solve(own_plan(600) | revised)["policy_id"]
    assert (
        after["c000"]["success_probability"]
        == firm.look_up(fresh, **point).json()["success_probability"]
    )
    assert firm.get("/v1/assumptions/house?version=1").json()["market"] == house()["market"]

    firm.revise("house", house(allocation={"portfolios": MENU}))
    assert firm.listed("clients") == list(before.values())


def test_a_canceled_revision_serves_nothing_old_and_is_finished_by_sending_it_again(firm):
    firm.revise("house", house())
    firm.ended(firm.send_import(rows(3, "house")))
    for mean in (0.03, 0.031, 0.032, 0.033):  # until the cancel comes before the work
        job = firm.put("/v1/assumptions/house", json=house(mean)).json()
        if firm.delete(f"/v1/jobs/{job['id']}").json()["status"] == "canceled":
            break
    waiting = firm.read_client("c001")
    assert (waiting["policy_id"], waiting["success_probability"]) == (None, None)
    assert firm.listed("clients", below=1) == []

    given = firm.get("/v1/clients/c001/allocation?year=0&wealth=605").json()
    assert given["weights"] == firm.solve(own_plan(605) | house(mean))["weights"]
    assert firm.revise("house", house(mean))["clients"] == 3
    assert firm.read_client("c001")["success_probability"] == given["success_probability"]


def test_a_batch_repeats_each_querys_id(firm):
    query = {"policy_id": firm.solve(own_plan())["policy_id"], "year": 0, "wealth": 5}
    queries = [
        query | {"id": "a"},
        query,
        query | {"id": 0, "year": 99},
        {"id": "d"},
        query | {"id": []},
    ]
    results = firm.post("/v1/allocations", json={"queries": queries}).json()["results"]
    assert results[0] == results[1] | {"id": "a"}
    assert [(each.get("id"), "error" in each) for each in results[2:]] == [
        (0, True),
        ("d", True),
        (None, True),
    ]
