import numpy as np
import pytest

from stayfunded.engines.handover import LatticeSoFar, Run, next_run
from stayfunded.engines.interface import Errors
from tests.solver.plans_to_solve import listed, problem_of, spending

RETIREE = {
    "initial_wealth": 20,
    "periods_per_year": 12,
    "lives": [{"age": 60, "sex": "male"}],
    "withdrawals": [{"amount": 1}],
}
SAVER = RETIREE | {"withdrawals": [{"amount": 1, "first_age": 72}]}
HELD = RETIREE | {"allocation": {"portfolios": listed(0.3, 1), "trading_cost": 0.01}}


def after(plan, passes=1, missed=0, unresolved=0, wrong_somewhere=0, nodes=400):
    """The run that follows, where the lattice is 0.01 off in so many of the first periods."""
    problem = problem_of(plan)

    def first(periods):
        return 0.01 * (np.arange(problem.periods) < periods)

    bound = np.full(problem.periods, 1e-4)
    errors = Errors(first(missed), bound, first(max(missed, wrong_somewhere)), first(unresolved))
    return next_run(problem, 0.0, LatticeSoFar(passes, errors, np.full(problem.periods, nodes)))


@pytest.mark.parametrize(
    ("plan", "engine"),
    [
        (spending(20, 30), "adaptive"),
        (RETIREE | {"periods_per_year": 1}, "adaptive"),
        (RETIREE | {"withdrawals": [], "target_wealth": 50}, "adaptive"),
        (SAVER | {"target_wealth": 50}, "lattice"),
        (RETIREE, "lattice"),
        (HELD | {"periods_per_year": 1}, "lattice"),
        (spending(20, 30, goals=[{"name": "gift", "amount": 1, "year": 3}]), "lattice"),
    ],
)
def test_the_first_engine(plan, engine):
    assert next_run(problem_of(plan), 0.0, None).engine == engine


def test_a_pass_within_its_bounds_is_the_answer():
    assert after(RETIREE) is None


def test_a_late_miss_is_refined_and_then_handed_over_with_a_margin():
    assert after(RETIREE, missed=200, wrong_somewhere=700).engine == "lattice"
    engine, periods = after(RETIREE, passes=9, missed=200, wrong_somewhere=700)
    assert engine == "adaptive"
    assert 200 < periods < 700


def test_only_the_periods_up_to_a_date_that_is_right_everywhere_are_redone():
    engine, periods = after(SAVER, missed=10, wrong_somewhere=40)
    assert engine == "lattice"
    assert 40 <= periods <= 60
    assert after(SAVER, passes=9, missed=10, wrong_somewhere=40) == Run("adaptive", 40)


def test_what_the_lattice_cannot_resolve_is_handed_over_without_refining():
    assert after(RETIREE, missed=20, unresolved=30) == Run("adaptive", 30)


def test_a_start_among_death_jumps_is_handed_over():
    assert (
        after(RETIREE | {"initial_wealth": 1, "lives": [{"age": 80, "sex": "male"}]}).periods > 12
    )


def test_a_household_is_refined_and_then_evaluated_where_it_is_unresolved():
    assert after(HELD, missed=5).engine == "lattice"
    assert after(HELD, passes=9, missed=5) is None
    assert after(HELD, missed=5, unresolved=30).engine == "lattice"
    assert after(HELD, passes=9, missed=5, unresolved=30) == Run("evaluation", 30)


@pytest.mark.parametrize(("age", "periods"), [(80, 48), (92, 336)])
def test_a_start_beside_the_target_near_a_great_age_is_handed_over_whole(age, periods):
    plan = RETIREE | {"lives": [{"age": age, "sex": "male"}], "target_wealth": 18}
    assert after(plan) == Run("adaptive", periods)


def test_policy_evaluation_is_left_out_where_it_would_take_too_much_memory():
    many = HELD | {"allocation": {"portfolios": listed(*np.linspace(0, 1, 100)), "max_step": 1}}
    assert after(HELD, unresolved=700, nodes=2000) == Run("evaluation", 700)
    assert after(many, unresolved=20, nodes=2000) == Run("evaluation", 20)
    assert after(many, unresolved=700, nodes=2000) is None
