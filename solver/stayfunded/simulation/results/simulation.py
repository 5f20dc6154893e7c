"""The result of a simulation."""

from pydantic import BaseModel, Field

from stayfunded.policy.summary import WARNINGS, ChoiceChance, GoalShare
from stayfunded.simulation.strategies import Strategy

PERCENTILES = (5, 25, 50, 75, 95)

TURNOVER = (
    "The share of the portfolio that changes of mix sell in a year, while someone is alive and"
    " there is money. Rebalancing does not count. Null only in a stored result of release 0.1.0."
)


FUNDED_SHARE = (
    "1 less the expected shortfall over what is expected to be owed: the net withdrawals after"
    " now while someone lives, and a needed target. The shortfall is the missed spending, and what"
    " a needed target is short by."
)
TARGET_PROBABILITY = "The chance of never running out and leaving `target_wealth`."
ADDED = " Null only in a stored result of release 0.2.0 or earlier."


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
        description="The balance after this date's flow, choice and goals. A plan that has run out"
        " counts as 0."
    )
    weights: dict[str, Percentiles] | None = Field(
        description="Each asset's share, among plans that have not run out. Null at the horizon,"
        " and where all have."
    )
    planned_spending: float = Field(
        description="The plan's withdrawals in the year that starts at this date while everyone"
        " lives, after tax and before deposits."
    )
    spending: Percentiles | None = Field(
        description="What `adaptive_spending` spends in their place. Null for other strategies."
    )
    goals: dict[str, float] = Field(
        default_factory=dict,
        description="The funded share of each goal that is due in the year from this date.",
    )
    choices: dict[str, float] = Field(
        default_factory=dict,
        description="The chance that each choice is taken in the year from this date.",
    )


class Failures(BaseModel):
    """The paths that fail."""

    ran_out_share: float = Field(
        description="The share of them that run out of money. The rest leave less than"
        " `target_wealth`."
    )
    year: Outcomes = Field(description="When failure comes, in years from now.")
    missed_spending: Outcomes = Field(
        description="Withdrawals, with their tax and net of the deposits of their date, that go"
        " unpaid from running out until the last death or the horizon. 0 for a path that only"
        " misses the target."
    )
    years_unfunded: Outcomes | None = Field(
        default=None,
        description="The years from running out to the last death or the horizon. 0 for a path that"
        " only misses the target." + ADDED,
    )


class SimulatedStrategy(BaseModel):
    """What could happen under one strategy."""

    strategy: Strategy = Field(description="As in the request.")
    success_probability: float = Field(
        description="The share of paths that never run out and leave `target_wealth`."
        " `adaptive_spending` runs out only at its `floor`: see `below_plan_probability`.",
        examples=[0.9531],
    )
    standard_error: float = Field(description="Of `success_probability`.", examples=[0.00067])
    exact_probability: float | None = Field(
        description="The same chance from the recursion, in the market that the returns are drawn"
        " from. Null with `mean_uncertainty`, for `adaptive_spending`, in another market than"
        " the plan's for `optimal` or with choices, and for the others with goals but no choices.",
        examples=[0.953],
    )
    funded_share: float | None = Field(
        default=None, description=FUNDED_SHARE + ADDED, examples=[0.987]
    )
    target_probability: float | None = Field(default=None, description=TARGET_PROBABILITY + ADDED)
    below_plan_probability: float | None = Field(
        description="The chance that `adaptive_spending` ever pays a living client less than the"
        " plan's withdrawal. Null for other strategies."
    )
    turnover: float | None = Field(default=None, description=TURNOVER, examples=[0.18])
    goals: list[GoalShare] = Field(default_factory=list, description="In the plan's order.")
    choices: list[ChoiceChance] = Field(default_factory=list, description="In the plan's order.")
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
    warnings: list[str] = Field(description=WARNINGS)
