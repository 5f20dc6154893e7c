"""What a client may hold: limits on weights, a menu of portfolios, and rules for changing it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Message, Mistake
from stayfunded.model.linear_limits import LIMIT_TOLERANCE
from stayfunded.plans.limits import MAX_ASSETS, MAX_GROUPS, MAX_PORTFOLIOS, MAX_TRADING_COST
from stayfunded.plans.mistakes import one_of, pointer, quoted, refuse, within
from stayfunded.plans.models.fields import (
    AnyCase,
    Between,
    ByAsset,
    ByYear,
    Name,
    Number,
    Share,
    Strict,
    Text,
    WholeNumber,
    added_field,
    fraction_between,
)
from stayfunded.plans.models.market import Volatility, over_years, repeated_names

_SUM_TOLERANCE = 1.5e-4  # thirds may be written as 0.3333; weights are then scaled to sum to 1


def _check_weights(weights: dict[str, float]) -> dict[str, float]:
    refuse(
        Mistake(pointer(name), "Cannot be negative: there is no borrowing or short selling.")
        for name, weight in weights.items()
        if weight < 0
    )
    total = sum(weights.values())
    if abs(total - 1) <= _SUM_TOLERANCE:
        return weights
    detail = f"The weights sum to {total:g}. Change them so that they sum to 1."
    if abs(total - 100) <= 1:
        detail = (
            f"The weights sum to {total:g}, so they look like percentages. Write fractions that"
            " sum to 1: 0.6 and 0.4 for 60% and 40%."
        )
    raise ValueError(Message("weights_sum", detail, total=total))


Weights = Annotated[
    dict[Text, Number], Field(max_length=MAX_ASSETS), ByAsset, AfterValidator(_check_weights)
]
"""Shares by asset name that sum to 1."""


def weights_array(weights: Mapping[str, float], assets: Sequence[str]) -> Floats:
    """Weights in the order of the assets, scaled to sum to 1."""
    shares = np.array([weights.get(asset, 0.0) for asset in assets], dtype=np.float64)
    total = float(shares.sum())
    # The total is 0 if every name is unknown, which is reported elsewhere.
    return shares if abs(total - 1) <= LIMIT_TOLERANCE else shares / (total or 1)


def unknown_assets(names: Iterable[str], assets: Sequence[str]) -> Iterator[Mistake]:
    """A mistake for each key of an object that is not an asset's name."""
    for name in names:
        if name not in assets:
            yield Mistake(pointer(name), f"Unknown asset {quoted(name)}. {one_of(name, assets)}")


def in_year(year: int, years: int) -> str:
    return f" in year {year}" if years > 1 else ""


_STEP_ADVICE = f"Count places along the list of `portfolios`: from 0 to {MAX_PORTFOLIOS}."
_REVIEW_ADVICE = "Must be from 1 to 12, and divide `periods_per_year`."

Step = Annotated[WholeNumber, Between(0, MAX_PORTFOLIOS, _STEP_ADVICE)]
Bound = ByYear[Share]


def _check_order(least: float | list[float], most: float | list[float]) -> None:
    years = over_years([least, most])
    for year, (low, high) in enumerate(years):
        if low > high:
            raise InputError.at(
                "/min",
                f"`min` {low:g} is above `max` {high:g}{in_year(year, len(years))}. Swap or"
                " correct them.",
            )


class Limit(Strict):
    """Bounds on one asset's weight. Each may be a list by year, whose last value then holds."""

    min: Bound = Field(default=0.0, description="The least weight.")
    max: Bound = Field(default=1.0, description="The greatest weight.", examples=[0.6])

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        _check_order(self.min, self.max)
        return self


NO_LIMIT = Limit()


