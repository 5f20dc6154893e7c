"""From the bytes of a file or a request to a validated model."""

import json
from collections import Counter
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from stayfunded.errors import InputError
from stayfunded.plans.mistakes import explain, pointer, quoted

Model = TypeVar("Model", bound=BaseModel)

# What the character at which parsing stopped says about the cause.
_SYNTAX_ADVICE = {
    "'": "Put names and text in double quotes.",
    "\u201c": "Replace the curly quotes with straight ones.",
    "/": "JSON has no comments: remove this one.",
    "#": "JSON has no comments: remove this one.",
    "}": "Look for a comma too many, or a missing value, just before it.",
    "]": "Look for a comma too many, or a missing value, just before it.",
    "`": "Remove the lines of backticks around the JSON.",
    "%": "Write a percentage as a fraction: 0.07 for 7%.",
    "$": "Write amounts as plain numbers, such as 40000.",
    "": "The text ends too soon: close every bracket.",
}


def read_json(data: bytes) -> object:
    """Parse JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    NaN and Infinity pass, so that `validate` can point at their field.
    """
    text = _decode(data)
    if not text.strip():
        raise InputError.at("", "There is nothing to read. Give a JSON object.")
    repeats: list[tuple[object, str]] = []

    def build_object(pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            repeats.append((fields, Counter(name for name, _ in pairs).most_common(1)[0][0]))
        return fields

    try:
        value = json.loads(text, object_pairs_hook=build_object)
        if repeats:
            # Objects close from the inside out, so no later repeat has overwritten the last.
            holder, name = repeats[-1]
            raise InputError.at(
                pointer(*_path_to(holder, value) or (), name),
                f"{quoted(name)} is given more than once. Keep one, or merge them.",
            )
    except json.JSONDecodeError as error:
        raise InputError.at("", _describe_syntax_error(error)) from None
    except RecursionError:
        raise InputError.at("", "The JSON is nested too deeply. Check its brackets.") from None
    except ValueError:  # Python's limit on the digits of an integer
        raise InputError.at("", "A number has thousands of digits. Shorten it.") from None
    return value


def validate(model: type[Model], value: object) -> Model:
    """`value` as a `model`, or an `InputError` that points at each mistake."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise InputError(explain(error, value, model.model_fields)) from None


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        detail = f"Line {line} is not Unicode text. Save the JSON as UTF-8."
        raise InputError.at("", detail) from None


def _describe_syntax_error(error: json.JSONDecodeError) -> str:
    advice = _SYNTAX_ADVICE.get(
        error.doc[error.pos : error.pos + 1],
        "Check the commas and quotes there, and write numbers without separators.",
    )
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"Not valid JSON at line {error.lineno}, column {error.colno}: {cause}. {advice}"


def _path_to(wanted: object, value: object) -> list[str | int] | None:
    if value is wanted:
        return []
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            if (path := _path_to(wanted, child)) is not None:
                return [key, *path]
    return None
