"""From files, standard input and flags to the request that the API would have been sent."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from stayfunded.errors import InputError, Mistake
from stayfunded.plans.mistakes import within
from stayfunded.plans.parsing import Model, read_json, validate
from stayfunded.plans.plan import Plan
from stayfunded_cli.commands.options import STANDARD_INPUT, flag_of

_MAX_BYTES = 50_000_000  # far above any plan or history; a device or a wrong file stops here


def read_bytes(source: str) -> bytes:
    """The content of a file, or of standard input."""
    if source == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError.at("", "Nothing is piped in. Name a file, or pipe one to the command.")
    try:
        if source == STANDARD_INPUT:
            data = sys.stdin.buffer.read(_MAX_BYTES + 1)
        else:
            with Path(source).open("rb") as file:
                data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError.at("", f"Cannot read {source}: {error.strerror}.") from None
    if len(data) > _MAX_BYTES:
        raise InputError.at("", f"{source} has over {_MAX_BYTES:,} bytes: too many for an input.")
    return data


def is_input_waiting() -> bool:
    """Whether something has been piped in, without reading it or waiting for it."""
    if sys.platform == "win32":
        return False
    import fcntl
    import termios

    try:
        waiting = fcntl.ioctl(sys.stdin.fileno(), termios.FIONREAD, bytes(4))
    except (AttributeError, OSError, ValueError):  # there is no standard input, or it is no file
        return False
    return any(waiting) and not sys.stdin.isatty()


def read_value(source: str) -> object:
    """The JSON in a file, or on standard input."""
    data = read_bytes(source)
    with pointing_at({"": name_of(source)}):
        return read_json(data)


def read_plan(source: str) -> Plan:
    """A plan, on its own or as the `plan` of a request or of a goal seek's result."""
    value = read_value(source)
    if not (isinstance(value, dict) and "plan" in value):
        return validate(Plan, value)
    try:
        return validate(Plan, value["plan"])
    except InputError as error:
        raise InputError(within("/plan", error.errors)) from None


def read_request(
    model: type[Model],
    source: str,
    fields: Mapping[str, object],
    parts: Mapping[str, str] | None = None,
) -> Model:
    """The request in a file, or one around its plan, with the fields that flags have set.

    A mistake is shown at the flag where the user made it. `parts` names the flags that set only a
    part of a field, by its path.
    """
    value = read_value(source)
    given = {field: setting for field, setting in fields.items() if setting is not None}
    body = value if isinstance(value, dict) and "plan" in value else {"plan": value}
    flags = {**(parts or {}), **{field: flag_of(field) for field in fields}}
    in_file = body.keys() - given.keys()
    places = {f"/{field}": flag for field, flag in flags.items() if field not in in_file}
    with pointing_at(places if body is value else places | {"/plan": ""}):
        return validate(model, body | given)


@contextmanager
def pointing_at(places: Mapping[str, str]) -> Iterator[None]:
    """Replace the start of each mistake's pointer by what the user knows that part as."""
    try:
        yield
    except InputError as error:
        raise InputError(_moved(mistake, places) for mistake in error.errors) from None


def pointing_at_flags(fields: Iterable[str]) -> AbstractContextManager[None]:
    return pointing_at({f"/{field}": flag_of(field) for field in fields})


def _moved(mistake: Mistake, places: Mapping[str, str]) -> Mistake:
    for prefix, place in places.items():
        if f"{mistake.pointer}/".startswith(f"{prefix}/"):
            rest = mistake.pointer.removeprefix(prefix)
            return Mistake(f"{place} {rest}".strip(), mistake.detail)
    return mistake


def name_of(source: str) -> str:
    return "standard input" if source == STANDARD_INPUT else source
