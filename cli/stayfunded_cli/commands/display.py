"""Results on the terminal. Every string is shown as plain text, never as markup or an escape."""

import math
from collections.abc import Iterable, Sequence

import typer
from pydantic_core import to_json
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_PIPED_TABLE_WIDTH = 10_000  # a file has no edge to fold at


def printable(text: str) -> str:
    """The text with each control character spelt out, so that none can move the cursor."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def print_json(result: object) -> None:
    # In ASCII it survives any code page, and carries no control character.
    typer.echo(to_json(result, indent=2, ensure_ascii=True))


def say(line: str = "", style: str = "") -> None:
    Console().print(Text(printable(line), style=style), soft_wrap=True)


def warn(line: str) -> None:
    typer.echo(printable(line), err=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table with its first column to the left and its figures to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(
            Text(printable(title)), justify="right" if index else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = _PIPED_TABLE_WIDTH
    console.print()
    console.print(table)


def show_remarks(label: str, remarks: Sequence[str], style: str = "") -> None:
    if remarks:
        say()
    for remark in remarks:
        say(f"{label}: {remark}", style)


def show_warnings(warnings: Sequence[str]) -> None:
    show_remarks("Warning", warnings, "yellow")


def chance(probability: float) -> str:
    """A probability that is never rounded to certain or to impossible."""
    if 0.9999 < probability < 1:
        return ">99.99%"
    return "<0.01%" if 0 < probability < 0.0001 else f"{probability:.2%}"


def share(fraction: float, decimals: int = 1) -> str:
    return f"{fraction:z.{decimals}%}"


def money(amount: float, among: float = 0.0) -> str:
    """Whole units where the amount is large or stands `among` large ones, else four digits."""
    if amount == 0 or max(abs(amount), among) >= 1000:
        return f"{amount:z,.0f}"
    return f"{amount:.{min(6, 3 - math.floor(math.log10(abs(amount))))}f}"


def count_of_years(years: float) -> str:
    return f"{round(years, 2):g}"
