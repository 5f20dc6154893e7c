"""The base of every request model, and the kinds of field that they share."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainSerializer,
    Tag,
    ValidationError,
    WithJsonSchema,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from stayfunded.errors import InputError, Message
from stayfunded.plans.dates import read_date
from stayfunded.plans.limits import (
    MAX_ASSETS,
    MAX_MONEY,
    MAX_NAME_LENGTH,
    MAX_RATE,
    MAX_YEARS,
    MIN_MONEY,
)
from stayfunded.plans.mistakes import NestedMistakesError, explain

# Far more than any model has. Past it, an error for each would take seconds and much memory.
_MOST_FIELDS = 100


class Strict(BaseModel):
    """A frozen model that refuses unknown fields and explains its mistakes.

    A validator may raise `InputError`, with pointers relative to its own model.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler, /
    ) -> core_schema.CoreSchema:
        # A `model_validator` here would run inside those of subclasses, and miss their errors.
        if cls.__pydantic_complete__:
            return handler(source)
        schema = dict(handler(source))
        name = cast(str, schema.pop("ref"))  # stays outermost, or OpenAPI would inline the model
        return core_schema.no_info_wrap_validator_function(cls._explaining, schema, ref=name)

    @classmethod
    def _explaining(cls, value: Any, validate: core_schema.ValidatorFunctionWrapHandler) -> Any:
        if isinstance(value, dict) and len(value) > _MOST_FIELDS:
            raise ValueError(f"Too many fields. Use only: {', '.join(cls.model_fields)}.")
        try:
            return validate(value)
        except ValidationError as error:
            raise NestedMistakesError(explain(error, value, cls.model_fields)) from None
        except InputError as error:
            raise NestedMistakesError(error.errors) from None


def added_field(default: Any, **options: Any) -> Any:
    """A field that the first release lacked.

    At its default it is left out of dumps, so a plan without it comes back in the form that a
    strict client of that release expects.
    """
    return Field(default=default, exclude_if=lambda value: value == default, **options)


@dataclass(frozen=True)
class Between:
    """Bounds on a number, both included, and the advice for a value that is outside them."""

    low: float
    high: float
    advice: str | Callable[[float], str]

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {**handler(schema), "minimum": self.low, "maximum": self.high}

    def _check(self, value: float) -> float:
        if not self.low <= value <= self.high:
            bounds = {"low": self.low, "high": self.high, "given": value}
            advice = self.advice if isinstance(self.advice, str) else self.advice(value)
            raise ValueError(Message("out_of_range", advice, **bounds))
        return value


def fraction_advice(low: float, high: float, least: float = 0) -> Callable[[float], str]:
    """Advice for a fraction out of bounds, which from `least` on is most often a percentage."""

    def advice(value: float) -> str:
        bounds = f"Must be a fraction from {low:g} to {high:g}"
        if low <= value / 100 <= high and abs(value) >= least:
            return f"{bounds}. For {value:g}%, write {value / 100:g}."
        return f"{bounds}, where 0.05 is 5%."

    return advice


def fraction_between(low: float, high: float) -> Between:
    return Between(low, high, fraction_advice(low, high))


# A share, a chance or a correlation of 2.25 is too great. Hardly anyone means 2.25% by it.
LEAST_PERCENTAGE = 10

share_advice = fraction_advice(0, 1, LEAST_PERCENTAGE)


def _rate_advice(value: float) -> str:
    as_percentage = fraction_advice(-MAX_RATE, MAX_RATE)(value)
    if MAX_RATE < value < 1.5 and value != 1:
        net = value - 1
        return f"Looks like a gross rate: for {net * 100:g}%, write {net:g}. {as_percentage}"
    return as_percentage


def _money_advice(value: float) -> str:
    if abs(value) > MAX_MONEY:
        return f"Too large: the most is {MAX_MONEY:g}. State all money in a larger unit."
    return "Cannot be negative. Give 0 or more, and enter any debt as a withdrawal."


def _not_vanishing(value: float) -> float:
    if 0 < abs(value) < MIN_MONEY:
        raise ValueError(f"Too small: the least is {MIN_MONEY:g}. Round it to 0.")
    return value


def _whole(value: object) -> object:
    """JSON does not tell 65.0 from 65."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("Must be a finite number, not NaN or Infinity.")
    if isinstance(value, int | float) and abs(value) >= 2**64:
        raise ValueError("This number is far too large.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_blank(name: str) -> str:
    if not name.strip():
        raise ValueError("Cannot be blank. Give a name.")
    return name


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _one_per_asset(value: object) -> object:
    if isinstance(value, dict) and len(value) > MAX_ASSETS:
        raise ValueError(f"Too many entries. Give at most {MAX_ASSETS}.")
    return value


ByAsset = BeforeValidator(_one_per_asset)
"""Annotates a mapping, whose entries Pydantic would count only after checking them all."""

AnyCase = BeforeValidator(_lower_case)
"""Annotates a `Literal` of words, so that "Female" is "female"."""

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Flag = Annotated[bool, Field(strict=True)]
WholeNumber = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Text = Annotated[str, Field(strict=True, max_length=MAX_NAME_LENGTH)]
Name = Annotated[Text, AfterValidator(_not_blank)]
Day = Annotated[
    dt.date,
    BeforeValidator(read_date),
    PlainSerializer(dt.date.isoformat, return_type=str),  # so that every dump is fit for JSON
    WithJsonSchema({"type": "string", "format": "date"}),
]

_Figure = TypeVar("_Figure")
ByYear = Annotated[
    Annotated[_Figure, Tag("one")]
    | Annotated[list[_Figure], Field(min_length=1, max_length=MAX_YEARS + 1), Tag("list")],
    Discriminator(lambda value: "list" if isinstance(value, list | tuple) else "one"),
]
"""One figure, or a list of them by year, whose last value then holds."""

Money = Annotated[Number, Between(0, MAX_MONEY, _money_advice), AfterValidator(_not_vanishing)]
SignedMoney = Annotated[Number, Between(-MAX_MONEY, MAX_MONEY, _money_advice)]
Rate = Annotated[Number, Between(-MAX_RATE, MAX_RATE, _rate_advice)]
Share = Annotated[Number, Between(0, 1, share_advice)]
