"""CSV whose titles are dotted paths, such as `plan.lives.0.birth_date`, as JSON objects.

A JSON schema says what each column holds, so a field that a plan gains needs no change here.
"""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from stayfunded.errors import Mistake
from stayfunded.history.cells.dates import parse_date
from stayfunded.history.cells.numbers import has_two_readings, looks_like_number, parse_number
from stayfunded.history.cells.text import tidy
from stayfunded.plans.mistakes import one_of, pointer, quoted

Schema = dict[str, Any]
Path = tuple[str | int, ...]
Kind = Literal["text", "identifier", "number", "date", "boolean"]

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_LONGEST_TITLE = 500
_CONTAINERS = ("array", "object")
_STREAM_LISTS = ("deposits", "withdrawals", "goals")


class Column(NamedTuple):
    title: str
    path: Path
    kind: Kind


class Spelling(NamedTuple):
    """How a file writes numbers and dates. None where nothing in it shows that."""

    decimal: str | None = None
    day_first: bool | None = None


def column_of(title: str, schema: Schema) -> Column:
    """Raises a `ValueError` if the title names no single value."""
    if len(title) > _LONGEST_TITLE:
        raise ValueError("It is too long to be a path.")
    steps = re.sub(r"\[(\d+)\]", r".\1", tidy(title)).split(".")
    path, kind = _follow([step.strip() for step in steps], schema, schema.get("$defs", {}))
    return Column(tidy(title), path, kind)


