"""How a user chooses from a history, and settles what its file leaves in doubt."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from stayfunded.plans.limits import MAX_ASSETS
from stayfunded.plans.models.fields import (
    AnyCase,
    Between,
    Number,
    Strict,
    WholeNumber,
    fraction_advice,
)

Units = Literal["fraction", "percent", "gross"]
DecimalMark = Literal["point", "comma"]
DividendBasis = Literal["per_period", "per_year"]
Basis = Literal["nominal", "real"]
Values = Literal["returns", "log_returns", "levels"]
Builtin = Literal["sp-composite", "us-stocks-bonds"]

_LONGEST_TITLE = 1000
_MAX_INFLATION = 0.5  # a yearly rate above this is a percentage


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _rate_from_text(value: object) -> object:
    """A query and a command line have only text."""
    if isinstance(value, str) and (rate := re.fullmatch(r"(-?\d*[.,]?\d+) ?(%?)", value.strip())):
        return float(rate[1].replace(",", ".")) / (100 if rate[2] else 1)
    return value


_Title = Annotated[str, Field(strict=True, min_length=1, max_length=_LONGEST_TITLE)]
_YearlyRate = Annotated[
    Number,
    Between(-_MAX_INFLATION, _MAX_INFLATION, fraction_advice(-_MAX_INFLATION, _MAX_INFLATION)),
]
_TitleOrRate = Annotated[
    Annotated[_Title, Tag("title")] | Annotated[_YearlyRate, Tag("rate")],
    Discriminator(lambda value: "title" if isinstance(value, str) else "rate"),
    BeforeValidator(_rate_from_text),
]
_Titles = Annotated[
    list[_Title], Field(min_length=1, max_length=2 * MAX_ASSETS), BeforeValidator(_as_list)
]


class ReadingOptions(Strict):
    """None is needed unless an error or a warning asks for it."""

    units: Annotated[Units, AnyCase] | None = Field(
        default=None,
        description="How returns without a percent sign are written: 8.3% is 0.083 as a"
        " `fraction`, 8.3 in `percent` and 1.083 as `gross`.",
    )
    decimal: Annotated[DecimalMark, AnyCase] | None = Field(
        default=None, description="The decimal mark, where 1.234 or 1,234 could mean either."
    )
    dividends: Annotated[DividendBasis, AnyCase] | None = Field(
        default=None,
        description="In monthly or quarterly prices: whether a dividend is what that period paid"
        " (`per_period`), or a yearly rate as in Shiller's data (`per_year`).",
    )
    first_year: WholeNumber | None = Field(
        default=None, description="Leave out returns that start before this calendar year."
    )
    last_year: WholeNumber | None = Field(
        default=None, description="Leave out returns that start after this calendar year."
    )
    basis: Annotated[Basis, AnyCase] | None = Field(
        default=None,
        description="Whether the figures are `nominal` or `real`. The default is what the file"
        " shows, or else real for returns and nominal for levels, with a warning.",
    )
    inflation: _TitleOrRate | None = Field(
        default=None,
        description="What deflates nominal figures: the title of a column of rates or of an index,"
        " or one yearly rate such as 0.02. The default is the file's own, or else the US CPI.",
    )
    columns: _Titles | None = Field(
        default=None,
        description="The titles of the assets to read, in any case. The default is all of them.",
    )
    values: Annotated[Values, AnyCase] | None = Field(
        default=None,
        description="Whether the assets' columns hold `returns`, `log_returns` or `levels`, which"
        " are prices or a total-return index. The default is what the file shows.",
    )
    sheet: _Title | None = Field(
        default=None, description="A workbook's sheet. The default is the one with a history."
    )
    builtin: Annotated[Builtin, AnyCase] | None = Field(
        default=None,
        description="In place of a file: `sp-composite`, the default, or `us-stocks-bonds`.",
    )
