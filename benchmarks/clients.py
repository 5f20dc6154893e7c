"""What each feature of a household costs, beside the same book client without it."""

from collections.abc import Iterator
from statistics import median
from time import process_time

import stayfunded
from benchmarks.book import Json, client, with_goals, with_held_portfolio, with_survivors
from benchmarks.report import Row, print_rows

# The solver's constants were chosen on other seeds.
CLIENTS = range(8000, 8018)


def solve_seconds(*plans: Json) -> list[float]:
    """The least processor time of each plan's `solve`, which they take in turns."""

    def seconds(plan: Json) -> float:
        started = process_time()
        stayfunded.solve(plan)
        return process_time() - started

    return [min(times) for times in zip(*([*map(seconds, plans)] for _ in range(3)), strict=True)]


def with_gifts(plan: Json, count: int) -> Json:
    """Goals of unequal sizes and importance, all due in the same 120 months."""
    gifts = [
        {
            "name": str(index),
            "amount": 2000 + 1300 * index,
            "importance": 0.02 + 0.01 * (3 * index % 5),
            "last_year": 9,
        }
        for index in range(count)
    ]
    return plan | {"goals": gifts}


def with_risk_limits(plan: Json, *, falling: bool = False) -> Json:
    """A cap on volatility and on equity, and where a portfolio is held, no step up."""
    rules = plan.get("allocation", {})
    equity = ["us stocks", "world stocks"] if "market" in plan else ["stock"]
    limits = {
        "max_volatility": [0.12 - 0.002 * year for year in range(25)] if falling else 0.1,
        "groups": [{"name": "equity", "assets": equity, "max": 0.7}],
    }
    return plan | {
        "allocation": rules | limits | ({"max_step_up": 0} if "current" in rules else {})
    }


def with_choices(plan: Json, *names: str) -> Json:
    living, age = plan["withdrawals"][0], plan["lives"][0]["age"]
    income = {"amount": living["amount"] - plan["deposits"][0]["amount"], "first_age": max(age, 67)}
    choices = {
        "annuity": {"deposits": [income], "annuity": {"rate": 0.015, "load": 0.15}, "last_age": 85},
        "downsize": {"proceeds": 250_000, "reluctance": 0.1},
        "cut back": {
            "replaces": ["living"],
            "withdrawals": [living | {"name": "less", "amount": 0.8 * living["amount"]}],
            "reluctance": 0.1,
        },
    }
    return plan | {"choices": [{"name": name} | choices[name] for name in names]}


def features() -> Iterator[Row]:
    plans = [client(seed) for seed in CLIENTS]
    couples = [with_survivors(plan) for plan in plans]
    pooled = [
        plan | {"lives": couple["lives"]} for plan, couple in zip(plans, couples, strict=True)
    ]
    listed = [plan for plan in plans if "allocation" in plan]
    bequests = [plan | {"target_wealth": 1e5} for plan in plans]
    single = [plan for plan in plans if len(plan["lives"]) == 1]  # a choice adds survivors' states
    for work, changed, plain, baseline, most in (
        ("With survivors", couples, pooled, "The same couple without", 3.5),
        (
            "With a held portfolio among ten",
            map(with_held_portfolio, listed),
            listed,
            "A free choice",
            4,
        ),
        ("With risk limits", map(with_risk_limits, plans), plans, "Without", 1.3),
        (
            "With a cap on volatility that falls each year",
            [with_risk_limits(plan, falling=True) for plan in plans],
            plans,
            "Without",
            1.3,
        ),
        (
            "With a held portfolio that never steps up",
            [with_risk_limits(with_held_portfolio(plan)) for plan in listed],
            map(with_held_portfolio, listed),
            "Without risk limits",
            1.3,
        ),
        (
            "With a shortfall weight",
            [p | {"shortfall_weight": 0.5} for p in plans],
            plans,
            "Without",
            2,
        ),
        (
            "With a target that is a wish",
            [plan | {"target_importance": 0.1} for plan in bequests],
            bequests,
            "As a need",
            2,
        ),
        *(
            (
                f"With the choice of: {', '.join(names)}",
                [with_choices(plan, *names) for plan in single],
                single,
                "Without",
                len(names) + 1.5,
            )
            for names in (["annuity"], ["downsize"], ["annuity", "downsize", "cut back"])
        ),
        ("With three goals", map(with_goals, plans), plans, "Without", 5),
        (
            "With six goals due at once",
            [with_gifts(plan, 6) for plan in plans[:6]],
            [with_gifts(plan, 1) for plan in plans[:6]],
            "With one",
            64,
        ),
    ):
        times = [solve_seconds(*pair) for pair in zip(changed, plain, strict=True)]
        costs = [dearer / cheaper for dearer, cheaper in times]
        dearer, cheaper = map(median, zip(*times, strict=True))
        yield Row(
            f"{work}: median of {len(times)}",
            f"{1000 * dearer:.0f} ms",
            f"{baseline}: {1000 * cheaper:.0f} ms",
            f"{median(costs):.1f}x, and at most {max(costs):.1f}x",
            f"{most:g}x or less",
            median(costs) <= most,
        )


def growth() -> Iterator[Row]:
    plans = [
        {
            "periods_per_year": 12,
            "years": years,
            "lives": [{"age": 0, "death_rates": [0.03] * 120}],
            "withdrawals": [{"amount": 1}],
            "market": client(1)["market"],
        }
        for years in (30, 120)
    ]
    short, long = solve_seconds(*plans)
    small, large = (stayfunded.solve(plan)._policy.table.nbytes for plan in plans)
    yield Row(
        "1,440 months of a life",
        f"{1000 * long:.0f} ms, {large / 1e6:.1f} MB",
        "A quarter as many",
        f"{long / short:.1f}x time, {large / small:.1f}x memory",
    )


def rows() -> Iterator[Row]:
    solve_seconds(with_goals(client(0)))
    yield from features()
    yield from growth()


if __name__ == "__main__":
    print_rows(rows())
