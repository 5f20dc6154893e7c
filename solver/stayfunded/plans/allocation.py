"""What a client may hold: limits on weights, or a menu of portfolios."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.plans.fields import AnyCase, ByAsset, Name, Number, Share, Strict, Text
from stayfunded.plans.limits import MAX_ASSETS, MAX_PORTFOLIOS
from stayfunded.plans.market import repeated_names
from stayfunded.plans.mistakes import closest, listed, pointer, quoted, refuse, within
from stayfunded.problem import Mandate

_SUM_TOLERANCE = 1.5e-4  # thirds may be written as 0.3333; weights are then scaled to sum to 1
_LIMIT_TOLERANCE = 1e-12  # the rounding in a sum of limits


def _check_weights(weights: dict[str, float]) -> dict[str, float]:
    refuse(
        Mistake(pointer(name), "Cannot be negative: there is no borrowing or short selling.")
        for name, weight in weights.items()
        if weight < 0
    )
    total = sum(weights.values())
    if abs(total - 100) <= 1:
        raise ValueError(
            f"The weights sum to {total:g}, so they look like percentages. Write fractions that"
            " sum to 1: 0.6 and 0.4 for 60% and 40%."
        )
    if abs(total - 1) > _SUM_TOLERANCE:
        raise ValueError(f"The weights sum to {total:g}. Change them so that they sum to 1.")
    return weights


Weights = Annotated[
    dict[Text, Number], Field(max_length=MAX_ASSETS), ByAsset, AfterValidator(_check_weights)
]
"""Shares by asset name that sum to 1."""


def weights_array(weights: Mapping[str, float], assets: Sequence[str]) -> Floats:
    """Weights in the order of the assets, scaled to sum to 1."""
    shares = np.array([weights.get(asset, 0.0) for asset in assets], dtype=np.float64)
    total = float(shares.sum())
    return shares if abs(total - 1) <= _LIMIT_TOLERANCE else shares / total


def unknown_assets(names: Iterable[str], assets: Sequence[str]) -> Iterator[Mistake]:
    """A mistake for each key of an object that is not an asset's name."""
    for name in names:
        if name not in assets:
            meant = closest(name, assets)
            advice = f"Did you mean {quoted(meant)}?" if meant else f"Use one of {listed(assets)}."
            yield Mistake(pointer(name), f"Unknown asset {quoted(name)}. {advice}")


class Limit(Strict):
    """Bounds on one asset's weight."""

    min: Share = Field(default=0.0, description="The least weight.")
    max: Share = Field(default=1.0, description="The greatest weight.", examples=[0.6])

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            raise InputError.at(
                "/min", f"`min` {self.min:g} is above `max` {self.max:g}. Swap or correct them."
            )
        return self


_NO_LIMIT = Limit()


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
        description="Bounds on weights, by asset.",
        examples=[{"stock": {"max": 0.8}}],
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

    @model_validator(mode="after")
    def _check_names_differ(self) -> Self:
        refuse(within("/portfolios", repeated_names(self.names, "portfolio")))
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(portfolio.name for portfolio in self.portfolios or ())

    def filled(self, assets: Sequence[str]) -> Self:
        limits = {asset: self.limits.get(asset, _NO_LIMIT) for asset in assets}
        portfolios = self.portfolios and [
            portfolio.model_copy(update={"weights": dict.fromkeys(assets, 0.0) | portfolio.weights})
            for portfolio in self.portfolios
        ]
        return self.model_copy(update={"limits": limits, "portfolios": portfolios})

    def mandate(self, assets: Sequence[str], periods: int) -> Mandate:
        """The rules as arrays in the order of the assets."""
        limits = [self.limits.get(asset, _NO_LIMIT) for asset in assets]
        mixes = [weights_array(portfolio.weights, assets) for portfolio in self.portfolios or ()]
        return Mandate(
            lower=np.array([[limit.min for limit in limits]]),
            upper=np.array([[limit.max for limit in limits]]),
            stages=np.zeros(periods, np.int64),
            offered=np.ones((1, len(mixes)), bool),
            portfolios=np.array(mixes).reshape(len(mixes), len(assets)),
            grow_surplus=self.surplus == "growth",
        )

    def mistakes(self, assets: Sequence[str]) -> Iterator[Mistake]:
        """What is wrong with the rules for a market of these assets."""
        yield from within("/limits", unknown_assets(self.limits, assets))
        limits = [self.limits.get(asset, _NO_LIMIT) for asset in assets]
        if (least := sum(limit.min for limit in limits)) > 1 + _LIMIT_TOLERANCE:
            detail = f"the minimums sum to {least:.12g}. Lower them to sum to 1 or less."
            yield Mistake("/limits", f"No mix satisfies the limits: {detail}")
        elif (most := sum(limit.max for limit in limits)) < 1 - _LIMIT_TOLERANCE:
            detail = f"the maximums sum to {most:.12g}. Raise them to sum to 1 or more."
            yield Mistake("/limits", f"No mix satisfies the limits: {detail}")
        for index, portfolio in enumerate(self.portfolios or ()):
            found = [*unknown_assets(portfolio.weights, assets)]
            found = found or [*self._breaches(portfolio, assets)]
            yield from within(f"/portfolios/{index}/weights", found)

    def _breaches(self, portfolio: Portfolio, assets: Sequence[str]) -> Iterator[Mistake]:
        for asset, limit in self.limits.items():
            weight = portfolio.weights.get(asset, 0.0)
            allowed = limit.min - _LIMIT_TOLERANCE <= weight <= limit.max + _LIMIT_TOLERANCE
            if asset in assets and not allowed:
                yield Mistake(
                    pointer(asset) if asset in portfolio.weights else "",
                    f"{quoted(portfolio.name)} holds {weight:g} of {quoted(asset)}, outside its"
                    f" limits of {limit.min:g} to {limit.max:g}. Change or remove the portfolio,"
                    " or widen the limits.",
                )
