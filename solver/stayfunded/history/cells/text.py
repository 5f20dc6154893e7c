"""Cells as text."""

import re
import unicodedata
from collections.abc import Sequence

from stayfunded.plans.mistakes import listed, quoted

Cell = str | float  # a blank is ""; only JSON and workbooks have floats

_MOST_LISTED = 12


def tidy(text: str) -> str:
    """A cell without padding or invisible marks, and with plain digits and spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[\u200b\u200e\u200f\ufeff]", "", text))
    return " ".join(text.split())


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def words(text: str) -> str:
    """The text's words, in lower case and without accents, with one space between them."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def plain_title(title: str) -> str:
    """A title's words, without a remark in brackets."""
    return words(re.split(r"[(\[]", title, maxsplit=1)[0])


def shown(cell: Cell) -> str:
    """A cell as it may stand in a message."""
    return quoted(cell) if isinstance(cell, str) else f"{cell:.12g}"


def some_of(names: Sequence[str]) -> str:
    """Users' names as a quoted list that stays readable."""
    rest = len(names) - _MOST_LISTED
    return listed(names) if rest < 2 else f"{listed(names[:_MOST_LISTED])} and {rest} more"


def is_unicode(text: str) -> bool:
    """Whether the text is free of the lone surrogates that JSON's escapes allow."""
    return text.isascii() or text.encode(errors="replace").decode() == text
