import json
from pathlib import Path

import pytest

from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.warnings import plan_warnings
from tests.solver.plans_to_solve import listed

CASES = json.loads((Path(__file__).parents[2] / "data/reference-cases.json").read_bytes())
BASE = {"initial_wealth": 20, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 30}]}


def warnings_of(plan):
    return plan_warnings(validate(Plan, plan))


def assets(*figures):
    return [
        {"name": f"fund {index}", "mean": mean, "volatility": volatility}
        for index, (mean, volatility) in enumerate(figures)
    ]


TWO_RISKY = assets((0.06, 0.17), (0.02, 0.06))
UNCORRELATED = {"assets": TWO_RISKY, "correlations": [[1, 0], [0, 1]]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"market": {"assets": TWO_RISKY}}, "uncorrelated"),
        ({"market": {"assets": assets((0.5, 0.2))}}, "50.0% a year"),
        ({"market": {"assets": assets(([0.05, -0.5], 0.1))}}, "-50.0% a year"),
        ({"market": {"assets": assets((0.08, 0))}}, "with no risk"),
        ({"market": {"assets": assets((0.05, 1)), "distribution": "lognormal"}}, "volatility"),
        ({"market": {"assets": assets((0.12, 0.55))}}, '"lognormal"'),
        ({"tax_rate": 0.7}, "0.15 is 15%"),
        ({"tax_rate": 0.1, "withdrawals": [], "cash_flows": [0, -1]}, "no effect"),
        ({"essentials_confidence": 0.9}, "no effect"),
        ({"goals": [{"name": "gift", "amount": 1, "year": 1, "importance": 10}]}, "ten points"),
        ({"lives": [{"age": 60, "sex": "male", "improvement": 0.1}]}, "0.01 is 1%"),
        ({"allocation": {"portfolios": listed(0, 1), "trading_cost": 0.1}}, "0.001 is 0.1%"),
        ({"market": {"fee": 0.15}}, "fee is 15.0%"),
        ({"cash_flows": [-25]}, "short by 5.00"),
        ({"initial_wealth": 0}, "nothing to invest"),
        ({"deposits": [{"amount": 2, "last_year": 30}]}, "cannot fail"),
        ({"withdrawals": [{"amount": 1, "last_year": 9, "growth": 0.5}]}, "`growth`"),
        ({"withdrawals": [{"amount": 1}, {"amount": 1, "year": 5}]}, "in year 5"),
        (
            {
                "lives": [{"age": 35, "sex": "male"}],
                "withdrawals": [{"amount": 1, "first_year": 65}],
            },
            "use `first_age`",
        ),
        ({"allocation": {"surplus": "growth", "limits": {"stock": {"min": 0.1}}}}, "no effect"),
        ({"allocation": {"surplus": "growth", "limits": {"bond": {"max": 0.9}}}}, "no effect"),
        ({"allocation": {"surplus": "growth"}, "market": UNCORRELATED}, "no effect"),
        (
            {
                "allocation": {
                    "surplus": "growth",
                    "portfolios": [{"name": "bold", "weights": {"stock": 1}}],
                }
            },
            "no effect",
        ),
    ],
)
def test_suspicious_plan_gets_one_warning(change, words):
    [warning] = warnings_of(BASE | change)
    assert words in warning


def test_stating_that_assets_are_uncorrelated_silences_the_warning():
    assert warnings_of(BASE | {"market": UNCORRELATED}) == []


@pytest.mark.parametrize(
    "change", [{"periods_per_year": 12}, {"allocation": {"limits": {"fund 0": {"max": 0.1}}}}]
)
def test_a_volatile_asset_that_cannot_ruin_a_period_gets_no_warning(change):
    assert warnings_of(BASE | {"market": {"assets": assets((0.12, 0.55), (0, 0))}} | change) == []


def test_reference_plans_are_warned_only_of_missing_correlations():
    warned = {case["name"]: len(found) for case in CASES if (found := warnings_of(case["plan"]))}
    assert warned == {"das-base": 1, "das-retirement-15": 1}
