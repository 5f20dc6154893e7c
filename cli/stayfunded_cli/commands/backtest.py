"""`stayfunded backtest`."""

from typing import Annotated

import typer

from stayfunded.errors import InputError
from stayfunded_cli.commands.options import (
    STANDARD_INPUT,
    AsJson,
    Decimal,
    Dividends,
    RequestFile,
    StrategyFlags,
    Units,
)

_FLAGS = {"strategies": "--strategy", "history": "--history", "history_assets": "--history-asset"}
_HISTORY_FLAGS = {
    f"history/{field}": f"--{field}" for field in ("history", "units", "decimal", "dividends")
}


def backtest(
    source: RequestFile = STANDARD_INPUT,
    strategies: StrategyFlags = None,
    history: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A CSV or JSON history. The default is US stocks since 1871."
        ),
    ] = None,
    history_assets: Annotated[
        list[str] | None,
        typer.Option(
            "--history-asset",
            metavar="ASSET=COLUMN",
            help="The history's name for an asset of the plan, where the two differ.",
        ),
    ] = None,
    units: Units = None,
    decimal: Decimal = None,
    dividends: Dividends = None,
    as_json: AsJson = False,
) -> None:
    """Run strategies over every rolling window of a history.

    Example: stayfunded backtest plan.json -s optimal -s stock=1
    """
    from stayfunded.advice.requests.backtest import BacktestRequest
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports.backtest import show_backtest
    from stayfunded_cli.commands.strategies import parse_strategies

    fields = {
        "strategies": parse_strategies(strategies),
        "history": _history(history, {"units": units, "decimal": decimal, "dividends": dividends}),
        "history_assets": _aliases(history_assets or []) or None,
    }
    flags = _FLAGS if history is None else _HISTORY_FLAGS | _FLAGS
    request = inputs.read_request(BacktestRequest, source, fields, flags)
    with progress.showing_progress("Backtesting") as on_progress:
        from stayfunded.advice.backtest import backtest as run_backtest

        result = run_backtest(request, progress=on_progress)
    (display.print_json if as_json else show_backtest)(result)


def _history(source: str | None, options: dict[str, str | None]) -> object:
    from stayfunded.history.reading import history_input
    from stayfunded_cli.commands.inputs import pointing_at, read_bytes

    stated = {option: word for option, word in options.items() if word is not None}
    if source is None:
        if stated:
            raise InputError.at(f"--{next(iter(stated))}", "Describes a --history. Give one.")
        return None
    with pointing_at({"": "--history"}):
        value = history_input(read_bytes(source))
    return (value if isinstance(value, dict) else {"history": value}) | stated


def _aliases(flags: list[str]) -> dict[str, str]:
    if not all("=" in flag for flag in flags):
        raise InputError.at("--history-asset", "Write the two names as in equity=stock.")
    return dict(flag.split("=", 1) for flag in flags)
