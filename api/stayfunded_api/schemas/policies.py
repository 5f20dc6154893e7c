"""Stored policies, and look-ups in them."""

from datetime import datetime
from typing import Annotated, Literal, NotRequired

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from stayfunded.history.cells.text import is_unicode
from stayfunded.plans.models.fields import AnyCase, Day, Number, Strict, Text
from stayfunded.plans.plan import Plan
from stayfunded.policy.parameters import GREATEST_PRICE_LEVEL, LEAST_PRICE_LEVEL
from stayfunded.policy.policy import Allocation
from stayfunded.policy.summary import PolicyResult
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.problems import Problem
from stayfunded_api.schemas.pages import Page, PageOptions

EXAMPLE_POLICY_ID = "0123456789abcdef0123456789abcdef"

_LONGEST_REFERENCE = 200

_ALIVE = "The `name` of the one survivor. Left out, all are alive."
_CURRENT = "The name of the portfolio that is held. Left out, the choice is free."
_TAKEN = "The name of the choice that was taken in an earlier period. Left out, none was."


class StoredPolicy(PolicyResult):
    """A policy's summary, and its plan."""

    plan: Plan = Field(description="The plan, with every default filled in.")


class AllocationPoint(Strict):
    """A place in a policy: a wealth, and a year, an age or a date."""

    wealth: Number = Field(
        description="The balance after that period's flow, and before its choice and its goals.",
        examples=[900000],
        json_schema_extra={"minimum": 0},
    )
    year: Number | None = Field(
        default=None,
        description="Years since the plan's start. A fraction falls in the period that holds it. "
        "The horizon itself has no decision, unless a goal is due then.",
        examples=[10],
    )
    age: Number | None = Field(
        default=None, description="The age of the first life, in place of `year`."
    )
    date: Day | None = Field(
        default=None,
        description="In place of `year`: the period that holds it. The plan needs a `start_date`.",
    )
    price_level: Number | None = Field(
        default=None,
        description="Today's prices over those at the plan's start. `wealth` is then in today's "
        "money, and so is money in the reply.",
        examples=[1.03],
        json_schema_extra={"minimum": LEAST_PRICE_LEVEL, "maximum": GREATEST_PRICE_LEVEL},
    )
    confidence: Number | None = Field(
        default=None,
        description="A chance of success. Adds `wealth_for_confidence` to the reply.",
        examples=[0.9],
        json_schema_extra={"exclusiveMinimum": 0, "maximum": 1},
    )
    alive: Text | None = Field(default=None, description=_ALIVE)
    current: Text | None = Field(default=None, description=_CURRENT)
    taken: Text | None = Field(default=None, description=_TAKEN)
    explain: bool | None = Field(
        default=None, description="If true, adds `advice_holds_between` to the reply."
    )


NUMBER_PARAMETERS = ("wealth", "year", "age", "price_level", "confidence")
TEXT_PARAMETERS = ("date", "alive", "current", "taken")


def is_reference(value: object) -> bool:
    if type(value) is str:
        return len(value) <= _LONGEST_REFERENCE and is_unicode(value)
    return type(value) is int and abs(value) < 2**63


def _check_reference(value: object) -> object:
    if value is not None and not is_reference(value):
        raise ValueError(f"Must be a whole number, or text of up to {_LONGEST_REFERENCE} letters.")
    return value


class ReferencedPoint(AllocationPoint):
    id: Annotated[str | int | None, BeforeValidator(_check_reference)] = Field(
        default=None, description="Your own reference, which the result repeats."
    )


class AllocationQuery(ReferencedPoint):
    """One look-up of a batch."""

    policy_id: Text


class Batch(Strict):
    """Look-ups in any policies."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"queries": [{"policy_id": EXAMPLE_POLICY_ID, "year": 10, "wealth": 9e5}]}]
        }
    )

    queries: list[AllocationQuery] = Field(max_length=MAX_BATCH_QUERIES)


class AnsweredQuery(Allocation):
    """A look-up's reply, with its query's `id` if it had one."""

    id: NotRequired[str | int]


class FailedQuery(BaseModel):
    """Stands in the place of a query that has no answer."""

    error: Problem = Field(description="What the same look-up alone would have answered.")
    id: str | int | None = Field(default=None, description="The query's, if it had one.")


class BatchResults(BaseModel):
    results: list[AnsweredQuery | FailedQuery] = Field(description="In the order of the queries.")


class TableOptions(Strict):
    format: Annotated[Literal["json", "csv"], AnyCase] | None = Field(
        default=None, description="Overrides the `Accept` header."
    )
    alive: Text | None = Field(default=None, description=_ALIVE)
    current: Text | None = Field(default=None, description=_CURRENT)
    taken: Text | None = Field(default=None, description=_TAKEN)
    first_year: Number | None = Field(
        default=None,
        description="Years since the plan's start: begin with the period that holds it.",
    )
    last_year: Number | None = Field(
        default=None, description="A whole number: the last year, which is included in full."
    )


class StorageOptions(Strict):
    expires_in: Number | None = Field(
        default=None,
        gt=0,
        le=10 * 366 * 86400,
        description="Seconds after which the stored policy is removed, unless it was or is also "
        "stored without this.",
    )


class PolicyFilter(PageOptions):
    label: Text | None = Field(default=None, description="Only the policies with just this label.")


class PolicyEntry(BaseModel):
    policy_id: str
    label: str | None
    expires_at: datetime | None = Field(description="Null if it is kept until it is deleted.")


class PolicyPage(Page):
    policies: list[PolicyEntry] = Field(description="In the order of their ids.")
