"""The `stayfunded` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from stayfunded.errors import InputError, StayfundedError
from stayfunded_cli import keys, service_commands
from stayfunded_cli.book import commands as book
from stayfunded_cli.commands.backtest import backtest
from stayfunded_cli.commands.calibrate import calibrate
from stayfunded_cli.commands.display import warn
from stayfunded_cli.commands.roll_forward import roll_forward
from stayfunded_cli.commands.seek import seek
from stayfunded_cli.commands.simulate import simulate
from stayfunded_cli.commands.solve import solve
from stayfunded_cli.exit_codes import ExitCode

app = typer.Typer(
    name="stayfunded",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (solve, simulate, seek, backtest, calibrate, roll_forward):
    app.command(rich_help_panel="Compute here, without a server")(command)
for service_command in (
    service_commands.serve,
    service_commands.api,
    service_commands.worker,
    service_commands.health,
):
    app.command(rich_help_panel="Run the service")(service_command)
app.add_typer(keys.app, name="keys", rich_help_panel="Run the service")
app.add_typer(book.app, name="book", rich_help_panel="Talk to a service")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"stayfunded {version('stayfunded')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the portfolio weights that give a schedule of withdrawals its best chance."""


def main() -> None:
    """Run the command line. A mistake is reported in plain words, without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a name outside the code page
    try:
        app(prog_name="stayfunded")
    except InputError as error:
        _fail(
            [f"{at}: {detail}" if at else detail for at, detail in error.errors], ExitCode.BAD_INPUT
        )
    except StayfundedError as error:
        _fail(str(error).splitlines(), ExitCode.FAILED)


def _fail(messages: list[str], code: ExitCode) -> NoReturn:
    for message in messages:
        warn(f"error: {message}")
    sys.exit(code)
