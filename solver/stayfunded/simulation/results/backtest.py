"""The result of a backtest."""

from pydantic import BaseModel, Field

from stayfunded.policy.summary import WARNINGS, ChoiceChance, GoalShare
from stayfunded.simulation.results.simulation import (
    ADDED,
    FUNDED_SHARE,
    TARGET_PROBABILITY,
    TURNOVER,
)
from stayfunded.simulation.strategies import Strategy


class BacktestPath(BaseModel):
    """One window of history, in which everyone lives to the horizon."""

    start: str = Field(description="The window's first month.", examples=["1929-01"])
    start_year: int = Field(examples=[1929])
    succeeded: bool = Field(description="It never ran out, and left `target_wealth`.")
    failure_year: float | None = Field(description="Years from the start to failure, if it failed.")
    success_probability: float = Field(
        description="The chance of success in this window when deaths are allowed for. Without"
        " `lives` it is 0 or 1."
    )
    funded_share: float | None = Field(default=None, description=FUNDED_SHARE + ADDED)
    wealth: list[float] = Field(description="At each of the result's `years`; 0 once it runs out.")
    weights: dict[str, list[float]] = Field(
        description="Each asset's share at each of `years`, until it runs out or the horizon."
    )
    spending: list[float] | None = Field(
        description="What `adaptive_spending` spends in each year, after tax. Null for other"
        " strategies."
    )
    turnover: float | None = Field(default=None, description=TURNOVER)
    goals: list[GoalShare] = Field(
        default_factory=list, description="In this window, when deaths are allowed for."
    )
    taken: str | None = Field(default=None, description="The choice that is taken, if any is.")
    taken_year: float | None = Field(default=None, description="Years from the start to that.")


class UnfinishedWindow(BaseModel):
    """A later start, followed until the history ends."""

    start: str = Field(description="The window's first month.", examples=["2000-01"])
    start_year: int = Field(examples=[2000])
    years: float = Field(description="How many of the plan's years the history covers.")
    failed: bool = Field(description="It has run out already.")
    failure_year: float | None = Field(description="Years from the start to failure, if it failed.")
    wealth: float = Field(description="After `years` and that date's flow; 0 if it has run out.")
    success_probability: float | None = Field(
        description="Of the rest of the plan from there, by this strategy and in the plan's market,"
        " if everyone is alive then. Null for `adaptive_spending`, and for fixed mixes and glide"
        " paths in a plan with goals but no choices."
    )
    overall_probability: float | None = Field(
        default=None,
        description="From the window's start, allowing for deaths: in history as far as it goes,"
        " and then in the plan's market. This is the measure of a finished path's"
        " `success_probability`. Null where the chance of the rest is needed and is not known.",
    )


class BacktestedStrategy(BaseModel):
    """How one strategy would have gone."""

    strategy: Strategy = Field(description="As in the request.")
    windows: int = Field(description="How many there are. They overlap.", examples=[123])
    success_rate: float = Field(
        description="The mean of the paths' `success_probability`, which allows for deaths. It is"
        " the figure to compare strategies by.",
        examples=[0.984],
    )
    overall_success_rate: float | None = Field(
        default=None,
        description="The same mean over every start, with the `overall_probability` of those that"
        " are `unfinished`. Null if any of those is.",
    )
    successes: int = Field(
        description="The windows that succeed even if everyone lives to the horizon. In a plan for"
        " life that is age 120, so there may be none beside a high `success_rate`.",
        examples=[121],
    )
    failed_start_years: list[int] = Field(
        description="The calendar years in which the other windows start.", examples=[[1929, 1966]]
    )
    funded_share: float | None = Field(default=None, description=FUNDED_SHARE + ADDED)
    target_probability: float | None = Field(default=None, description=TARGET_PROBABILITY + ADDED)
    below_plan_windows: int | None = Field(
        description="The windows in which `adaptive_spending` ever pays less than the plan's"
        " withdrawal. Null for other strategies."
    )
    turnover: float | None = Field(default=None, description=TURNOVER, examples=[0.18])
    goals: list[GoalShare] = Field(
        default_factory=list, description="The mean of the paths' `goals`, in the plan's order."
    )
    goals_by_year: dict[str, list[float | None]] = Field(
        default_factory=dict,
        description="Each goal's funded share in the year from each of the result's `years`. Null"
        " where it is not due.",
    )
    choices: list[ChoiceChance] = Field(
        default_factory=list, description="Over all the windows, when deaths are allowed for."
    )
    choices_by_year: dict[str, list[float]] = Field(
        default_factory=dict,
        description="The chance that each choice is taken in the year from each of `years`.",
    )
    paths: list[BacktestPath] = Field(description="One for each window, earliest first.")
    unfinished: list[UnfinishedWindow] = Field(
        default_factory=list,
        description="The later starts, which the history cuts short, earliest first. Only"
        " `overall_success_rate` counts them.",
    )


class BacktestResult(BaseModel):
    """Strategies compared over every rolling window of a history."""

    years: list[float] = Field(
        description="The dates of the paths' figures, from a window's start: 0, each whole year,"
        " and the horizon."
    )
    strategies: list[BacktestedStrategy] = Field(description="In the order of the request.")
    read_as: list[str] = Field(
        default_factory=list,
        description="Which columns of the history were used, as what, and what deflated them.",
    )
    notes: list[str] = Field(
        description="How to read it: that windows overlap, how deaths are treated, and what a"
        " riskless asset earns."
    )
    warnings: list[str] = Field(description=WARNINGS)
