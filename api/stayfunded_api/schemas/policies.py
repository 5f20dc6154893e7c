"""Stored policies, and look-ups in them."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from stayfunded.plans.fields import AnyCase, Number, Strict, Text
from stayfunded.plans.model import Plan
from stayfunded.policy import Allocation
from stayfunded.summary import PolicyResult
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.problems import Problem

EXAMPLE_POLICY_ID = "0123456789abcdef0123456789abcdef"


class StoredPolicy(PolicyResult):
    """A policy's summary, and its plan."""

    plan: Plan = Field(description="The plan, with every default filled in.")


class AllocationPoint(Strict):
    """A place in a policy: a wealth, and a year or an age."""

    wealth: Number = Field(
        description="The balance after that period's flow.",
        examples=[900000],
        json_schema_extra={"minimum": 0},
    )
    year: Number | None = Field(
        default=None,
        description="Years since the plan's start. A fraction falls in the period that holds it. "
        "The horizon itself has no decision.",
        examples=[10],
    )
    age: Number | None = Field(
        default=None, description="The age of the first life, in place of `year`."
    )


class AllocationQuery(AllocationPoint):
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


class FailedQuery(BaseModel):
    """Stands in the place of a query that has no answer."""

    error: Problem = Field(description="What the same look-up alone would have answered.")


class BatchResults(BaseModel):
    results: list[Allocation | FailedQuery] = Field(description="In the order of the queries.")


class TableOptions(Strict):
    format: Annotated[Literal["json", "csv"], AnyCase] | None = Field(
        default=None, description="Overrides the `Accept` header."
    )
