"""How long work reports back. Raising from the callback cancels the work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called between chunks of work with the share done, from 0 to 1."""


def ignore_progress(share: float) -> None:
    """The callback of a caller who does not listen."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """A callback for a step that fills the part of the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))
