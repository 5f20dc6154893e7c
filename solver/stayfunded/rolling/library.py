"""The public function, which needs no compiled code."""

from collections.abc import Mapping
from typing import Any

from stayfunded.plans.parsing import validate
from stayfunded.rolling import roll
from stayfunded.rolling.request import RollForwardRequest, RollForwardResult


def roll_forward(request: Mapping[str, Any]) -> RollForwardResult:
    """The same client from a later date. Takes a `plan`, and a look-up's parameters."""
    return roll.roll_forward(validate(RollForwardRequest, request))
