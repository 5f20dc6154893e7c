"""The ways of running a plan that simulations and backtests compare."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.plans.mistakes import refuse, within
from stayfunded.plans.models.allocation import Weights, unknown_assets, weights_array
from stayfunded.plans.models.fields import Between, Name, Number, Share, Strict, added_field
from stayfunded.plans.models.streams import Year
from stayfunded.plans.plan import Plan
from stayfunded.simulation.limits import MAX_GLIDE_POINTS, MAX_SPENDING_MULTIPLE, MAX_STRATEGIES


def _above_zero(confidence: float) -> float:
    if confidence == 0:
        raise ValueError("Must be above 0, which any plan reaches. 0.9 is 90%.")
    return confidence


Confidence = Annotated[
    Share, AfterValidator(_above_zero), Field(json_schema_extra={"exclusiveMinimum": 0})
]

_MULTIPLE_ADVICE = (
    f"Must be a multiple of the planned withdrawals, from 0 to {MAX_SPENDING_MULTIPLE}. For 80% of"
    " them write 0.8, and for 120% write 1.2."
)
_Multiple = Annotated[Number, Between(0, MAX_SPENDING_MULTIPLE, _MULTIPLE_ADVICE)]


class _Named(Strict):
    name: Name | None = Field(default=None, description="Your own caption, returned as it is.")


class OptimalStrategy(_Named):
    """The plan's own policy, which maximises the chance of success."""

    kind: Literal["optimal"]


class FixedStrategy(_Named):
    """One mix, rebalanced every period. As a comparison, it need not obey the plan's limits."""

    kind: Literal["fixed"]
    weights: Weights = Field(
        description="Shares by asset, summing to 1. An asset that is left out has weight 0.",
        examples=[{"stock": 0.6, "bond": 0.4}],
    )

    def weights_at(self, years: Floats, assets: Sequence[str]) -> Floats:
        """The weights as [year, asset]."""
        return np.tile(weights_array(self.weights, assets), (len(years), 1))


class GlidePoint(Strict):
    """The mix that a glide path passes through at one date."""

    year: Year = Field(description="Years from now.", examples=[0])
    weights: Weights = Field(
        description="Shares by asset, summing to 1.", examples=[{"stock": 0.9, "bond": 0.1}]
    )


class GlidePathStrategy(_Named):
    """A mix that depends on the date alone. It need not obey the plan's limits."""

    kind: Literal["glide_path"]
    points: list[GlidePoint] = Field(
        min_length=1,
        max_length=MAX_GLIDE_POINTS,
        fail_fast=True,  # or thousands of wrong points would take seconds to refuse
        description="In order of `year`. Weights are linear between points, and constant before"
        " the first and after the last.",
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        refuse(
            Mistake(
                f"/points/{index}/year",
                f"Must be later than the point before it, in year {before.year:g}. List the"
                " points in order, with one for each date.",
            )
            for index, (before, point) in enumerate(pairwise(self.points), start=1)
            if point.year <= before.year
        )
        return self

    def weights_at(self, years: Floats, assets: Sequence[str]) -> Floats:
        """The weights as [year, asset]."""
        dates = [point.year for point in self.points]
        mixes = np.array([weights_array(point.weights, assets) for point in self.points])
        return np.column_stack([np.interp(years, dates, column) for column in mixes.T])


class AdaptiveSpendingStrategy(_Named):
    """Each period, spend the most that could be kept up to the end, and invest for that.

    All the plan's withdrawals are scaled alike. Deposits and `target_wealth` stay as they are.
    """

    kind: Literal["adaptive_spending"]
    confidence: Confidence = Field(
        description="The chance with which that spending could be kept up.", examples=[0.9]
    )
    floor: _Multiple = added_field(
        0.0,
        description="The least that is spent, as a multiple of the planned withdrawals. With a"
        " floor the money can run out.",
        examples=[0.8],
    )
    ceiling: _Multiple | None = added_field(
        None, description="The most that is spent, as such a multiple.", examples=[1.2]
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.ceiling == 0:
            raise InputError.at("/ceiling", "Must be above 0. Leave it out to have no ceiling.")
        if self.ceiling is not None and self.ceiling < self.floor:
            raise InputError.at("/ceiling", f"Must be at least the `floor` of {self.floor:g}.")
        return self


def _kind_in_any_case(strategy: object) -> object:
    if isinstance(strategy, dict) and isinstance(kind := strategy.get("kind"), str):
        return {**strategy, "kind": kind.strip().lower()}
    return strategy


Strategy = Annotated[
    OptimalStrategy | FixedStrategy | GlidePathStrategy | AdaptiveSpendingStrategy,
    Field(discriminator="kind"),
]


class Comparison(Strict):
    """What the requests for a simulation and for a backtest share."""

    plan: Plan
    strategies: list[Annotated[Strategy, BeforeValidator(_kind_in_any_case)]] = Field(
        default_factory=lambda: list[Strategy]([OptimalStrategy(kind="optimal")]),
        min_length=1,
        max_length=MAX_STRATEGIES,
        description="What to compare. The default is the optimal policy alone.",
    )


def strategy_mistakes(strategies: Sequence[Strategy], plan: Plan) -> Iterator[Mistake]:
    """What is wrong with the strategies for this plan. Pointers are the list's."""
    assets = plan.market.names
    for index, strategy in enumerate(strategies):
        match strategy:
            case FixedStrategy():
                yield from within(f"/{index}/weights", unknown_assets(strategy.weights, assets))
            case GlidePathStrategy():
                for number, point in enumerate(strategy.points):
                    at = f"/{index}/points/{number}/weights"
                    yield from within(at, unknown_assets(point.weights, assets))
            case AdaptiveSpendingStrategy():
                if plan.choices:
                    yield Mistake(
                        f"/{index}/kind",
                        "`adaptive_spending` cannot go with `choices`: a choice is taken for the"
                        " chance of paying fixed withdrawals, and this strategy has none. Remove"
                        " `choices`, or offer a lower spending as one of them and use `optimal`.",
                    )
                elif not plan.withdrawals and min(plan.cash_flows, default=0) >= 0:
                    yield Mistake(
                        f"/{index}/kind",
                        "The plan has no withdrawals for `adaptive_spending` to adapt. Add one,"
                        " or use `optimal`.",
                    )
                elif plan.tax_rate and any(deposit.after_tax for deposit in plan.deposits):
                    yield Mistake(
                        f"/{index}/kind",
                        "`adaptive_spending` taxes all spending alike, so it cannot go with"
                        " `after_tax`. For an income that is all spent, remove `after_tax` and"
                        " divide its `amount` by 1 less `tax_rate`.",
                    )


def strategy_warnings(strategies: Sequence[Strategy], plan: Plan) -> Iterator[str]:
    """What is valid in the strategies, but probably not what was meant."""
    horizon = plan.periods / plan.periods_per_year
    for index, strategy in enumerate(strategies):
        for field in ("shortfall_weight", "target_importance"):
            if isinstance(strategy, AdaptiveSpendingStrategy) and getattr(plan, field):
                yield (
                    f"`adaptive_spending` spends and invests by the chance of success alone, so it"
                    f" gives no weight to the plan's `{field}`. Its result still has the figure."
                )
        if isinstance(strategy, GlidePathStrategy) and strategy.points[-1].year > horizon + 1:
            yield (
                f"The glide path /strategies/{index} runs to year {strategy.points[-1].year:g},"
                f" past the horizon in year {horizon:g}. Its dates are years from now, not ages."
            )
