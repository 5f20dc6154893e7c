"""Pydantic's validation errors, reworded to say what is wrong and how to mend it."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from stayfunded.errors import InputError, Message, Mistake
from stayfunded.plans.limits import MAX_MISTAKES

_LONGEST_ECHO = 60  # characters of a user's own text in a message or a pointer
_MOST_UNKNOWN_FIELDS = 10  # reported for one object, since each suggestion is a search
_MOST_FIELDS_LISTED = 12
_LIKENESS = 0.7  # "yeras" is a misspelling of "years", and "remarks" is not

# What people call a field, where spelling alone would not find it. The first that exists is used.
_SYNONYMS = {
    "balance": ("initial_wealth",),
    "savings": ("initial_wealth",),
    "wealth": ("initial_wealth",),
    "bequest": ("target_wealth",),
    "goal": ("goals",),
    "target": ("target_wealth",),
    "horizon": ("years",),
    "contributions": ("deposits",),
    "spending": ("withdrawals",),
    "gender": ("sex",),
    "start": ("first_year", "start_date"),
    "start_year": ("first_year",),
    "start_age": ("first_age",),
    "end": ("last_year",),
    "end_year": ("last_year",),
    "end_age": ("last_age",),
    "start_date": ("first_date",),
    "end_date": ("last_date",),
    "as_of": ("start_date", "date"),
    "birthday": ("birth_date",),
    "born": ("birth_date",),
    "date_of_birth": ("birth_date",),
    "dob": ("birth_date",),
    "owner": ("life",),
    "person": ("life",),
    "survivor": ("survivor_share", "alive"),
    "tax": ("tax_rate",),
    "net": ("after_tax",),
    "retirement_age": ("retirement",),
    "retirement_date": ("retirement",),
    "retirement_year": ("retirement",),
    "priority": ("importance",),
    "wishes": ("goals",),
    "held": ("current",),
    "portfolio": ("current",),
    "return": ("mean",),
    "expected_return": ("mean",),
    "mu": ("mean",),
    "sigma": ("volatility",),
    "std": ("volatility",),
    "vol": ("volatility",),
    "df": ("degrees_of_freedom",),
    "age": ("lives",),
    "sex": ("lives",),
    "assets": ("market",),
    "fee": ("market",),
    "limits": ("allocation",),
    "portfolios": ("allocation",),
    "groups": ("allocation",),
    "max_volatility": ("allocation",),
    "name": ("label",),
}

# Names for which the nearest field would be a trap: it takes the same number, and means another.
_ABOUT_PRICES = re.compile(r"inflat|nominal|cpi|^cola|^indexed|^indexation", re.IGNORECASE)
_ABOUT_MONTHS = re.compile(r"month|week|frequency", re.IGNORECASE)


class NestedMistakesError(InputError, ValueError):
    """Carries a part's mistakes up to the whole: Pydantic locates only a `ValueError`."""


def pointer(*path: str | int) -> str:
    """The JSON pointer (RFC 6901) of a path."""
    return "".join("/" + _tame(str(part)).replace("~", "~0").replace("/", "~1") for part in path)


def quoted(text: str) -> str:
    """A user's text, short and safe enough to stand in a message."""
    return f'"{_tame(text)}"'


def listed(names: Iterable[str]) -> str:
    """Users' names as a quoted list."""
    return ", ".join(map(quoted, names))


def within(prefix: str, mistakes: Iterable[Mistake]) -> list[Mistake]:
    """The mistakes of a part, as seen from the whole."""
    return [mistake._replace(pointer=prefix + mistake.pointer) for mistake in mistakes]


def refuse(mistakes: Iterable[Mistake]) -> None:
    """Raise the mistakes, if there are any. In a validator, pointers are relative to its value."""
    if found := list(mistakes):
        raise NestedMistakesError(found[:MAX_MISTAKES])


def closest(word: str, choices: Collection[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word[:_LONGEST_ECHO].casefold(), by_folded, 1, _LIKENESS)
    return by_folded[matches[0]] if matches else None


def one_of(word: str, choices: Collection[str]) -> str:
    """Advice for a name that is not among the choices."""
    meant = closest(word, choices)
    return f"Did you mean {quoted(meant)}?" if meant else f"Use one of {listed(choices)}."


def explain(error: ValidationError, value: object, fields: Collection[str]) -> list[Mistake]:
    """The mistakes in `value`, which failed to validate as a model with these fields."""
    mistakes: list[Mistake] = []
    unknown = 0
    for details in error.errors(include_url=False)[:MAX_MISTAKES]:
        at = _locate(details, value)
        cause = details.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            mistakes += within(at, cause.errors)
        elif details["type"] == "extra_forbidden":
            if (unknown := unknown + 1) <= _MOST_UNKNOWN_FIELDS:
                detail = _unknown_field(str(details["loc"][-1]), fields)
                mistakes.append(Mistake.coded(at, "unknown_field", detail))
        elif isinstance(cause, ValueError) and cause.args and isinstance(cause.args[0], Message):
            mistakes.append(Mistake(at, cause.args[0]))
        else:
            mistakes.append(Mistake(at, _reword(details)))
    return list(dict.fromkeys(mistakes))[:MAX_MISTAKES]


def _tame(text: str) -> str:
    short = text if len(text) <= _LONGEST_ECHO else text[:_LONGEST_ECHO] + "..."
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in short)


