"""The plain solver beside the answers of solvers that share no code with it."""

import json
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from benchmarks.truth import Optimum
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

CASES = json.loads((Path(__file__).parents[2] / "data/household-cases.json").read_text())
NAMES = (
    "survivor-menu",
    "limits-by-year",
    "held-trading-cost",
    "goals-das-2019-table-10",
    "goals-travel",
)


@pytest.mark.parametrize("name", NAMES)
def test_it_gives_the_recorded_answer(name):
    (case,) = (case for case in CASES if case["name"] == name)
    problem, terms = translate(Plan.model_validate(case["plan"]))
    reference = Optimum(problem, spacing=2e-3, mixes=24)
    ((_, curves),) = deque(reference.solve(), maxlen=1)
    chance, *shares = 1 - reference.read(curves[0, terms.held], np.array([problem.start]))[:, 0]
    assert chance == pytest.approx(case["success_probability"], abs=case["tolerance"])
    assert shares == pytest.approx(case.get("goals", []), abs=case["tolerance"])
