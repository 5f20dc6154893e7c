"""How a user settles what a history file leaves in doubt."""

from typing import Annotated, Literal

from pydantic import Field

from stayfunded.plans.fields import AnyCase, Strict

Units = Literal["fraction", "percent", "gross"]
DecimalMark = Literal["point", "comma"]
DividendBasis = Literal["per_period", "per_year"]


class ReadingOptions(Strict):
    """None is needed unless an error asks for it."""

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
