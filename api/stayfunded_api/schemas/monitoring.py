"""Health and readiness."""

from typing import Literal

from pydantic import BaseModel, Field


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ready"]
    workers: dict[str, int] = Field(
        description="The worker processes that are ready, in each lane.",
        examples=[{"solves": 2, "advice": 2, "bulk": 2}],
    )
