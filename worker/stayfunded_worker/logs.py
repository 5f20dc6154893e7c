"""Logs: one JSON object a line, on standard error.

Callers pass ids, counts and durations, never a key, a plan or a balance. An exception is logged
by its type and frames alone, because its message may quote a plan.
"""

import contextlib
import logging
import os
import sys
import traceback
from datetime import UTC, datetime

import orjson

from stayfunded_worker.settings import LogLevel

_RANKS = {"debug": 10, "info": 20, "warning": 30, "error": 40}
_least_rank = _RANKS["info"]


def configure_logs(level: LogLevel) -> None:
    """Set the level, and turn libraries' warnings into lines of the same form."""
    global _least_rank
    _least_rank = _RANKS[level]
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryHandler()], force=True)
    logging.captureWarnings(True)


def log(level: LogLevel, event: str, **fields: object) -> None:
    # Not through `logging`, whose records cost more than a whole look-up.
    if _RANKS[level] < _least_rank:
        return
    entry = {"time": datetime.now(UTC), "level": level, "event": event, **fields}
    line = orjson.dumps(entry, default=str, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z)
    with contextlib.suppress(OSError):  # a closed pipe or a full disk must not stop the service
        os.write(sys.stderr.fileno(), line)


def describe(error: BaseException) -> dict[str, object]:
    """The log fields for an exception."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "frames": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


class _LibraryHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        log(
            "error" if record.levelno >= logging.ERROR else "warning",
            "library_message",
            logger=record.name,
            message=record.getMessage().strip(),
            **(describe(error) if error else {}),
        )
