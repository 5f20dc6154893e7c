"""What a client may hold: limits on weights, a menu of portfolios, and rules for changing it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, Tag, model_validator

from stayfunded.arrays import Flags, Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.model.mandate import Mandate, Trading
from stayfunded.plans.limits import MAX_ASSETS, MAX_PORTFOLIOS, MAX_TRADING_COST
from stayfunded.plans.mistakes import one_of, pointer, quoted, refuse, within
from stayfunded.plans.models.fields import (
    BY_YEAR,
    ONE_OR_BY_YEAR,
    AnyCase,
    Between,
    ByAsset,
    Name,
    Number,
    Share,
    Strict,
    Text,
    WholeNumber,
    added_field,
    fraction_advice,
)
from stayfunded.plans.models.market import by_year, repeated_names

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
            yield Mistake(pointer(name), f"Unknown asset {quoted(name)}. {one_of(name, assets)}")


def _step_advice(step: float) -> str:
    return f"Count places along the list of `portfolios`: from 0 to {MAX_PORTFOLIOS}."


def _review_advice(reviews: float) -> str:
    return "Must be from 1 to 12, and divide `periods_per_year`."


def _over_years(bounds: Sequence[float | list[float]], years: int) -> Floats:
    """[year, bound]"""
    lists = [by_year(bound)[:years] for bound in bounds]
    return np.array([values + values[-1:] * (years - len(values)) for values in lists]).T


def _in_year(year: int, years: int) -> str:
    return f" in year {year}" if years > 1 else ""


Bound = Annotated[
    Annotated[Share, Tag("one")] | Annotated[list[Share], BY_YEAR, Tag("list")], ONE_OR_BY_YEAR
]


class Limit(Strict):
    """Bounds on one asset's weight. Each may be a list by year, whose last value then holds."""

    min: Bound = Field(default=0.0, description="The least weight.")
    max: Bound = Field(default=1.0, description="The greatest weight.", examples=[0.6])

    @property
    def years(self) -> int:
        return max(len(by_year(self.min)), len(by_year(self.max)))

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for year, (least, most) in enumerate(_over_years([self.min, self.max], self.years)):
            if least > most:
                raise InputError.at(
                    "/min",
                    f"`min` {least:g} is above `max` {most:g}{_in_year(year, self.years)}. Swap or"
                    " correct them.",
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
        description="Bounds on weights, by asset. A portfolio that breaks a list by year is not"
        " offered in that year.",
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
    current: Name | None = added_field(
        default=None,
        description="The name of the portfolio held now. Without it, the first choice is free.",
    )
    reviews_per_year: Annotated[WholeNumber, Between(1, 12, _review_advice)] | None = added_field(
        default=None,
        description="How often the portfolio may be changed, counting from the start. In between"
        " it is only rebalanced. The default is every period.",
    )
    max_step: Annotated[WholeNumber, Between(0, MAX_PORTFOLIOS, _step_advice)] | None = added_field(
        default=None,
        description="How many places along `portfolios` one review may move. Limits win over this"
        " and over `reviews_per_year`. The default is any.",
    )
    trading_cost: Annotated[
        Number, Between(0, MAX_TRADING_COST, fraction_advice(0, MAX_TRADING_COST))
    ] = added_field(
        default=0.0,
        description="A change of portfolio loses this share of what is sold. Rebalancing is free.",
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

    def mandate(self, assets: Sequence[str], periods: int, periods_per_year: int) -> Mandate:
        """The rules as arrays in the order of the assets."""
        years = np.arange(periods) // periods_per_year
        lower, upper = (bounds[: years[-1] + 1] for bounds in self._bounds(assets))
        stages: dict[bytes, int] = {}
        rows = np.hstack([lower, upper]) + 0.0
        stage_of_year = np.array([stages.setdefault(row.tobytes(), len(stages)) for row in rows])
        firsts = np.unique(stage_of_year, return_index=True)[1]
        mixes = [weights_array(portfolio.weights, assets) for portfolio in self.portfolios or ()]
        return Mandate(
            lower=lower[firsts],
            upper=upper[firsts],
            stages=stage_of_year[np.minimum(years, len(rows) - 1)],
            offered=self._offered(assets, lower[firsts], upper[firsts]),
            portfolios=np.array(mixes).reshape(len(mixes), len(assets)),
            grow_surplus=self.surplus == "growth",
            trading=self._trading(periods_per_year),
        )

    def mistakes(self, assets: Sequence[str], periods_per_year: int) -> Iterator[Mistake]:
        """What is wrong with the rules for a market of these assets."""
        found = [*within("/limits", unknown_assets(self.limits, assets)), *self._no_mix(assets)]
        for index, portfolio in enumerate(self.portfolios or ()):
            wrong = [*unknown_assets(portfolio.weights, assets)]
            wrong = wrong or [*self._breaches(portfolio, assets)]
            found += within(f"/portfolios/{index}/weights", wrong)
        yield from found or self._no_portfolio(assets)
        yield from self._trading_mistakes(periods_per_year)

    def excludes_a_portfolio(self, asset: str, side: str, bound: float) -> bool:
        weights = [portfolio.weights.get(asset, 0.0) for portfolio in self.portfolios or ()]
        return any(_breaks(weight, side, bound) for weight in weights)

    def _bounds(self, assets: Sequence[str]) -> tuple[Floats, Floats]:
        """[year, asset]: the least and the greatest weights. The last year's then hold."""
        limits = [self.limits.get(asset, _NO_LIMIT) for asset in assets]
        years = max(limit.years for limit in limits)
        return (
            _over_years([limit.min for limit in limits], years),
            _over_years([limit.max for limit in limits], years),
        )

    def _offered(self, assets: Sequence[str], lower: Floats, upper: Floats) -> Flags:
        """[row of the bounds, portfolio]"""
        # As written: scaling thirds to sum to 1 must not take a weight over its limit.
        rows = [[mix.weights.get(asset, 0.0) for asset in assets] for mix in self.portfolios or ()]
        weights = np.array(rows).reshape(len(rows), len(assets))
        above = weights >= lower[:, None] - _LIMIT_TOLERANCE
        offered: Flags = np.all(above & (weights <= upper[:, None] + _LIMIT_TOLERANCE), axis=2)
        return offered

    def _trading(self, periods_per_year: int) -> Trading | None:
        count = len(self.names)
        every = periods_per_year // (self.reviews_per_year or periods_per_year)
        step = count if self.max_step is None or self.max_step >= count - 1 else self.max_step
        restrains = count > 1 and (every > 1 or step < count or self.trading_cost > 0)
        return Trading(every, step, self.trading_cost) if restrains else None

    def _no_mix(self, assets: Sequence[str]) -> Iterator[Mistake]:
        lower, upper = self._bounds(assets)
        for year, (least, most) in enumerate(zip(lower.sum(1), upper.sum(1), strict=True)):
            if least > 1 + _LIMIT_TOLERANCE:
                detail = f"the minimums sum to {least:.12g}. Lower them to sum to 1 or less."
            elif most < 1 - _LIMIT_TOLERANCE:
                detail = f"the maximums sum to {most:.12g}. Raise them to sum to 1 or more."
            else:
                continue
            when = _in_year(year, len(lower))
            yield Mistake("/limits", f"No mix satisfies the limits{when}: {detail}")
            return

    def _no_portfolio(self, assets: Sequence[str]) -> Iterator[Mistake]:
        if self.portfolios and self.limits:
            offered = self._offered(assets, *self._bounds(assets))
            for year in np.flatnonzero(~offered.any(axis=1))[:1]:
                yield Mistake(
                    "/limits",
                    f"No portfolio satisfies the limits in year {year}. Widen them, or add a"
                    " portfolio that does.",
                )

    def _breaches(self, portfolio: Portfolio, assets: Sequence[str]) -> Iterator[Mistake]:
        """Of the limits that are one number, and so would never let the portfolio be held."""
        for asset, limit in self.limits.items():
            weight = portfolio.weights.get(asset, 0.0)
            least = 0.0 if isinstance(limit.min, list) else limit.min
            most = 1.0 if isinstance(limit.max, list) else limit.max
            if asset in assets and (_breaks(weight, "min", least) or _breaks(weight, "max", most)):
                yield Mistake(
                    pointer(asset) if asset in portfolio.weights else "",
                    f"{quoted(portfolio.name)} holds {weight:g} of {quoted(asset)}, outside its"
                    f" limits of {least:g} to {most:g}. Change or remove the portfolio,"
                    " or widen the limits.",
                )

    def _trading_mistakes(self, periods_per_year: int) -> Iterator[Mistake]:
        if self.portfolios is None:
            for field in ("current", "reviews_per_year", "max_step", "trading_cost"):
                if getattr(self, field) != type(self).model_fields[field].default:
                    yield Mistake(
                        f"/{field}",
                        "Needs `portfolios`: it is about changing from one listed portfolio to"
                        " another. List them, or remove this.",
                    )
            return
        if self.current is not None and self.current not in self.names:
            advice = one_of(self.current, self.names)
            yield Mistake("/current", f"No portfolio is named {quoted(self.current)}. {advice}")
        if periods_per_year % (self.reviews_per_year or 1):
            fitting = ", ".join(str(n) for n in range(1, 13) if periods_per_year % n == 0)
            yield Mistake(
                "/reviews_per_year",
                f"Must divide `periods_per_year`, which is {periods_per_year}. Use one of"
                f" {fitting}, or raise `periods_per_year`.",
            )
        elif self.surplus == "growth" and self._trading(periods_per_year):
            yield Mistake(
                "/surplus",
                '"growth" cannot go with `max_step`, `reviews_per_year` or `trading_cost`: it'
                " changes portfolio whenever the surplus moves, which those restrain. Remove one"
                " or the other. `goals` can put a surplus to use under them.",
            )


def _breaks(weight: float, side: str, bound: float) -> bool:
    return weight < bound - _LIMIT_TOLERANCE if side == "min" else weight > bound + _LIMIT_TOLERANCE