def _locate(details: ErrorDetails, value: Any) -> str:
    """Follow an error's location through the input, skipping the labels of union members."""
    path: list[str | int] = []
    for part in details["loc"]:
        with suppress(LookupError, TypeError):
            value = value[part]
            path.append(part)
    if details["type"] == "missing":
        path.append(details["loc"][-1])
    elif details["type"].startswith("union_tag_") and isinstance(value, Mapping):
        path.append(details["ctx"]["discriminator"].strip("'"))
    return pointer(*path)


def _unknown_field(name: str, fields: Collection[str]) -> str:
    if trap := _trap(name, fields):
        return f"Unknown field {quoted(name)}. {trap}"
    synonyms = (field for field in _SYNONYMS.get(name.lower(), ()) if field in fields)
    if meant := next(synonyms, None) or closest(name, fields):
        return f"Unknown field {quoted(name)}. Did you mean `{meant}`?"
    known = ", ".join([*fields][:_MOST_FIELDS_LISTED]) + " and others" * (
        len(fields) > _MOST_FIELDS_LISTED
    )
    return f"Unknown field {quoted(name)}. Remove it, or use one of: {known}."


def _trap(name: str, fields: Collection[str]) -> str | None:
    if _ABOUT_MONTHS.search(name) and "amount" in fields:
        return (
            "An `amount` is per year: write 12 times a month's. The plan's `periods_per_year` says"
            " how often it is paid."
        )
    if not _ABOUT_PRICES.search(name) or "inflation" in fields:
        return None
    if "price_level" in fields:
        return "Give `price_level`, today's prices over those at the start: 1.03 after 3%."
    real = "Remove it: all money is real, in today's prices, and returns are after inflation."
    if "growth" in fields:
        return (
            f"{real} So a stream keeps up with prices as it is. One that does not needs a negative"
            " `growth`, such as -0.02."
        )
    return f"{real} Give each `mean` less inflation." if "mean" in fields else real


def _reword(details: ErrorDetails) -> str:
    """With a code of our own, since the names of Pydantic's types are not ours to keep stable."""
    context, given = details.get("ctx", {}), details["input"]
    match details["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return Message("required", f"`{details['loc'][-1]}` is required. Add it.")
        case "finite_number":
            detail = "Must be a finite number, not NaN or Infinity. Check how it was calculated."
            return Message("not_a_number", detail)
        case "float_type" | "float_parsing":
            return Message("not_a_number", _not_a_number(given))
        case "int_type" | "int_parsing" | "int_from_float":
            return Message("not_whole", _not_a_number(given))
        case "bool_type":
            return _wrong_type("true or false, without quotes", given)
        case "string_type":
            return _wrong_type("text in double quotes", given)
        case "string_unicode":
            return "Holds half of a surrogate pair, which is not text. Remove that character."
        case "string_too_long":
            return Message("too_long", f"Too long. Use at most {context['max_length']} characters.")
        case "list_type" | "tuple_type":
            return _wrong_type("a list", given, " Put the entries in [ ], even just one.")
        case "model_type" | "dict_type" | "model_attributes_type":
            return _wrong_type("an object with its fields in { }", given)
        case "too_long":
            return Message("too_long", f"Too many entries. Give at most {context['max_length']:,}.")
        case "too_short":
            return Message("too_short", f"Too few entries. Give at least {context['min_length']}.")
        case "literal_error":
            return Message("not_an_option", f"Must be {context['expected']}.".replace("'", '"'))
        case "union_tag_invalid":
            tags = context["expected_tags"].replace("'", '"')
            return Message("not_an_option", f"Must be one of {tags}.")
        case "union_tag_not_found":
            return f"{context['discriminator']} is required. Add it.".replace("'", "`")
    return details["msg"].replace("Input should", "Must") + "."


def _wrong_type(wanted: str, given: object, advice: str = "") -> Message:
    return Message("wrong_type", f"Must be {wanted}, not {_kind_of(given)}.{advice}")


def _not_a_number(given: object) -> str:
    if isinstance(given, str):
        return (
            "Must be a number, not text. Write it without quotes, separators or units:"
            " 40000 for $40,000, and 0.07 for 7%."
        )
    if isinstance(given, int | float) and not isinstance(given, bool):
        return "Must be a whole number." if abs(given) < 2**53 else "This number is far too large."
    return f"Must be a number, not {_kind_of(given)}."


def _kind_of(given: object) -> str:
    match given:
        case None:
            return "null"
        case bool():
            return "true or false"
        case int() | float():
            return "a number"
        case str():
            return "text"
        case Mapping():
            return "an object"
        case Sequence():
            return "a list"
    return f"a {type(given).__name__}"
