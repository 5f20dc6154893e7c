"""Logs: one JSON object a line, on standard error.

Callers pass ids, counts and durations, never a key, a plan or a balance. An exception is logged
by its type and frames alone, because its message may quote a plan.
"""

import asyncio
import contextlib
import logging
import os
import select
import sys
import traceback
from datetime import UTC, datetime

import orjson

from stayfunded_store.settings import LogLevel

_RANKS = {"debug": 10, "info": 20, "warning": 30, "error": 40}
_least_rank = _RANKS["info"]

# A pipe takes this much without letting another process's line in between.
_WHOLE_WRITE = getattr(select, "PIPE_BUF", 512)


def configure_logs(level: LogLevel) -> None:
    """Set the level, and turn libraries' warnings into lines of the same form."""
    global _least_rank
    _least_rank = _RANKS[level]
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryHandler()], force=True)
    logging.captureWarnings(True)


def log(level: LogLevel, event: str, **fields: object) -> None:
    if line := _line(level, event, fields):
        _write(line)


class BatchedLog:
    """Writes the lines of one turn of the event loop together, to spare each a system call."""

    def __init__(self) -> None:
        self._lines = bytearray()

    def log(self, level: LogLevel, event: str, **fields: object) -> None:
        line = _line(level, event, fields)
        if len(self._lines) + len(line) > _WHOLE_WRITE:
            self._flush()
        if line and not self._lines:
            asyncio.get_running_loop().call_soon(self._flush)
        self._lines += line

    def _flush(self) -> None:
        if self._lines:
            _write(bytes(self._lines))
            self._lines.clear()


def _line(level: LogLevel, event: str, fields: dict[str, object]) -> bytes:
    # Not through `logging`, whose records cost more than a whole look-up.
    if _RANKS[level] < _least_rank:
        return b""
    entry = {"time": datetime.now(UTC), "level": level, "event": event, **fields}
    return orjson.dumps(entry, default=str, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z)


def _write(lines: bytes) -> None:
    with contextlib.suppress(OSError):  # a closed pipe or a full disk must not stop the service
        os.write(sys.stderr.fileno(), lines)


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
