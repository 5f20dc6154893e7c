"""`stayfunded backtest`."""

from typing import Annotated

import typer

from stayfunded.errors import InputError
from stayfunded_cli.commands import options


def backtest(
    context: typer.Context,
    source: options.RequestFile = options.STANDARD_INPUT,
    strategies: options.StrategyFlags = None,
    history: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A CSV, JSON, .xlsx or .xls history. The default is US stocks since 1871.",
        ),
    ] = None,
    history_assets: Annotated[
        list[str] | None,
        typer.Option(
            "--history-asset",
            metavar="ASSET=COLUMN",
            help="The history's column for an asset of the plan, where their names differ. With no"
            " column, the asset keeps the plan's own rate.",
        ),
    ] = None,
    builtin: options.Builtin = None,
    first_year: options.FirstYear = None,
    last_year: options.LastYear = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    basis: options.Basis = None,
    inflation: options.Inflation = None,
    values: options.Values = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    dividends: options.Dividends = None,
    as_json: options.AsJson = False,
) -> None:
    """Run strategies over every rolling window of a history.

    Example: stayfunded backtest plan.json -s optimal -s stock=1
    """
    from stayfunded.simulation.requests.backtest import BacktestRequest
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports.backtest import show_backtest
    from stayfunded_cli.commands.strategies import parse_strategies

    fields = {
        "strategies": parse_strategies(strategies),
        "history": _history(history, options.history_options(context)),
        "history_assets": _aliases(history_assets or []) or None,
    }
    parts = options.history_flags() | {"history": "--history", "workbook": "--history"}
    flags = {f"history/{part}": flag for part, flag in parts.items() if fields["history"]}
    request = inputs.read_request(BacktestRequest, source, fields, flags)
    with progress.showing_progress("Backtesting") as on_progress:
        from stayfunded.simulation.backtest import backtest as run_backtest

        result = run_backtest(request, progress=on_progress)
    (display.print_json if as_json else show_backtest)(result)


def _history(source: str | None, stated: dict[str, object]) -> object:
    from stayfunded.history.reading import history_input, with_options
    from stayfunded_cli.commands.inputs import pointing_at, read_bytes

    if source is None:
        if stated and "builtin" not in stated:
            flag = options.flag_of(next(iter(stated)))
            raise InputError.at(flag, "Describes a --history or a --builtin one. Give either.")
        return stated or None
    with pointing_at({"": "--history"}):
        return with_options(history_input(read_bytes(source)), stated)


def _aliases(flags: list[str]) -> dict[str, str | None]:
    if not all("=" in flag for flag in flags):
        raise InputError.at("--history-asset", "Write the two names as in equity=stock.")
    return {asset: column or None for asset, _, column in (flag.partition("=") for flag in flags)}
