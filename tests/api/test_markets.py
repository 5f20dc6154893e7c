import base64

import pytest

from tests.solver.history.files import workbook

CSV = {"Content-Type": "text/csv"}
RETURNS = {2001: 0.1, 2002: -0.05, 2003: 0.2, 2004: 0.07}


def test_the_built_in_history_gives_a_market_that_a_plan_takes(client, plan):
    fit = client.post("/v1/calibrations", params={"first_year": 1871, "last_year": 2019}).json()
    stock = fit["market"]["assets"][0]
    assert fit["observations"] == 149
    assert (stock["mean"], stock["volatility"]) == pytest.approx((0.08274, 0.17529), abs=1e-5)
    result = client.solve(plan | {"market": fit["market"]})
    assert result["success_probability"] == pytest.approx(0.953, abs=2e-3)
    assert client.post("/v1/calibrations?last_year=2019", json={}).json() == fit


def test_a_history_is_read_alike_from_csv_and_json(client):
    as_json = client.post(
        "/v1/calibrations", json={"year": list(RETURNS), "fund": list(RETURNS.values())}
    ).json()
    text = "year;fund\r\n" + "".join(f"{year};{100 * r:.0f},0\r\n" for year, r in RETURNS.items())
    as_csv = client.post(
        "/v1/calibrations?units=percent", content=text.encode("utf-16"), headers=CSV
    )
    assert as_csv.json()["market"] == as_json["market"]
    assert as_json["market"]["assets"][0]["mean"] == pytest.approx(0.08)


@pytest.mark.parametrize(
    ("query", "pointer"),
    [("firstyear=1900", "/firstyear"), ("first_year=1900.5", "/first_year"), ("units=x", "/units")],
)
def test_a_bad_option_is_refused(client, problem, query, pointer):
    assert problem(client.post(f"/v1/calibrations?{query}"), 422)["errors"][0]["pointer"] == pointer


def test_a_doubt_is_settled_by_the_option_and_choices_in_its_error(client, problem):
    rows = [["Year", "A", "B", "C"], *([year, r, r / 2, r / 4] for year, r in RETURNS.items())]
    file = workbook(One=rows[:3], Two=rows)
    [doubt] = problem(client.post("/v1/calibrations", content=file), 422)["errors"]
    assert (doubt["pointer"], doubt["choices"]) == ("/sheet", ["One", "Two"])
    options = {"sheet": "Two", "columns": ["c", "A"], "inflation": 0.08}
    fit = client.post("/v1/calibrations", params=options, content=file).json()
    assert [asset["name"] for asset in fit["market"]["assets"]] == ["c", "a"]
    assert fit["market"]["assets"][1]["mean"] == pytest.approx(0, abs=1e-9)
    assert "inflation of 8.00% a year" in " ".join(fit["read_as"])
    history = {"workbook": base64.b64encode(file).decode()}
    assert client.post("/v1/calibrations", json=history | options).json() == fit
    body = {"plan": {"initial_wealth": 1, "years": 1, "target_wealth": 1}, "history": history}
    [doubt] = problem(client.post("/v1/backtests", json=body), 422)["errors"]
    assert (doubt["pointer"], doubt["choices"]) == ("/history/sheet", ["One", "Two"])


def test_each_listed_history_can_be_fitted(client):
    histories = client.get("/v1/reference-data").json()["histories"]
    assert [history["last_year"] for history in histories] == [2022, 2025]
    for history in histories:
        fit = client.post("/v1/calibrations", params={"builtin": history["name"]}, headers=CSV)
        assert [asset["name"] for asset in fit.json()["diagnostics"]["assets"]] == history["assets"]


def test_an_empty_file_is_not_taken_for_the_built_in_history(client, problem):
    response = client.post("/v1/calibrations", content=b"\xef\xbb\xbf\r\n", headers=CSV)
    assert "empty" in problem(response, 422)["detail"]


def test_no_body_at_all_typed_as_csv_gets_the_built_in_history_and_a_warning(client):
    untyped = client.post("/v1/calibrations").json()
    typed = client.post("/v1/calibrations", content=b"", headers=CSV).json()
    assert "the built-in history was used" in typed["warnings"].pop(0)
    assert typed == untyped


def test_a_form_upload_is_told_what_to_send(client, problem):
    response = client.post("/v1/calibrations", files={"file": b"year,fund\n2001,0.1\n"})
    assert "--data-binary" in problem(response, 422)["detail"]


def test_reference_data_lists_the_life_tables(client):
    tables = client.get("/v1/reference-data").json()["life_tables"]
    assert {table["name"] for table in tables} == {"ssa-2017", "ssa-2021"}
