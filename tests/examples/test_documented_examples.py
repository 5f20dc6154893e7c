import json
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = "simulations", "goal-seeks", "guarantees"
EXAMPLES = re.findall(
    r"```sh\ncurl localhost:8000(\S+) .*? -d '(.*?)'\n```\n\n```json\n(.*?)```",
    "".join((ROOT / f"docs/{page}.md").read_text() for page in PAGES),
    re.DOTALL,
)


def assert_is_excerpt(excerpt, whole):
    match excerpt:
        case dict():
            for name, part in excerpt.items():
                assert_is_excerpt(part, whole[name])
        case [dict(), *_]:
            for index, part in enumerate(excerpt):
                assert_is_excerpt(part, whole[index])
        case float() if excerpt < 1:
            assert whole == pytest.approx(excerpt, abs=1e-3)
        case int() if excerpt > 1000:
            assert whole == pytest.approx(excerpt, rel=0.02)
        case _:
            assert whole == excerpt


def test_every_route_has_an_example():
    routes = {"/v1/simulations", "/v1/goal-seeks", "/v1/backtests", "/v1/guarantees"}
    assert {route for route, _, _ in EXAMPLES} == routes


@pytest.mark.parametrize(
    ("route", "body", "excerpt"), EXAMPLES, ids=[route for route, *_ in EXAMPLES]
)
@pytest.mark.slow
def test_example_gives_the_documented_result(client, route, body, excerpt):
    assert_is_excerpt(json.loads(excerpt), client.result(route, json.loads(body)))


@pytest.mark.parametrize(
    ("table", "column", "published"),
    [("fixed_term_plan", 40, [2.21, 0.89, 0.46, 0.26]), ("lifetime_plan", 50, [1.91, 0.60])],
)
@pytest.mark.slow
def test_script_regenerates_a_column_of_the_papers_table(capsys, table, column, published):
    script = runpy.run_path(str(ROOT / "examples/paper_tables.py"))
    script["print_table"]("Title", [column], script[table])
    cells = re.findall(r"(\d\.\d+) \((\d\.\d+)\)", capsys.readouterr().out)
    # The paper's deposits were found by trial, and reach 94.8% to 95.7%.
    assert [float(deposit) for deposit, _ in cells] == pytest.approx(published, rel=0.025)
    assert all(0.9 < float(in_stock) < 0.94 for _, in_stock in cells)
