"""The shapes of the API's own requests and replies. Plans and results are the solver's."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypeAliasType

from stayfunded.advice.results import (
    BacktestResult,
    GoalSeekResult,
    GuaranteeResult,
    SimulationResult,
)
from stayfunded.plans.fields import AnyCase, Number, Strict, Text
from stayfunded.plans.model import Plan
from stayfunded.policy import Allocation
from stayfunded.summary import PolicyResult
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.problems import Problem
from stayfunded_worker.store.records import Status

EXAMPLE_POLICY_ID = "0123456789abcdef0123456789abcdef"


class _Job(BaseModel):
    id: str = Field(description="Names the job in /v1/jobs, for 24 hours or more after it ends.")
    status: Status
    progress: float = Field(ge=0, le=1, description="The share of the work that is done.")
    created_at: datetime
    finished_at: datetime | None
    error: Problem | None = Field(description="Why the job failed. Null unless it did.")


class PolicyJob(_Job):
    """The solving of a plan. `result` is null until it has succeeded."""

    kind: Literal["policy"]
    result: PolicyResult | None


class SimulationJob(_Job):
    """A simulation. `result` is null until it has succeeded."""

    kind: Literal["simulation"]
    result: SimulationResult | None


class GoalSeekJob(_Job):
    """A goal seek. `result` is null until it has succeeded."""

    kind: Literal["goal_seek"]
    result: GoalSeekResult | None


class BacktestJob(_Job):
    """A backtest. `result` is null until it has succeeded."""

    kind: Literal["backtest"]
    result: BacktestResult | None


class GuaranteeJob(_Job):
    """The pricing of a guarantee. `result` is null until it has succeeded."""

    kind: Literal["guarantee"]
    result: GuaranteeResult | None


Job = TypeAliasType(
    "Job",
    Annotated[
        PolicyJob | SimulationJob | GoalSeekJob | BacktestJob | GuaranteeJob,
        Field(discriminator="kind", description="Any job. Its `kind` gives the type of `result`."),
    ],
)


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


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ready"]
    workers: dict[str, int] = Field(
        description="The worker processes that are ready, in each lane.",
        examples=[{"solves": 2, "advice": 2, "bulk": 2}],
    )
