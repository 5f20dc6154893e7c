"""Importing, listing, reviewing and exporting a book."""

import csv
import io
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any, Literal

import typer

from stayfunded.errors import InputError
from stayfunded.progress import stage
from stayfunded_cli.commands.display import chance, printable, warn
from stayfunded_cli.commands.progress import showing_progress
from stayfunded_cli.exit_codes import ExitCode

if TYPE_CHECKING:
    from stayfunded_cli.book.connection import Connection

app = typer.Typer(
    no_args_is_help=True,
    help="Work on the book of clients in a running service. Set STAYFUNDED_API_KEY if it has keys.",
)

_LOCAL = "http://127.0.0.1:8000"
_BLOCK_BYTES = 2**18

# Each round of a review gets further with the clients that are still being solved.
_MOST_REVIEW_ROUNDS = 5

Url = Annotated[str, typer.Option(envvar="STAYFUNDED_URL", help="Where the service is.")]
File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, readable=True)]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", dir_okay=False, help="Write here, and only if it is whole."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="The decimal mark, where CSV does not show it."),
]
Order = Annotated[
    Literal["day_first", "month_first"] | None,
    typer.Option(help="How to read 01/02/2027, where CSV does not show it."),
]


@contextmanager
def _connected(url: str) -> Iterator["Connection"]:
    from stayfunded_cli.book.connection import Connection  # httpx would slow every other command

    with closing(Connection(url, os.environ.get("STAYFUNDED_API_KEY"))) as connection:
        yield connection


@contextmanager
def _writing(output: Path | None) -> Iterator[IO[bytes]]:
    if output is None:
        yield sys.stdout.buffer
        return
    draft = output.with_name(f".{output.name}.part")
    try:
        file = draft.open("wb")
    except OSError as error:
        raise InputError.at("--output", f"Cannot write {output}: {error.strerror}.") from None
    try:
        with file:
            yield file
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def _is_json(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(1000).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in (b"{", b"[")


@app.command("import")
def import_clients(
    file: File,
    decimal: Decimal = None,
    date_order: Order = None,
    as_json: AsJson = False,
    url: Url = _LOCAL,
) -> None:
    """Put and solve each client of a file of CSV or JSON Lines. It is safe to run again.

    Refused rows are listed, and make the exit status 2. The others are still imported.
    """
    with _connected(url) as service, showing_progress("Importing") as progress:

        def blocks() -> Iterator[bytes]:
            with file.open("rb") as content:
                while block := content.read(_BLOCK_BYTES):
                    yield block
                    stage(progress, 0, 0.01)(content.tell() / max(file.stat().st_size, 1))

        job = service.json(
            "POST",
            "/v1/imports",
            body=blocks,
            params={"decimal": decimal, "date_order": date_order},
            headers={"Content-Type": "application/x-ndjson" if _is_json(file) else "text/csv"},
        )
        try:
            result = service.result(job, stage(progress, 0.01, 1))
        except KeyboardInterrupt:
            warn(f"The import goes on. DELETE /v1/jobs/{job['id']} cancels it.")
            raise
    if as_json:
        typer.echo(json.dumps(result))
    else:
        for row in result["errors"]:
            whose = f" ({row['id']})" if row["id"] else ""
            for mistake in row["errors"]:
                where = mistake["column"] or mistake["pointer"]
                warn(
                    f"line {row['line']}{whose}: {where}{': ' if where else ''}{mistake['detail']}"
                )
        typer.echo(f"{result['accepted']:,} accepted, {result['refused']:,} refused")
    if result["refused"]:
        raise typer.Exit(ExitCode.BAD_INPUT)


@app.command("list")
def list_clients(
    below: Annotated[
        float | None, typer.Option(help="Only those below this chance, such as 0.7, lowest first.")
    ] = None,
    assumptions: Annotated[str | None, typer.Option(help="Only those that use these.")] = None,
    tag: Annotated[str | None, typer.Option(help="Only those with this tag.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each in full, a line each.")
    ] = False,
    url: Url = _LOCAL,
) -> None:
    """Print each client's id, chance of success and last review."""
    options: dict[str, Any] = {"below": below, "assumptions": assumptions, "tag": tag, "limit": 500}
    with _connected(url) as service:
        while True:
            page = service.json("GET", "/v1/clients", params=options)
            for client in page["clients"]:
                typer.echo(json.dumps(client) if as_json else _summary(client))
            if not page["next_page_token"]:
                return
            options["page_token"] = page["next_page_token"]


def _summary(client: dict[str, Any]) -> str:
    probability, review = client["success_probability"], client["last_review"]
    if client["error"]:
        note = printable(client["error"]["detail"].splitlines()[0])
    else:
        note = f"reviewed {review['date']}" if review else "not reviewed"
    return f"{client['id']:<16} {'-' if probability is None else chance(probability):>7}  {note}"


@app.command()
def review(
    file: File,
    date: Annotated[
        str | None, typer.Option(help="The review's date, such as 2027-06-01. JSON may hold it.")
    ] = None,
    output: Output = None,
    decimal: Decimal = None,
    date_order: Order = None,
    as_json: AsJson = False,
    url: Url = _LOCAL,
) -> None:
    """Look up each account of a CSV file with the columns client and wealth, and print CSV.

    Accounts that have no answer make the exit status 2. The others are still written.
    """
    request: dict[str, Any] = {
        "body": lambda: [file.read_bytes()],
        "params": {"date": date, "decimal": decimal, "date_order": date_order},
        "headers": {
            "Content-Type": "application/json" if _is_json(file) else "text/csv",
            "Accept": "application/json" if as_json else "text/csv",
        },
    }
    with _connected(url) as service, _writing(output) as out:
        with showing_progress("Reviewing") as progress:
            for round_number in range(_MOST_REVIEW_ROUNDS):
                time.sleep(min(round_number, 2))
                with service.reply("POST", "/v1/reviews", **request) as response:
                    content = response.read()
                statuses = _error_statuses(content, as_json=as_json)
                progress(1 - statuses.count(503) / max(len(statuses), 1))
                if 503 not in statuses:
                    break
        out.write(content + b"\n" * as_json)
    failed = sum(map(bool, statuses))
    warn(f"{len(statuses) - failed:,} reviewed, {failed:,} with an error")
    if failed:
        raise typer.Exit(ExitCode.BAD_INPUT)


def _error_statuses(content: bytes, *, as_json: bool) -> list[int]:
    """For each result, or 0 where it has no error."""
    if as_json:
        return [each.get("error", {}).get("status", 0) for each in json.loads(content)["results"]]
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return [int(row.get("error.status") or 0) for row in rows]


@app.command()
def export(output: Output = None, url: Url = _LOCAL) -> None:
    """Write the assumptions and every client as JSON Lines, which `book import` takes."""
    lines, last_told = 0, time.monotonic()
    with (
        _connected(url) as service,
        _writing(output) as out,
        service.reply("GET", "/v1/export") as response,
    ):
        for block in response.iter_bytes():
            out.write(block)
            lines += block.count(b"\n")
            if time.monotonic() - last_told > 3:
                last_told = time.monotonic()
                warn(f"{lines:,} lines so far")
    warn(f"{lines:,} lines exported")
