"""Progress on standard error, which leaves standard output to the result."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from stayfunded.progress import Progress

_SECONDS_BETWEEN_LINES = 3.0


@contextmanager
def showing_progress(activity: str) -> Iterator[Progress]:
    """A bar that vanishes on a terminal. Elsewhere, a line now and then if the work is long."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _in_lines(console, activity)
        return
    with rich.progress.Progress(
        rich.progress.TextColumn("{task.description}"),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        console=console,
        transient=True,
    ) as bar:
        task = bar.add_task("Starting (the first run compiles)", total=None)
        yield lambda done: bar.update(task, description=activity, total=1, completed=done)


def _in_lines(console: Console, activity: str) -> Progress:
    last_line = time.monotonic()

    def report(done: float) -> None:
        nonlocal last_line
        if (now := time.monotonic()) - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = now
            console.print(f"{activity}: {done:.0%}", highlight=False)

    return report
