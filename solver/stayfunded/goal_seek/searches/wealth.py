"""The least initial wealth, which a plan's own table tells."""

from collections.abc import Iterator

from stayfunded.errors import ComputationError
from stayfunded.goal_seek.searches.rounding import rounded
from stayfunded.goal_seek.searches.trials import Answer, Trial, Trials
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.limits import MAX_MONEY, MIN_MONEY
from stayfunded.plans.schedule import schedule_of

# Where a plan starts among steps (see steps.py) it has a table of its own, with another answer.
# If that answer lies outside the steps again, the two tables differ by their error, and these
# margins bridge it.
_MARGINS = (1.0, 1.0, 1.0002, 1.001, 1.005, 1.02, 1.06)


def least_wealth(current: Trial, trials: Trials) -> Answer:
    def answer(wealth: float) -> Answer:
        plan = current.plan.model_copy(update={"initial_wealth": wealth})
        return Answer(wealth, trials.exact(plan))

    paid_in, paid_out = schedule_of(current.plan).gross_flows
    guide, found = current, []
    for margin in _MARGINS:
        exact = float(guide.required_wealth * margin + paid_out[0] - paid_in[0])
        if exact > MAX_MONEY:
            return Answer(None, answer(MAX_MONEY).trial)
        best = None
        for wealth in _roundings(exact, guide.required_wealth, current):
            tried = answer(wealth)
            if best is None or tried.trial.met or tried.trial.enough > best.trial.enough:
                best = tried
            if tried.trial.met or tried.trial.policy.table is not guide.policy.table:
                break
        assert best is not None
        found += [best] * best.trial.enough
        if found and (best.trial.policy.table is guide.policy.table or guide is not current):
            return min(found, key=lambda it: it.value or 0.0)
        guide = tried.trial
    raise ComputationError("The chance of success does not rise with wealth as it should.")


def _roundings(exact: float, needed: float, current: Trial) -> Iterator[float]:
    """Tidiest first. Rounding up can leave a hair short, risk a surplus, or pay one more goal."""
    if exact <= MONEY_TOLERANCE * needed:
        yield 0.0
    exact = max(exact, MIN_MONEY, MONEY_TOLERANCE * needed)
    yield min(rounded(exact, up=True), current.plan.initial_wealth if current.met else MAX_MONEY)
    yield exact
    yield rounded(exact * 1.00001, up=True)
