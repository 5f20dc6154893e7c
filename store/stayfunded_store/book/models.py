"""What a firm puts: assumptions, and clients."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field, WithJsonSchema

from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.allocation import AllocationRules
from stayfunded.plans.models.fields import Day, Name, Number, Strict
from stayfunded.plans.models.market import Market

IDENTIFIER = re.compile(r"[A-Za-z0-9_.:@-]{1,100}")

_MONTH = re.compile(r"[12][0-9]{3}-(0[1-9]|1[0-2])")
_MOST_MONTHS = 2400


def is_identifier(value: object) -> bool:
    # Dots alone would not survive in a URL's path.
    return isinstance(value, str) and bool(IDENTIFIER.fullmatch(value)) and value not in (".", "..")


def check_identifier(text: str) -> str:
    if not is_identifier(text):
        raise ValueError(f"{quoted(text)} must be 1 to 100 letters, digits and _ . : @ -")
    return text


def _check_index(index: dict[str, float]) -> dict[str, float]:
    for month, level in index.items():
        if not _MONTH.fullmatch(month):
            raise ValueError(f'{quoted(month)} is not a month. Write it like "2027-01".')
        if not 1e-9 <= level <= 1e12:
            raise ValueError(f"The index of {month} must be above 0, such as 103.2.")
    return index


def _check_distinct(names: list[str]) -> list[str]:
    for place, name in enumerate(names):
        if name in names[:place]:
            raise ValueError(f"{quoted(name)} is given more than once. Keep one.")
    return names


Identifier = Annotated[
    str,
    Field(strict=True),
    AfterValidator(check_identifier),
    WithJsonSchema({"type": "string", "pattern": f"^{IDENTIFIER.pattern}$"}),
]

PriceIndex = Annotated[
    dict[str, Number], Field(max_length=_MOST_MONTHS), AfterValidator(_check_index)
]


class Assumptions(Strict):
    """What many clients' plans have in common."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "start_date": "2027-01-01",
                    "market": {"fee": 0.005},
                    "price_index": {"2027-01": 100, "2027-02": 100.3},
                }
            ]
        }
    )

    market: Market | None = Field(default=None, description="For plans that have none.")
    allocation: AllocationRules | None = Field(
        default=None, description="Merged with a plan's own, field by field."
    )
    start_date: Day | None = Field(
        default=None,
        description="For plans that have none. The lists by year here count from it, also in a "
        "plan that starts on another date.",
    )
    price_index: PriceIndex | None = Field(
        default=None,
        description="An index of prices, by month. A client's look-up by date then takes today's "
        "money, and needs no `price_level`.",
    )


class ClientBody(Strict):
    """A client's own plan, and the assumptions that complete it."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "plan": {
                        "initial_wealth": 1200000,
                        "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
                    },
                    "tags": ["north"],
                }
            ]
        }
    )

    # It can be checked only once the assumptions have been filled in.
    plan: dict[str, Any] = Field(description="A `Plan`, without what its assumptions give.")
    assumptions: Annotated[list[Identifier], AfterValidator(_check_distinct)] = Field(
        default_factory=list, max_length=10, description="Their names."
    )
    tags: list[Name] = Field(
        default_factory=list, max_length=50, description="Your own words, by which to list clients."
    )
