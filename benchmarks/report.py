"""A benchmark's result, and the table that shows a list of them."""

from collections.abc import Callable, Iterable
from time import perf_counter
from typing import NamedTuple


class Row(NamedTuple):
    """One measurement beside its baseline, each already worded with its unit."""

    work: str
    measured: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None  # whether it reaches what it must; None where nothing is required


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The quickest of several runs, which is the one least disturbed by other processes."""
    times = []
    for _ in range(repeats):
        started = perf_counter()
        work()
        times.append(perf_counter() - started)
    return min(times)


def best_in_turns(*works: Callable[[], object], turns: int, repeats: int = 3) -> list[float]:
    """The quickest run of each work. They take turns, so that a busy spell slows them all."""
    rounds = [[best_seconds(work, repeats) for work in works] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def print_rows(rows: Iterable[Row]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print("| Work | Measured | Baseline | Ratio | Must reach | Met |\n|---|---|---|---|---|---|")
    for *cells, met in rows:
        verdict = {True: "yes", False: "**no**", None: ""}[met]
        print("| " + " | ".join([*cells, verdict]) + " |", flush=True)
