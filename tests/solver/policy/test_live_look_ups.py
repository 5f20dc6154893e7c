"""Look-ups and exports of solved plans with survivors, a held portfolio and goals."""

import json
import re
from pathlib import Path

import numpy as np
import orjson
import pytest

import stayfunded
from benchmarks.book import client
from tests.solver.plans_to_solve import listed, market, spending

ROOT = Path(__file__).parents[3]
HIM = {"name": "him", "age": 78, "sex": "male"}
HER = {"name": "her", "age": 74, "sex": "female"}
COUPLE = {
    "initial_wealth": 500_000,
    "years": 20,
    "lives": [HIM, HER],
    "withdrawals": [{"amount": 60_000, "survivor_share": 0.75}],
    "deposits": [{"amount": 30_000, "life": "him", "survivor_share": 0.5}],
}
RESTRAINED = {"allocation": {"portfolios": listed(0, 0.3, 0.6, 0.9), "max_step": 1}}
WISHES = {
    "goals": [
        {"name": "travel", "amount": 10_000, "last_year": 9, "survivor_share": 0.5},
        {"name": "gift", "amount": 50_000, "year": 5, "importance": 0.05},
        {"name": "legacy", "amount": 80_000, "year": 20, "importance": 0.02},
    ]
}


@pytest.fixture(scope="module")
def everything():
    return stayfunded.solve(COUPLE | RESTRAINED | WISHES)


@pytest.mark.parametrize(("life", "pension"), [(HIM, 30_000), (HER, 15_000)])
def test_a_survivors_look_up_is_that_of_a_plan_for_the_survivor(life, pension):
    alone = {
        "lives": [life],
        "withdrawals": [{"amount": 45_000}],
        "deposits": [{"amount": pension}],
    }
    couple, single = stayfunded.solve(COUPLE), stayfunded.solve(COUPLE | alone)
    for year, wealth in [(0, 200_000), (8, 150_000)]:
        found = couple.allocation(year=year, wealth=wealth, alive=life["name"])
        expected = single.allocation(year=year, wealth=wealth)
        assert found["success_probability"] == pytest.approx(
            expected["success_probability"], abs=2e-4
        )
        assert found["safe_wealth"] == pytest.approx(expected["safe_wealth"])


def test_the_held_portfolio_bounds_the_answer(everything):
    names = [portfolio["name"] for portfolio in RESTRAINED["allocation"]["portfolios"]]
    for place, name in enumerate(names):
        for wealth in (5e4, 3e5, 5e6):
            found = everything.allocation(year=3, wealth=wealth, current=name)
            assert abs(names.index(found["portfolio"]) - place) <= 1


def test_the_result_is_the_look_up_now():
    held = {"allocation": RESTRAINED["allocation"] | {"current": "stock-0"}}
    solution = stayfunded.solve(COUPLE | WISHES | held)
    now = solution.allocation(year=0, wealth=470_000, current="stock-0")
    assert now == {name: getattr(solution, name) for name in now}
    assert [goal.name for goal in solution.goals] == ["travel", "gift", "legacy"]


@pytest.mark.parametrize("year", [0, 5, 12, 20])
def test_the_safe_balance_is_certain_and_pays_every_goal(everything, year):
    due = {0: ["travel"], 5: ["travel", "gift"], 12: [], 20: ["legacy"]}[year]
    for place in ({"year": year}, {"year": year, "alive": "her", "price_level": 1.0731}):
        safe = everything.allocation(wealth=0, **place)["safe_wealth"]
        found = everything.allocation(wealth=safe, **place)
        assert (found["success_probability"], found["pay"]) == (1, due)


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.9, 0.97, 1])
def test_no_smaller_balance_has_the_confidence(everything, confidence):
    place = {"year": 5, "alive": "her", "current": "stock-0.3"}
    needed = everything.allocation(wealth=0, confidence=confidence, **place)[
        "wealth_for_confidence"
    ]
    *below, at = (
        everything.allocation(wealth=wealth, **place)["success_probability"]
        for wealth in np.linspace(0, needed, 500)
    )
    assert max(below) < confidence <= at


@pytest.mark.parametrize("part", [{}, {"alive": "him", "current": "stock-0.9"}])
def test_the_export_gives_the_look_ups_and_their_goals(everything, part):
    periods, random = everything.table(**part)["periods"], np.random.default_rng(0)
    assert len(periods) == 21
    for rows in periods:
        figures = np.column_stack([rows["success_probability"], rows["weights"]]).T
        for wealth in random.uniform(0, 1e6, 60):
            found = everything.allocation(year=rows["year"], wealth=wealth, **part)
            lines = [np.interp(wealth, rows["wealth"], figure) for figure in figures]
            expected = [found["success_probability"], *found["weights"].values()]
            assert lines == pytest.approx(expected, abs=1e-3)
            reached = [step["goals"] for step in rows["pay"] if step["from_wealth"] <= wealth]
            assert (reached or [[]])[-1] == found["pay"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [31, 176, 3], ids=["menu", "funds", "default"])
def test_a_young_book_client_is_exported_in_five_megabytes(seed):
    assert len(orjson.dumps(stayfunded.solve(client(seed)).table())) <= 5_000_000


def test_the_worked_example_has_the_figures_of_the_manual():
    plan = json.loads((ROOT / "examples/plans/travel-and-a-gift.json").read_bytes())
    travel, gift = plan["goals"]
    rows = {
        "As above": plan,
        "Travel matters little": plan | {"goals": [travel | {"importance": 0.01}, gift]},
        "Travel matters much": plan | {"goals": [travel | {"importance": 0.3}, gift]},
        "More guarded": plan | {"essentials_confidence": 0.95},
    }
    manual = (ROOT / "docs/plans.md").read_text("utf-8")
    for title, variant in rows.items():
        solution = stayfunded.solve(variant)
        [row] = re.findall(rf"^\| {title}.*", manual, re.MULTILINE)
        chance, *shares = (float(figure) / 100 for figure in re.findall(r"([\d.]+)%", row))
        assert chance == pytest.approx(solution.success_probability, abs=0.002)
        assert shares == pytest.approx([goal.funded_share for goal in solution.goals], abs=0.015)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"goals": [{"name": "yacht", "amount": 900, "year": 1}]}, "Lower its `amount`"),
        (
            {
                "goals": [{"name": "yacht", "amount": 1, "year": 1}],
                "essentials_confidence": 1,
                "market": market((0.05, 0.1), distribution="lognormal"),
            },
            "asks for certainty",
        ),
    ],
)
def test_a_goal_that_is_never_paid_gets_a_warning(change, advice):
    [warning] = stayfunded.solve(spending(6, 5) | change).warnings
    assert '"yacht" is never paid' in warning
    assert advice in warning
