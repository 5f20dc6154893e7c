"""What it takes: the wealth, deposit, withdrawal or retirement year that reaches a confidence."""

from stayfunded.advice.requests.goal_seek import GoalSeekRequest
from stayfunded.advice.results.goal_seek import GoalSeekResult
from stayfunded.advice.seeking.searches import AmountSearch, earliest_year, least_wealth
from stayfunded.advice.seeking.trials import Trials
from stayfunded.advice.seeking.wording import answer_warnings, describe
from stayfunded.advice.solving import Solve
from stayfunded.advice.unknowns import Amount, Retirement
from stayfunded.plans.identity import policy_id
from stayfunded.plans.warnings import plan_warnings
from stayfunded.progress import Progress, ignore_progress
from stayfunded.recursion.solve import solve


def seek_goal(
    request: GoalSeekRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> GoalSeekResult:
    trials = Trials(request.confidence, solve, progress)
    current = trials.attempt(request.plan)
    match unknown := request.unknown():
        case Amount():
            answer = AmountSearch(unknown, current, trials).run()
        case Retirement():
            answer = earliest_year(unknown, trials)
        case None:
            answer = least_wealth(current, trials)

    reached = answer.trial.enough
    final = current if reached and answer.value is None else answer.trial
    return GoalSeekResult(
        outcome="unreachable" if not reached else "already_met" if current.met else "found",
        message=describe(request, current, answer),
        value=answer.value,
        success_probability=final.probability,
        current_probability=current.probability,
        plan=final.plan if reached else None,
        policy_id=policy_id(final.plan) if reached else None,
        warnings=[
            *plan_warnings(final.plan if reached else request.plan),
            *answer_warnings(request, current, answer),
        ],
    )
