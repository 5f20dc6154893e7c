import csv
import io

import numpy as np
import pytest


def read_csv(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def test_interpolating_in_the_table_gives_the_look_ups(client, policy_id):
    table = client.get(f"/v1/policies/{policy_id}/table").json()
    assert table["assets"] == ["stock", "bond"]
    assert [period["year"] for period in table["periods"]] == list(range(50))
    random = np.random.default_rng(1)
    queries = [
        {"policy_id": policy_id, "year": year, "wealth": random.uniform(0, 42000 * (50 - year))}
        for year in range(50)
        for _ in range(20)
    ]
    answers = client.post("/v1/allocations", json={"queries": queries}).json()["results"]
    for query, answer in zip(queries, answers, strict=True):
        rows = table["periods"][query["year"]]
        chance = np.interp(query["wealth"], rows["wealth"], rows["success_probability"])
        stock = np.interp(query["wealth"], rows["wealth"], [row[0] for row in rows["weights"]])
        assert chance == pytest.approx(answer["success_probability"], abs=1e-3)
        assert stock == pytest.approx(answer["weights"]["stock"], abs=1e-3)


def test_the_csv_has_the_figures_of_the_json(client, unseen_plan):
    url = f"/v1/policies/{client.solve(unseen_plan(3))['policy_id']}/table"
    header, *rows = read_csv(client.get(url, params={"format": "csv"}))
    assert header == ["year", "wealth", "success_probability", "stock", "bond"]
    assert [list(map(float, row)) for row in rows] == [
        [period["year"], wealth, chance, *weights]
        for period in client.get(url).json()["periods"]
        for wealth, chance, weights in zip(
            period["wealth"], period["success_probability"], period["weights"], strict=True
        )
    ]


@pytest.mark.parametrize(
    ("accept", "query", "expected"),
    [
        ("*/*", "", "application/json"),
        ("text/csv", "", "text/csv"),
        ("text/csv;q=0.5, application/json", "", "application/json"),
        ("text/csv;q=0", "", "application/json"),
        ("text/csv", "?format=json", "application/json"),
        ("application/json", "?format=CSV", "text/csv"),
    ],
)
def test_the_form_follows_the_query_then_the_header(client, policy_id, accept, query, expected):
    response = client.get(f"/v1/policies/{policy_id}/table{query}", headers={"Accept": accept})
    assert response.headers["content-type"].startswith(expected)


def test_an_unknown_format_is_refused(client, policy_id, problem):
    response = client.get(f"/v1/policies/{policy_id}/table?format=xlsx")
    assert problem(response, 422)["errors"][0]["pointer"] == "/format"


def test_an_etag_saves_sending_the_table_again(client, policy_id, problem):
    url = f"/v1/policies/{policy_id}/table"
    known = {"If-None-Match": f'"other", {client.get(url).headers["etag"]}'}
    again = client.get(url, headers=known)
    assert (again.status_code, again.content) == (304, b"")
    assert client.get(url, params={"format": "csv"}, headers=known).status_code == 200
    client.delete(f"/v1/policies/{policy_id}")
    problem(client.get(url, headers=known), 404)


def test_names_stay_text_in_the_csv_and_out_of_the_headers(client, unseen_plan):
    columns = {
        "=1+1": "'=1+1",
        " @SUM(A1)": "' @SUM(A1)",
        "a;=1+1": "a;'=1+1",
        'Europe, "small"': 'Europe, "small"',
        "wealth": "wealth (weight)",
        "Société-A": "Société-A",
    }
    assets = [{"name": name, "mean": 0.05, "volatility": 0.2} for name in columns]
    plan = unseen_plan(2) | {"label": "Émile <b>", "market": {"assets": assets}}
    policy_id = client.solve(plan)["policy_id"]
    response = client.get(f"/v1/policies/{policy_id}/table?format=csv")
    assert read_csv(response)[0][3:] == list(columns.values())
    assert response.headers["content-disposition"].endswith(f'"policy-{policy_id}.csv"')


def test_some_years_are_those_of_the_whole_table_under_an_etag_of_their_own(client, policy_id):
    url = f"/v1/policies/{policy_id}/table"
    whole = client.get(url)
    known = {"If-None-Match": whole.headers["etag"]}
    part = client.get(url, params={"first_year": 3, "last_year": 5}, headers=known)
    assert part.json()["periods"] == whole.json()["periods"][3:6]
    _, *rows = read_csv(client.get(url, params={"last_year": 1, "format": "csv"}))
    assert {row[0] for row in rows} == {"0.0", "1.0"}


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ("first_year=2027", "/first_year"),
        ("first_year=-1", "/first_year"),
        ("first_year=5&last_year=4", "/last_year"),
        ("last_year=2030", "/last_year"),
        ("last_year=1.5", "/last_year"),
        ("last_year=soon", "/last_year"),
        ("alive=her", "/alive"),
        ("current=bold", "/current"),
    ],
)
def test_a_part_that_the_table_lacks_is_refused(client, policy_id, problem, query, pointer):
    response = client.get(f"/v1/policies/{policy_id}/table?{query}")
    assert problem(response, 422)["errors"][0]["pointer"] == pointer


def test_the_csv_of_a_dated_plan_ends_with_the_date(client, unseen_plan):
    policy_id = client.solve(unseen_plan(3) | {"start_date": "2027-03-01"})["policy_id"]
    part = {"format": "csv", "last_year": 1}
    header, *rows = read_csv(client.get(f"/v1/policies/{policy_id}/table", params=part))
    assert header == ["year", "wealth", "success_probability", "stock", "bond", "date"]
    assert {(row[0], row[5]) for row in rows} == {("0.0", "2027-03-01"), ("1.0", "2028-03-01")}


def test_the_csv_shows_where_each_goal_is_paid_to_a_survivor(client, unseen_plan):
    lives = [{"name": name, "age": 80, "sex": "male"} for name in ("Al", "Bo")]
    goals = [
        {"name": "trip;=1", "amount": 2, "year": 1},
        {"name": "gift", "amount": 1, "year": 1, "life": "Al"},
    ]
    plan = unseen_plan(3) | {"lives": lives, "years": 3, "goals": goals, "initial_wealth": 5}
    policy_id = client.solve(plan)["policy_id"]
    part = {"format": "csv", "first_year": 1, "last_year": 1}
    for alive, most in [("Al", ["1", "1"]), ("Bo", ["1", "0"])]:
        header, *rows = read_csv(
            client.get(f"/v1/policies/{policy_id}/table", params=part | {"alive": alive})
        )
        assert (header[5:], rows[-1][5:]) == (["pay: trip;'=1", "pay: gift"], most)
        queries = [
            {"policy_id": policy_id, "year": 1, "wealth": float(row[1]), "alive": alive}
            for row in rows
        ]
        answers = client.post("/v1/allocations", json={"queries": queries}).json()["results"]
        assert [row[5:] for row in rows] == [
            [str(int(goal["name"] in answer["pay"])) for goal in goals] for answer in answers
        ]


@pytest.mark.parametrize(
    ("accept", "form"),
    [
        ("text/csv;q=0.5, */*", "application/json"),
        ("text/csv;q=0.5, application/*", "application/json"),
        ("text/csv;q=0, text/*", "application/json"),
        ("text/csv, */*", "text/csv"),
        ("application/json;q=0.5, */*", "text/csv"),
    ],
)
def test_each_form_has_the_quality_of_its_most_exact_match(client, policy_id, accept, form):
    response = client.head(f"/v1/policies/{policy_id}/table", headers={"Accept": accept})
    assert response.headers["content-type"].startswith(form)
