"""The `stayfunded` command."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from stayfunded._cli import service_commands
from stayfunded._solver.errors import InputError, StayfundedError

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2  # as for a bad flag

app = typer.Typer(
    name="stayfunded",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for service_command in (service_commands.serve, service_commands.api, service_commands.worker):
    app.command(rich_help_panel="Run the service")(service_command)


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
    try:
        app(prog_name="stayfunded")
    except StayfundedError as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {line}", err=True)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED)
