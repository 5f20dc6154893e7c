"""The tables of docs/suitability.md: what each control does for three households.

python -m benchmarks.suitability            prints them
python -m benchmarks.suitability --write    puts them in the page
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import stayfunded

Json = dict[str, Any]
Weights = dict[str, float]

PAGE = Path(__file__).parents[1] / "docs" / "suitability.md"
PATHS = 400_000  # gives every chance a standard error under 0.08 points
EARLY_YEARS = 15
FALL = 0.37  # about what US stocks lost in 2008
EQUITY_MEAN_UNCERTAINTY, BOND_MEAN_UNCERTAINTY = 0.02, 0.01

MAX_VOLATILITY = 0.12
MAX_EQUITY = 0.6
SHORTFALL_WEIGHT = 0.5
TARGET_IMPORTANCE = 0.1

TWO_FUNDS = {
    "assets": [
        {"name": "stock", "mean": 0.05, "volatility": 0.17},
        {"name": "bond", "mean": 0.015, "volatility": 0.06},
    ],
    "correlations": [[1, 0.1], [0.1, 1]],
    "fee": 0.004,
}
EIGHT_FUNDS = {
    "assets": [
        {"name": "us stocks", "mean": 0.05, "volatility": 0.17},
        {"name": "small stocks", "mean": 0.055, "volatility": 0.21},
        {"name": "world stocks", "mean": 0.053, "volatility": 0.18},
        {"name": "emerging markets", "mean": 0.065, "volatility": 0.24},
        {"name": "property", "mean": 0.045, "volatility": 0.19},
        {"name": "corporate bonds", "mean": 0.02, "volatility": 0.075},
        {"name": "government bonds", "mean": 0.015, "volatility": 0.06},
        {"name": "cash", "mean": 0.005, "volatility": 0},
    ],
    "correlations": [
        [1, 0.85, 0.8, 0.7, 0.7, 0.35, 0.1, 0],
        [0.85, 1, 0.75, 0.65, 0.7, 0.3, 0.05, 0],
        [0.8, 0.75, 1, 0.75, 0.6, 0.35, 0.1, 0],
        [0.7, 0.65, 0.75, 1, 0.55, 0.3, 0.05, 0],
        [0.7, 0.7, 0.6, 0.55, 1, 0.4, 0.2, 0],
        [0.35, 0.3, 0.35, 0.3, 0.4, 1, 0.75, 0],
        [0.1, 0.05, 0.1, 0.05, 0.2, 0.75, 1, 0],
        [0, 0, 0, 0, 0, 0, 0, 1],
    ],
    "fee": 0.004,
}


class Household(NamedTuple):
    """A yearly plan with level flows, and how a conventional mix would divide its funds."""

    plan: Json
    equities: Weights
    bonds: Weights

    def mix(self, equity: float) -> Weights:
        parts = (self.equities, equity), (self.bonds, 1 - equity)
        return {name: share * weight for funds, share in parts for name, weight in funds.items()}

    def equity_in(self, weights: Weights) -> float:
        return sum(weights[name] for name in self.equities)


def life(name: str, age: int, sex: str) -> Json:
    return {"name": name, "age": age, "sex": sex, "table": "ssa-2017", "improvement": 0.01}


HOUSEHOLDS = {
    "widow": Household(
        {
            "initial_wealth": 600_000,
            "lives": [life("her", 70, "female")],
            "withdrawals": [{"amount": 54_000}],
            "deposits": [{"amount": 24_000}],
            "market": EIGHT_FUNDS,
        },
        equities={
            "us stocks": 0.5,
            "small stocks": 0.05,
            "world stocks": 0.3,
            "emerging markets": 0.1,
            "property": 0.05,
        },
        bonds={"corporate bonds": 0.3, "government bonds": 0.7},
    ),
    "couple": Household(
        {
            "initial_wealth": 900_000,
            "lives": [life("him", 66, "male"), life("her", 64, "female")],
            "withdrawals": [{"amount": 80_000, "survivor_share": 0.75}],
            "deposits": [
                {"amount": 26_000, "life": "him", "survivor_share": 0.5},
                {"amount": 16_000, "life": "her"},
            ],
            "market": TWO_FUNDS,
        },
        equities={"stock": 1},
        bonds={"bond": 1},
    ),
    "bequest": Household(
        {
            "initial_wealth": 1_400_000,
            "lives": [life("him", 70, "male"), life("her", 68, "female")],
            "withdrawals": [{"amount": 86_000}],
            "deposits": [{"amount": 36_000}],
            "target_wealth": 1_000_000,
            "market": TWO_FUNDS,
        },
        equities={"stock": 1},
        bonds={"bond": 1},
    ),
}


class Outcome(NamedTuple):
    """One row of a table."""

    lasts: float  # the chance of never running out
    lasts_if_uncertain: float
    bequest_left: float | None
    shortfall: float  # missed spending, as a mean over all paths
    years_unfunded: float  # a mean over the paths that run out
    early_ruin: float
    early_ruin_is_a_bound: bool  # it also counts early deaths that leave less than a needed target
    equity_now: float
    equity_after_fall: float


def compare(household: Household, paths: int = PATHS) -> dict[str, Outcome]:
    """The outcome of each policy, and then of the two conventional mixes."""
    plans = dict(plans_of(household))
    outcomes = {title: of_policy(household, plan, paths) for title, plan in plans.items()}
    # A target-date fund in retirement: from 50% equity down to 30% in ten years.
    for title, first, last in ("60/40", 0.6, 0.6), ("Glide path", 0.5, 0.3):
        points = [{"year": 0, "weights": household.mix(first)}]
        points.append({"year": 10, "weights": household.mix(last)})
        strategy = {"kind": "glide_path", "points": points}
        figures = simulated(household, as_wish(household.plan), strategy, paths)
        next_year = first + (last - first) / 10
        outcomes[title] = Outcome(**figures, equity_now=first, equity_after_fall=next_year)
    return outcomes


def plans_of(household: Household) -> Iterator[tuple[str, Json]]:
    plan = as_wish(household.plan)
    if "target_wealth" in plan:
        yield "Plain, no bequest", household.plan | {"target_wealth": 0}
        yield "Plain, bequest as a need", household.plan
        yield f"`target_importance` {TARGET_IMPORTANCE}", plan
    else:
        yield "Plain", plan
    volatility = {"max_volatility": MAX_VOLATILITY}
    group = {"groups": [{"name": "equity", "assets": list(household.equities), "max": MAX_EQUITY}]}
    menu = [
        {"name": f"{equity}%", "weights": household.mix(equity / 100)}
        for equity in range(20, 101, 20)
    ]
    never_up = {"portfolios": menu, "current": "60%", "max_step_up": 0}
    yield f"`max_volatility` {MAX_VOLATILITY}", plan | {"allocation": volatility}
    yield f"`groups`: equity to {MAX_EQUITY:.0%}", plan | {"allocation": group}
    yield "`max_step_up` 0", plan | {"allocation": never_up}
    for weight in SHORTFALL_WEIGHT, 1:
        yield f"`shortfall_weight` {weight}", plan | {"shortfall_weight": weight}
    starting = {"allocation": volatility | group, "shortfall_weight": SHORTFALL_WEIGHT}
    yield "**Starting settings**", plan | starting


def as_wish(plan: Json) -> Json:
    return plan | {"target_importance": TARGET_IMPORTANCE} if "target_wealth" in plan else plan


def of_policy(household: Household, plan: Json, paths: int) -> Outcome:
    solution = stayfunded.solve(plan)
    equity = household.equity_in(solution.weights)
    drawn = sum(each["amount"] for each in plan["withdrawals"])
    drawn -= sum(each["amount"] for each in plan["deposits"])
    fallen = (plan["initial_wealth"] - drawn) * (1 - FALL * equity) - drawn
    advice = solution.allocation(year=1, wealth=fallen, current=solution.portfolio)
    return Outcome(
        **simulated(household, plan, {"kind": "optimal"}, paths),
        equity_now=equity,
        equity_after_fall=household.equity_in(advice["weights"]),
    )


def simulated(household: Household, plan: Json, strategy: Json, paths: int) -> Json:
    request = {"plan": plan, "strategies": [strategy], "paths": paths}
    uncertainty = dict.fromkeys(household.equities, EQUITY_MEAN_UNCERTAINTY)
    uncertainty |= dict.fromkeys(household.bonds, BOND_MEAN_UNCERTAINTY)
    [known] = stayfunded.simulate(request).strategies
    [uncertain] = stayfunded.simulate(request | {"mean_uncertainty": uncertainty}).strategies
    has_target = bool(plan.get("target_wealth"))
    return {
        "lasts": chance_of_lasting(known),
        "lasts_if_uncertain": chance_of_lasting(uncertain),
        "bequest_left": known.target_probability if has_target else None,
        "shortfall": (1 - known.success_probability) * known.failures.missed_spending.mean,
        "years_unfunded": known.failures.years_unfunded.mean / known.failures.ran_out_share,
        "early_ruin": known.by_year[EARLY_YEARS].failed_probability,
        "early_ruin_is_a_bound": has_target and "target_importance" not in plan,
    }


def chance_of_lasting(result: Any) -> float:
    return 1 - (1 - result.success_probability) * result.failures.ran_out_share


def table(outcomes: dict[str, Outcome]) -> str:
    """The outcomes in Markdown, without any column that is empty."""
    rows = [{"Policy": title} | cells(outcome) for title, outcome in outcomes.items()]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    lines = [columns, ["---"] * len(columns), *([row[each] for each in columns] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def cells(outcome: Outcome) -> dict[str, str]:
    bound = "at most " if outcome.early_ruin_is_a_bound else ""
    return {
        "Money lasts": f"{outcome.lasts:.1%}",
        "With uncertain means": f"{outcome.lasts_if_uncertain:.1%}",
        "Bequest left": "" if outcome.bequest_left is None else f"{outcome.bequest_left:.1%}",
        "Shortfall": f"{round(outcome.shortfall, -2):,.0f}",
        "Years unfunded": f"{outcome.years_unfunded:.1f}",
        "Early ruin": f"{bound}{outcome.early_ruin:.1%}",
        "Equity now": f"{outcome.equity_now:.0%}",
        "After a fall": f"{outcome.equity_after_fall:.0%}",
    }


def with_table(page: str, household: str, markdown: str) -> str:
    """The page, with the table under the household's marker replaced."""
    marker = f"<!-- table: {household} -->\n\n"
    page, found = re.subn(rf"{marker}(\|.*\n)*", lambda _: marker + markdown, page)
    if not found:
        raise ValueError(f"The page lacks the line {marker.strip()} and a blank line after it.")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the tables of docs/suitability.md.")
    parser.add_argument("--write", action="store_true", help="also put them in the page")
    write = parser.parse_args().write
    for name, household in HOUSEHOLDS.items():
        markdown = table(compare(household))
        print(f"{name}\n\n{markdown}", flush=True)
        if write:
            PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, markdown), "utf-8")


if __name__ == "__main__":
    main()
