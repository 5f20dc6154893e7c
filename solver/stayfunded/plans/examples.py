"""What the OpenAPI document shows for the requests."""

from typing import Any

from pydantic import ConfigDict

RETIREE = {
    "initial_wealth": 1000000,
    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 30}],
}
COMPARISON = [{"kind": "optimal"}, {"kind": "fixed", "weights": {"stock": 0.6, "bond": 0.4}}]


def example(**body: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [body]})
