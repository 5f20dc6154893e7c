"""`stayfunded seek`."""

from typing import Annotated

import typer

from stayfunded_cli.commands.numbers import read_fraction
from stayfunded_cli.commands.options import STANDARD_INPUT, AsJson, RequestFile
from stayfunded_cli.exit_codes import ExitCode


def seek(
    source: RequestFile = STANDARD_INPUT,
    solve_for: Annotated[
        str | None,
        typer.Option(
            "--solve-for",
            "--for",
            metavar="WHAT",
            help="initial_wealth, deposit, withdrawal, retirement_year or goal.",
        ),
    ] = None,
    confidence: Annotated[
        str | None,
        typer.Option(
            metavar="CHANCE",
            help="The chance of success to reach, or a goal's funded share, as 0.95 or 95%.",
        ),
    ] = None,
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The stream or goal to vary, where there are several."),
    ] = None,
    saving_stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A deposit that is to end at retirement."),
    ] = None,
    keep_dates: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A stream that must not move with retirement. Repeatable."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find what it takes to reach a chance of success.

    Example: stayfunded seek plan.json --for withdrawal --confidence 0.95

    The exit code is 3 if nothing reaches it.
    """
    from stayfunded.goal_seek.request import GoalSeekRequest
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports.goal_seek import show_goal_seek

    fields = {
        "solve_for": solve_for and solve_for.replace("-", "_"),
        "confidence": None if confidence is None else read_fraction("--confidence", confidence),
        "stream": stream,
        "saving_stream": saving_stream,
        "keep_dates": keep_dates or None,
    }
    request = inputs.read_request(GoalSeekRequest, source, fields)
    with progress.showing_progress("Seeking") as on_progress:
        from stayfunded.goal_seek.seek import seek_goal

        result = seek_goal(request, progress=on_progress)
    (display.print_json if as_json else show_goal_seek)(result)
    if result.outcome == "unreachable":
        raise typer.Exit(ExitCode.UNREACHABLE)