class Group(Strict):
    """Bounds on the sum of some assets' weights. Each may be a list by year."""

    name: Name = Field(description="Unique among the groups.", examples=["equity"])
    assets: list[Text] = Field(
        min_length=1,
        max_length=MAX_ASSETS,
        description="The names of its assets. An asset may be in several groups.",
        examples=[["stock"]],
    )
    min: Bound | None = Field(default=None, description="The least sum.")
    max: Bound | None = Field(default=None, description="The greatest sum.", examples=[0.6])

    @property
    def least(self) -> float | list[float]:
        return 0.0 if self.min is None else self.min

    @property
    def most(self) -> float | list[float]:
        return 1.0 if self.max is None else self.max

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError.at("/max", "A group needs a `min` or a `max`. Add one.")
        _check_order(self.least, self.most)
        refuse(
            Mistake(f"/assets/{index}", f"{quoted(asset)} is listed twice. Remove one.")
            for index, asset in enumerate(self.assets)
            if asset in self.assets[:index]
        )
        return self


class Portfolio(Strict):
    """A named mix."""

    name: Name = Field(description="What look-ups call it.", examples=["balanced"])
    weights: Weights = Field(
        description="Shares by asset, summing to 1. An asset that is left out has weight 0.",
        examples=[{"stock": 0.6, "bond": 0.4}],
    )


class AllocationRules(Strict):
    """The mixes that the policy may choose from."""

    limits: Annotated[dict[Text, Limit], ByAsset] = Field(
        default_factory=dict,
        max_length=MAX_ASSETS,
        description="Bounds on weights, by asset. A portfolio that breaks a list by year is not"
        " offered in that year.",
        examples=[{"stock": {"max": 0.8}}],
    )
    groups: list[Group] = added_field(
        default=[],
        max_length=MAX_GROUPS,
        description="Bounds on sums of weights, such as all equity. A portfolio that breaks one is"
        " not offered.",
    )
    max_volatility: ByYear[Volatility] | None = added_field(
        default=None,
        description="The greatest yearly volatility of the mix, from the assets' yearly figures and"
        " before the fee, or a list of them by year. A portfolio above it is not offered.",
        examples=[0.1],
    )
    portfolios: list[Portfolio] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_PORTFOLIOS,
        description="Only these may be held. One entry is a fixed mix. The default is any mix.",
    )
    surplus: Annotated[Literal["safe", "growth"], AnyCase] = Field(
        default="safe",
        description="Once success is certain, `safe` holds the riskless asset alone. `growth`"
        " keeps `safe_wealth` in it and invests the rest for the highest mean within the limits.",
    )
    current: Name | None = added_field(
        default=None,
        description="The name of the portfolio held now. Without it, the first choice is free.",
    )
    reviews_per_year: Annotated[WholeNumber, Between(1, 12, _REVIEW_ADVICE)] | None = added_field(
        default=None,
        description="How often the portfolio may be changed, counting from the start. In between"
        " it is only rebalanced. The default is every period.",
    )
    max_step: Step | None = added_field(
        default=None,
        description="How many places along `portfolios` one review may move. Limits win over this"
        " and over `reviews_per_year`. The default is any.",
    )
    max_step_up: Step | None = added_field(
        default=None,
        description="Like `max_step`, but only toward the end of the list. With 0, and portfolios"
        " listed from safe to bold, risk is never raised.",
    )
    trading_cost: Annotated[Number, fraction_between(0, MAX_TRADING_COST)] = added_field(
        default=0.0,
        description="A change of portfolio loses this share of what is sold. Rebalancing is free.",
    )

    @model_validator(mode="after")
    def _check_names_differ(self) -> Self:
        refuse(
            within("/portfolios", repeated_names(self.names, "portfolio"))
            + within("/groups", repeated_names([group.name for group in self.groups], "group"))
        )
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(portfolio.name for portfolio in self.portfolios or ())

    def filled(self, assets: Sequence[str]) -> Self:
        limits = {asset: self.limits.get(asset, NO_LIMIT) for asset in assets}
        portfolios = self.portfolios and [
            portfolio.model_copy(update={"weights": dict.fromkeys(assets, 0.0) | portfolio.weights})
            for portfolio in self.portfolios
        ]
        return self.model_copy(update={"limits": limits, "portfolios": portfolios})