def _alternatives(schema: Schema, definitions: Schema) -> list[Schema]:
    if "$ref" in schema:
        return _alternatives(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [each for choice in choices for each in _alternatives(choice, definitions)]
    return [] if schema.get("type") == "null" else [schema]


def _follow(steps: list[str], schema: Schema, definitions: Schema) -> tuple[Path, Kind]:
    def inside(step: str | int, child: Schema, rest: list[str]) -> tuple[Path, Kind]:
        path, kind = _follow(rest, child, definitions)
        return (step, *path), kind

    forms = {each.get("type"): each for each in _alternatives(schema, definitions)}
    if not steps and (single := [form for name, form in forms.items() if name not in _CONTAINERS]):
        return (), _kind_of(single[0])
    if "array" in forms:
        if steps and re.fullmatch(r"[0-9]{1,4}", steps[0]):
            return inside(int(steps[0]), forms["array"]["items"], steps[1:])
        if steps:
            raise ValueError(f"Put a place in the list, such as 0, before {quoted(steps[0])}.")
        return inside(0, forms["array"]["items"], steps)
    if "object" not in forms:
        raise ValueError(f"Nothing comes below that field, so remove {quoted(steps[0])}.")
    if not steps:
        raise ValueError("It has fields of its own. Give each a column, after a dot.")
    if fields := forms["object"].get("properties"):
        if (name := re.sub(r"[ -]", "_", steps[0].lower())) not in fields:
            advice = f"{one_of(name, list(fields))} If it is only your own, remove the column."
            raise ValueError(f"Unknown field {quoted(steps[0])}. {advice}")
        return inside(name, fields[name], steps[1:])
    # A user's own name, such as an asset's, which may have dots in it.
    entry = forms["object"]["additionalProperties"]
    for count in range(1, len(steps)):
        try:
            return inside(".".join(steps[:count]), entry, steps[count:])
        except ValueError:
            continue
    return inside(".".join(steps), entry, [])


def _kind_of(schema: Schema) -> Kind:
    if schema.get("type") in ("number", "integer"):
        return "number"
    if schema.get("type") == "boolean":
        return "boolean"
    if schema.get("format") == "date":
        return "date"
    return "identifier" if "pattern" in schema else "text"


def read_identifier(cell: str) -> str:
    return tidy(cell).removeprefix("'")  # which keeps a spreadsheet from running it as a formula


class CsvObject:
    """One row as JSON. Where a list's entry is left out, the later ones move up."""

    def __init__(self, columns: Sequence[Column | None], cells: Sequence[str], spelling: Spelling):
        self.mistakes: list[Mistake] = []
        self._titles: dict[str, str] = {}  # by pointer
        tree: dict[Any, Any] = {}
        for column, cell in zip(columns, cells, strict=False):
            if column and tidy(cell):
                try:
                    _plant(tree, column, _read_cell(cell, column.kind, spelling))
                except ValueError as error:
                    self._note(column.path, column.title, str(error))
        self.fields: dict[str, Any] = self._build(tree, ())
        for column in filter(None, columns):
            self._titles.setdefault(pointer(*column.path), column.title)

    def title_at(self, at: str) -> str | None:
        """The title of the column that a mistake's pointer leads to, or of the first below it."""
        below = (title for to, title in self._titles.items() if to.startswith(f"{at}/"))
        return self._titles.get(at) or (next(below, None) if at.count("/") > 1 else None)

    def _note(self, path: Path, title: str, detail: str) -> None:
        self._titles[pointer(*path)] = title
        self.mistakes.append(Mistake(pointer(*path), detail))

    def _build(self, node: Any, path: Path) -> Any:
        if isinstance(node, _Leaf):
            self._titles.setdefault(pointer(*path), node.title)
            return node.value
        if not any(isinstance(step, int) for step in node):
            built = {step: self._build(node[step], (*path, step)) for step in node}
            return {step: value for step, value in built.items() if value not in ([], {})}
        places = sorted(node)
        if path[-1] in _STREAM_LISTS:
            places = [at for at in places if "amount" in node[at] and node[at]["amount"].value]
        elif _is_number(last := node[places[-1]]) and places[-1] >= len(places):
            detail = "An earlier number of this list is empty. Fill it in, since places count."
            self._note((*path, places[-1]), last.title, detail)
        return [self._build(node[place], (*path, new)) for new, place in enumerate(places)]


class _Leaf(NamedTuple):
    value: object
    title: str


def _is_number(node: object) -> bool:
    return isinstance(node, _Leaf) and isinstance(node.value, int | float)


def _plant(tree: dict[Any, Any], column: Column, value: object) -> None:
    *steps, last = column.path
    for step in steps:
        tree = tree.setdefault(step, {})
        if not isinstance(tree, dict):
            break
    if not isinstance(tree, dict) or last in tree:
        raise ValueError("This is given both as one number and as a list. Keep one.")
    tree[last] = _Leaf(value, column.title)


def _read_cell(cell: str, kind: Kind, spelling: Spelling) -> object:
    match kind:
        case "number":
            return _read_number(tidy(cell), spelling.decimal)
        case "date":
            return _read_date(tidy(cell), spelling.day_first)
        case "boolean":
            if (truth := _TRUTHS.get(tidy(cell).lower())) is None:
                raise ValueError(f"{quoted(cell)} must be true or false.")
            return truth
        case "identifier":
            return read_identifier(cell)
    return cell.strip()


def _read_number(cell: str, decimal: str | None) -> float:
    if decimal is None and has_two_readings(cell):
        raise ValueError(
            f"{quoted(cell)} is ambiguous: its mark may be a decimal one, or set off thousands. "
            "Write it without a separator, or give the option `decimal`."
        )
    readings = (parse_number(cell, mark) for mark in decimal or ".,")
    if (reading := next(filter(None, readings), None)) is None:
        if not looks_like_number(cell):
            raise ValueError(f"{quoted(cell)} is not a number. Correct it, or empty the cell.")
        mark = "point" if decimal == "." else "comma"
        raise ValueError(f"{quoted(cell)} does not fit the file's decimal {mark}. Correct it.")
    value = float(f"{reading.value / 100:.15g}") if reading.percent else reading.value
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _read_date(cell: str, day_first: bool | None) -> str:
    orders = (True, False) if day_first is None else (day_first,)
    stamps = (parse_date(cell, day_first=order) for order in orders)
    days = sorted({dt.date(it.year, it.first % 12 + 1, it.day) for it in stamps if it and it.day})
    if not days:
        raise ValueError(f"{quoted(cell)} is not a day of the calendar. Write it like 1961-03-25.")
    if not re.search(r"[0-9]{4}", cell):
        raise ValueError(f"{quoted(cell)} is ambiguous: it has no century. Write the year in full.")
    if len(days) > 1:
        raise ValueError(
            f"{quoted(cell)} is ambiguous: it may be {days[0]} or {days[1]}. Write it as one of "
            "those, or give the option `date_order`."
        )
    return days[0].isoformat()
