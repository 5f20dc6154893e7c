"""Whole files of clients, in and out."""

import json

import pytest

from tests.api.book.cases import house, own_plan, rows

TITLES = (
    "id,tags.0,plan.start_date,plan.initial_wealth,plan.lives.0.birth_date,plan.lives.0.sex,"
    "plan.withdrawals.0.amount,plan.withdrawals.1.amount,plan.withdrawals.1.growth"
)
CLEAN = f"{TITLES}\n007,Zoë,2027-02-01,1200.5,1931-03-25,female,0,400,0.02\n"
PLAN = {
    "start_date": "2027-02-01",
    "initial_wealth": 1200.5,
    "lives": [{"birth_date": "1931-03-25", "sex": "female"}],
    "withdrawals": [{"amount": 400, "growth": 0.02}],
}
GERMAN = (
    f"{TITLES.replace(',', ';')};\r\n007;Zoë;01.02.2027;1.200,50 €;25.03.1931;female;;400;2%;\r\n"
)
AS_SAVED = {
    "clean": CLEAN.encode(),
    "semicolons": f"Kunden 2027\r\n;;\r\n{GERMAN};;;\r\n".encode("utf-8-sig"),
    "code page": f"sep=;\r\n{GERMAN}".encode("cp1252"),
    "utf-16": CLEAN.replace(",", "\t")
    .upper()
    .replace("ZOË", "Zoë")
    .replace("FEMALE", "female")
    .encode("utf-16"),
    "american": f'{TITLES}\r007, Zoë ,2/1/2027,"$1,200.50",3/25/1931 0:00,female,,400,.02'.encode(),
    "month names": CLEAN.replace("2027-02-01", "1 Feb 2027")
    .replace("1931-03-25", "11407")
    .encode(),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_csv_reads_alike_however_it_was_saved(firm, name):
    assert firm.ended(firm.send_import(AS_SAVED[name])) == {
        "accepted": 1,
        "refused": 0,
        "errors": [],
    }
    client = firm.read_client("007")
    assert (client["plan"], client["tags"]) == (PLAN, ["Zoë"])


def test_a_bad_row_is_named_by_line_and_column_and_stops_no_other(firm):
    good = ",,2027-02-01,1200,1931-03-25,female,,400,"
    lines = [
        TITLES,
        "a" + good,
        "b" + good.replace("1931-03-25", "01/02/1931"),
        "c" + good.replace("1200", "N/A"),
        "d" + good.replace("400,", "400,7"),
        "a" + good,
        "e" + good.replace("1200", "1,200") + "0",
        'f,"open' + good[1:],
        "g" + good.replace("1931-03-25", "25 Mar 31"),
        good,
        'h,"two\nlines"' + good[1:],
        "i" + good,
    ]
    result = firm.ended(firm.send_import("\n".join(lines)))
    assert [(each["line"], each["id"], each["column"]) for each in result["errors"]] == [
        (3, "b", "plan.lives.0.birth_date"),
        (4, "c", "plan.initial_wealth"),
        (5, "d", "plan.withdrawals.1.growth"),
        (6, "a", "id"),
        (7, "e", None),
        (8, "f", None),
        (9, "g", "plan.lives.0.birth_date"),
        (10, None, "id"),
    ]
    assert "1931-01-02 or 1931-02-01" in result["errors"][0]["detail"]
    assert (result["accepted"], result["refused"]) == (3, 8)
    assert [client["id"] for client in firm.listed("clients")] == ["a", "h", "i"]

    firm.ended(firm.send_import(f"{TITLES}\n{lines[2]}", date_order="day_first"))
    assert firm.read_client("b")["plan"]["lives"][0]["birth_date"] == "1931-02-01"


def test_a_number_with_two_readings_is_refused_until_the_mark_is_given(firm):
    text = "id;plan.initial_wealth;plan.target_wealth;plan.years\na;1.200;2000;5"
    assert "ambiguous" in firm.ended(firm.send_import(text))["errors"][0]["detail"]
    firm.ended(firm.send_import(text, decimal="comma"))
    assert firm.read_client("a")["plan"]["initial_wealth"] == 1200


def test_a_file_that_cannot_be_read_at_all_is_refused_at_once(firm, problem):
    for file, reason in [
        ("id,plan.inital_wealth\na,1", "initial_wealth"),
        ("id,plan.years,Plan.Years\na,1,2", "more than once"),
        ("name,wealth\na,1", "`id`"),
        (b"PK\x03\x04rest", "workbook"),
        (b"", "empty"),
        ([[{"id": "a"}]], "JSON Lines"),
    ]:
        assert reason in problem(firm.send_import(file), 422)["detail"]
    assert "Content-Type" in problem(firm.post("/v1/imports", content=CLEAN), 422)["detail"]


def test_bad_lines_of_json_stop_no_other(firm):
    lines = [json.dumps(row) for row in rows(2)]
    lines[1:1] = [
        '{"id": "x", "plan": {',
        "",
        "7",
        '{"id": "y", "plan": {"years": NaN}}',
        '{"name": "h", "fee": 1}',
    ]
    content = "\r\n".join(lines).encode("utf-8-sig") + b"\n\xff"
    reply = firm.post(
        "/v1/imports", content=content, headers={"Content-Type": "application/x-ndjson"}
    )
    result = firm.ended(reply)
    found = [(each["line"], each["id"]) for each in result["errors"]]
    assert (result["accepted"], found) == (
        2,
        [(2, None), (4, None), (5, "y"), (6, None), (8, None)],
    )


def test_an_export_makes_the_same_book_and_an_import_is_safe_to_repeat(firm, new_firm, client):
    firm.revise("house", house(price_index={"2027-01": 100}))
    book = [*rows(42, "house"), {"id": "z", "plan": own_plan(), "tags": ["=1"]}]
    firm.ended(firm.send_import(book))
    clients, solves = firm.listed("clients"), client.metric("solves_total")
    firm.delete("/v1/clients/z")
    assert firm.ended(firm.send_import(book))["accepted"] == 43
    assert (firm.listed("clients"), client.metric("solves_total")) == (clients, solves + 1)

    other, exported = new_firm(), firm.get("/v1/export")
    assert exported.headers["content-type"] == "application/x-ndjson"
    result = other.ended(other.send_import([json.loads(line) for line in exported.iter_lines()]))
    assert (result["accepted"], other.listed("clients")) == (43, clients)
    assert other.get("/v1/export").content == exported.content
