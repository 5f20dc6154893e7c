"""How the chances of success are spread over a book."""

from itertools import pairwise

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from stayfunded_api.problems import documented
from stayfunded_api.service import book_of

router = APIRouter(tags=["Book"])

_EDGES = [step / 20 for step in range(21)]
_ABOVE_CERTAINTY = 2.0


class ChanceBand(BaseModel):
    low: float
    high: float = Field(description="Left out of the band, unless it is 1.")
    clients: int


class ChanceSpread(BaseModel):
    clients: int = Field(description="In the whole book.")
    without_chance: int = Field(description="Those with an `error`, or not yet solved.")
    bands: list[ChanceBand] = Field(description="Each five points wide, from the lowest.")


@router.get(
    "/v1/chances",
    summary="Count clients by chance",
    response_description="How many clients are in each band.",
    responses=documented(503),
)
async def count_chances(request: Request) -> ChanceSpread:
    """Until a revision reaches a client, that client is counted by the chance before it."""
    clients, below = await book_of(request).count_clients([*_EDGES[:-1], _ABOVE_CERTAINTY])
    bands = [
        ChanceBand(low=low, high=high, clients=through - before)
        for (low, high), (before, through) in zip(pairwise(_EDGES), pairwise(below), strict=True)
    ]
    return ChanceSpread(clients=clients, without_chance=clients - below[-1], bands=bands)
