"""The answers to an adviser's questions. Money is real, in the plan's own currency."""

from typing import Literal

from pydantic import BaseModel, Field

from stayfunded.advice.strategies import Strategy
from stayfunded.plans.model import Plan

PERCENTILES = (5, 25, 50, 75, 95)

_WARNINGS = "What is valid but probably not what was meant, and what limits the answer."


class Percentiles(BaseModel):
    """The values below which 5, 25, 50, 75 and 95 in 100 paths lie."""

    p5: float
    p25: float
    p50: float
    p75: float
    p95: float


class Outcomes(Percentiles):
    """Percentiles, and the mean."""

    mean: float


class SimulatedYear(BaseModel):
    """One date: now, each whole year, and the horizon. Percentiles are for a living client."""

    year: float = Field(description="Years from now.", examples=[10])
    age: float | None = Field(description="Of the first life. Null without `lives`.")
    alive_probability: float = Field(description="The chance that a life has not yet ended.")
    failed_probability: float = Field(
        description="The chance of having failed by this date, alive or not.", examples=[0.004]
    )
    wealth: Percentiles = Field(
        description="The balance after this date's flow. A plan that has run out counts as 0."
    )
    weights: dict[str, Percentiles] | None = Field(
        description="Each asset's share, among plans that have not run out. Null at the horizon,"
        " and where all have."
    )
    planned_spending: float = Field(
        description="The plan's withdrawals in the year that starts at this date, before deposits."
    )
    spending: Percentiles | None = Field(
        description="What `adaptive_spending` spends in their place. Null for other strategies."
    )


class Failures(BaseModel):
    """The paths that fail."""

    ran_out_share: float = Field(
        description="The share of them that run out of money. The rest leave less than"
        " `target_wealth`."
    )
    year: Outcomes = Field(description="When failure comes, in years from now.")
    missed_spending: Outcomes = Field(
        description="Withdrawals, net of the deposits of their date, that go unpaid from running"
        " out until the last death or the horizon. 0 for a path that only misses the target."
    )


class SimulatedStrategy(BaseModel):
    """What could happen under one strategy."""

    strategy: Strategy = Field(description="As in the request.")
    success_probability: float = Field(
        description="The share of paths that never run out and leave `target_wealth`."
        " `adaptive_spending` cuts spending instead of running out: see `below_plan_probability`.",
        examples=[0.9531],
    )
    standard_error: float = Field(description="Of `success_probability`.", examples=[0.00067])
    exact_probability: float | None = Field(
        description="The same chance from the recursion, in the market that the returns are drawn"
        " from. Null for `adaptive_spending`, and for `optimal` in another market than its own.",
        examples=[0.953],
    )
    below_plan_probability: float | None = Field(
        description="The chance that `adaptive_spending` ever pays a living client less than the"
        " plan's withdrawal. Null for other strategies."
    )
    final_wealth: Outcomes = Field(
        description="What is left at the last death or the horizon, over all paths. A plan that"
        " has run out counts as 0."
    )
    failures: Failures | None = Field(description="Null if no path fails.")
    by_year: list[SimulatedYear]


class SimulationResult(BaseModel):
    """Strategies compared on the same returns and deaths."""

    paths: int = Field(examples=[100_000])
    seed: int = Field(examples=[0])
    strategies: list[SimulatedStrategy] = Field(description="In the order of the request.")
    warnings: list[str] = Field(description=_WARNINGS)


class GoalSeekResult(BaseModel):
    """What it takes to reach a confidence."""

    outcome: Literal["found", "already_met", "unreachable"] = Field(
        description="`found`: the plan falls short, and `value` mends it. `already_met`: the plan"
        " reaches the confidence as it is, and `value` is how far it could be eased."
        " `unreachable`: no value will do."
    )
    message: str = Field(
        description="The answer in a sentence or two.",
        examples=["The least initial wealth for a 95% chance of success is 1,186,100."],
    )
    value: int | float | None = Field(
        description="The wealth, the stream's `amount`, or the first year of retirement. Null if"
        " the goal is unreachable, or if no withdrawal is too great.",
        examples=[1_186_100],
    )
    success_probability: float = Field(
        description="Of `plan`. If the goal is unreachable, the best that was found.",
        examples=[0.95],
    )
    current_probability: float = Field(description="Of the plan as it was given.")
    plan: Plan | None = Field(description="The plan with `value` in place. Null if unreachable.")
    policy_id: str | None = Field(description="Of `plan`, ready for look-ups.")
    warnings: list[str] = Field(description=_WARNINGS)


class BacktestPath(BaseModel):
    """One window of history, for a client who lives to the horizon."""

    start: str = Field(description="The window's first month.", examples=["1929-01"])
    start_year: int = Field(examples=[1929])
    succeeded: bool = Field(description="It never ran out, and left `target_wealth`.")
    failure_year: float | None = Field(description="Years from the start to failure, if it failed.")
    success_probability: float = Field(
        description="The chance of success in this window when deaths are allowed for. Without"
        " `lives` it is 0 or 1."
    )
    wealth: list[float] = Field(description="At each of the result's `years`; 0 once it runs out.")
    weights: dict[str, list[float]] = Field(
        description="Each asset's share at each of `years`, until it runs out or the horizon."
    )
    spending: list[float] | None = Field(
        description="What `adaptive_spending` spends in each year. Null for other strategies."
    )


class BacktestedStrategy(BaseModel):
    """How one strategy would have gone."""

    strategy: Strategy = Field(description="As in the request.")
    windows: int = Field(description="How many there are. They overlap.", examples=[123])
    successes: int = Field(description="The windows that succeed to the horizon.", examples=[121])
    failed_start_years: list[int] = Field(
        description="The calendar years in which a failed window starts.", examples=[[1929, 1966]]
    )
    success_rate: float = Field(
        description="The mean of the paths' `success_probability`, which allows for deaths."
    )
    below_plan_windows: int | None = Field(
        description="The windows in which `adaptive_spending` ever pays less than the plan's"
        " withdrawal. Null for other strategies."
    )
    paths: list[BacktestPath] = Field(description="One for each window, earliest first.")


class BacktestResult(BaseModel):
    """Strategies compared over every rolling window of a history."""

    years: list[float] = Field(
        description="The dates of the paths' figures, from a window's start: 0, each whole year,"
        " and the horizon."
    )
    strategies: list[BacktestedStrategy] = Field(description="In the order of the request.")
    notes: list[str] = Field(
        description="How to read it: that windows overlap, how deaths are treated, and what a"
        " riskless asset earns."
    )
    warnings: list[str] = Field(description=_WARNINGS)


class GuaranteeResult(BaseModel):
    """A withdrawal guarantee's value: an expectation under the plan's market, not a price."""

    expected_profit: float = Field(
        description="The insurer's greatest expected balance at the horizon, less the death"
        " benefit, for a premium of `initial_wealth`. It is not discounted."
    )
    fair_premium: float = Field(description="The least premium at which that is not negative.")
    fair_withdrawal_rate: float | None = Field(
        description="The first year of withdrawals, net of deposits, over `fair_premium`. Null if"
        " either is 0."
    )
    notes: list[str] = Field(description="How to read it: what the figures leave out.")
    warnings: list[str] = Field(description=_WARNINGS)
