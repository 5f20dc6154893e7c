"""The assets and their returns."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.errors import Mistake
from stayfunded.model.problem import Distribution
from stayfunded.plans.limits import MAX_ASSETS, MAX_FEE, MAX_VOLATILITY
from stayfunded.plans.mistakes import quoted, refuse, within
from stayfunded.plans.models.correlations import correlation_mistakes
from stayfunded.plans.models.fields import (
    LEAST_PERCENTAGE,
    AnyCase,
    Between,
    ByYear,
    Name,
    Number,
    Rate,
    Strict,
    fraction_advice,
    fraction_between,
)

# A matrix that a program computed may have 1.0000000000000002 on its diagonal.
_MAX_CORRELATION = 1 + 1e-12

Volatility = Annotated[Number, fraction_between(0, MAX_VOLATILITY)]
Correlation = Annotated[
    Number, Between(-_MAX_CORRELATION, _MAX_CORRELATION, fraction_advice(-1, 1, LEAST_PERCENTAGE))
]


def by_year(figure: float | list[float]) -> list[float]:
    """A mean, a volatility or a limit as a list by year, whose last value then holds."""
    return figure if isinstance(figure, list) else [figure]


def over_years(figures: Sequence[float | list[float]]) -> list[tuple[float, ...]]:
    """Each year's values of the figures, until no list has more to say."""
    lists = [by_year(figure) for figure in figures]
    years = max(map(len, lists))
    return [*zip(*(values + values[-1:] * (years - len(values)) for values in lists), strict=True)]


def distinct_years(figures: Sequence[float | list[float]], years: int) -> tuple[Floats, Integers]:
    """[row, figure]: the distinct rows of `over_years`, up to `years`. And each year's row."""
    rows: dict[tuple[float, ...], int] = {}
    row_of_year = [rows.setdefault(row, len(rows)) for row in over_years(figures)[:years]]
    return np.array([*rows], float), np.array(row_of_year)


def repeated_names(names: Sequence[str | None], kind: str) -> Iterator[Mistake]:
    """A mistake for each entry of a list that has an earlier entry's name."""
    for index, name in enumerate(names):
        if name is not None and name in names[:index]:
            yield Mistake(
                f"/{index}/name",
                f"The name {quoted(name)} is repeated. Give each {kind} a name of its own.",
            )


class Asset(Strict):
    """Something to invest in. With volatility 0 it is riskless."""

    name: Name = Field(description="The asset's key in weights and limits.", examples=["stock"])
    mean: ByYear[Rate] = Field(
        description="Arithmetic mean of the yearly real net return, or a list of them by year,"
        " whose last value then holds.",
        examples=[0.083],
    )
    volatility: ByYear[Volatility] = Field(
        description="Standard deviation of the yearly real return, or a list of them by year.",
        examples=[0.1753],
    )


DEFAULT_STOCK = Asset(name="stock", mean=0.083, volatility=0.1753)
DEFAULT_BOND = Asset(name="bond", mean=0.0, volatility=0.0)


class Market(Strict):
    """What can be held, and how it behaves. Returns are independent from period to period."""

    assets: list[Asset] = Field(
        default_factory=lambda: [DEFAULT_STOCK, DEFAULT_BOND],
        min_length=1,
        max_length=MAX_ASSETS,
        description="The default is `stock` (mean 0.083, volatility 0.1753) and a riskless `bond`"
        " that keeps up with inflation.",
    )
    correlations: list[Annotated[list[Correlation], Field(max_length=MAX_ASSETS)]] | None = Field(
        default=None,
        max_length=MAX_ASSETS,
        description="A matrix in the order of `assets`. The default is no correlation.",
        examples=[[[1, 0.1], [0.1, 1]]],
    )
    distribution: Annotated[Distribution, AnyCase] = Field(
        default="normal", description="The distribution of a mix's return over one period."
    )
    degrees_of_freedom: Number | None = Field(
        default=None,
        description="Of `student_t`, and above 2. Fewer give fatter tails.",
        json_schema_extra={"exclusiveMinimum": 2},
    )
    fee: Annotated[Number, fraction_between(0, MAX_FEE)] = Field(
        default=0.0, description="The share of the portfolio charged each year.", examples=[0.0025]
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        mistakes = within("/assets", repeated_names(self.names, "asset"))
        if self.correlations is not None:
            found = correlation_mistakes(self.correlations, self.names, self.risky)
            mistakes += within("/correlations", found)
        if detail := self._degrees_of_freedom_mistake():
            mistakes.append(Mistake("/degrees_of_freedom", detail))
        refuse(mistakes)
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(asset.name for asset in self.assets)

    @property
    def risky(self) -> Flags:
        """For each asset, whether it has volatility in any year."""
        return np.array([any(by_year(asset.volatility)) for asset in self.assets])

    def filled(self) -> Self:
        if self.correlations is not None:
            return self
        return self.model_copy(update={"correlations": np.eye(len(self.assets)).tolist()})

    def _degrees_of_freedom_mistake(self) -> str | None:
        if self.distribution != "student_t":
            if self.degrees_of_freedom is not None:
                return 'Has no effect here. Set `distribution` to "student_t", or remove it.'
        elif self.degrees_of_freedom is None:
            return "`student_t` needs `degrees_of_freedom` above 2. Add it: 5 gives fat tails."
        elif self.degrees_of_freedom <= 2:
            return "Must be above 2, or returns have no volatility to match. 5 gives fat tails."
        return None
