"""The one date of retirement that a plan's streams may refer to."""

from typing import Self

from pydantic import Field, model_validator

from stayfunded.errors import InputError
from stayfunded.plans.models.fields import Day, Name, Strict
from stayfunded.plans.models.streams import ONE_OFFS, Age, When, Year


class Retirement(Strict):
    """When work ends: at the period start nearest to one of `age`, `year` and `date`."""

    age: Age | None = Field(
        default=None, description="An age of `life`, or else of the first life.", examples=[65]
    )
    year: Year | None = Field(default=None, description="Years from now.")
    date: Day | None = Field(default=None, description="It needs the plan's `start_date`.")
    life: Name | None = Field(default=None, description="The `name` of the life who retires.")

    @model_validator(mode="after")
    def _check_one_date(self) -> Self:
        if not (given := [*self.dates()]):
            raise InputError.at("/age", "Say when: give one of `age`, `year` and `date`.")
        if len(given) > 1:
            detail = f"Give either `{given[0]}` or `{given[1]}`, not both."
            raise InputError.at(f"/{given[1]}", detail)
        return self

    def dates(self) -> dict[str, When]:
        """The date field that is given, as a stream gives its own."""
        return {field: when for field in ONE_OFFS if (when := getattr(self, field)) is not None}
