"""What it takes: the wealth, amount or retirement year that reaches a confidence."""

from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import solve
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.goal_seek.result import GoalSeekResult
from stayfunded.goal_seek.searches.furthest_amount import furthest_amount
from stayfunded.goal_seek.searches.trials import Trials
from stayfunded.goal_seek.searches.warnings import answer_warnings
from stayfunded.goal_seek.searches.wealth import least_wealth
from stayfunded.goal_seek.searches.wording import describe
from stayfunded.goal_seek.searches.years import YearSearch
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.goal_seek.unknowns.moved_streams import MovedStreams
from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.plans.warning_details import details_of
from stayfunded.policy.summary import summarise
from stayfunded.progress import Progress, ignore_progress


def seek_goal(
    request: GoalSeekRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> GoalSeekResult:
    unknown = request.unknown()
    goal = (
        unknown.span.stream.name if isinstance(unknown, Amount) and unknown.span.is_goal else None
    )
    trials = Trials(request.confidence, solve, progress, goal)
    current = trials.exact(request.plan)
    match unknown:
        case Amount():
            answer = furthest_amount(unknown, current, trials)
        case Retirement():
            answer = YearSearch(unknown, trials).run()
            if isinstance(unknown, MovedStreams) and answer.value is not None:
                unknown.check_work_has_ended(int(answer.value))
        case None:
            answer = least_wealth(current, trials)

    reached = answer.trial.enough
    unbounded = reached and answer.value is None
    final = current if unbounded else trials.exact(answer.trial.plan)
    if not unbounded:
        answer = answer._replace(trial=final)
    summary = summarise(final.plan, final.policy)
    warned_of = summary if reached else summarise(current.plan, current.policy)
    own_warnings = list(answer_warnings(request, unknown, current, answer))
    return GoalSeekResult(
        outcome="unreachable" if not reached else "already_met" if current.met else "found",
        message=describe(request, unknown, current, answer),
        value=answer.value,
        success_probability=final.probability,
        current_probability=current.probability,
        plan=final.plan if reached else None,
        policy_id=summary.policy_id if reached else None,
        warnings=[*warned_of.warnings, *own_warnings],
        warning_details=[*warned_of.warning_details, *details_of(own_warnings)],
        goals=summary.goals,
        choices=summary.choices,
        take=summary.take,
    )
