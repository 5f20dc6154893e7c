"""The baseline for look-ups: a FastAPI route with the same parameters and a constant reply."""

from fastapi import FastAPI
from fastapi.responses import Response

app = FastAPI()

REPLY = (
    b'{"weights":{"stock":0.9098255050393625,"bond":0.09017449496063745},'
    b'"success_probability":0.8509466507763848,"safe_wealth":1880000.0,"portfolio":null}'
)


@app.get("/v1/policies/{policy_id}/allocation")
async def get_allocation(policy_id: str, year: float, wealth: float):
    return Response(REPLY, media_type="application/json")
