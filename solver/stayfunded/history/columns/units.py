"""The units that a column's heading shows: of its rates, or of its money."""

import re
from typing import Literal

import numpy as np

from stayfunded.history.cells.text import Cell, as_text, words
from stayfunded.history.columns import titles
from stayfunded.history.columns.figures import ENOUGH, Figures
from stayfunded.history.options import Units
from stayfunded.history.tables.table import Heading, Table

# A chained index is a gross rate times 100, on the period that it names.
Chain = Literal["month", "quarter", "year", "December", "period"]
Scale = Units | Literal["basis_points"] | Chain
Coin = Literal["major", "minor"]  # pounds or pence

GREATEST_GROSS = 3  # a typical gross return is less, and a typical price more
_LEAST_CHAINED = 50  # and a typical rate in percent is less than this

# A unit at the end of a title: "stock (%)", "stock %", "stock_pct", "stock [fraction]".
_TITLED_UNIT = re.compile(
    r" ?[(\[](?:in )?(?P<bracketed>%|percent|pct|fraction|gross)[)\]]$"
    r"|[ _,]?(?:\bin )?(?P<sign>%)$|[ _](?:in )?(?P<word>percent|pct)$"
    r"|(?P<points>(?: ?[(\[]|,?[ _])(?:in )?(?:bps|basis[ _]points)[)\]]?| ?\((?-i:bp)\))$",
    re.IGNORECASE,
)
_IN_PERCENT = re.compile(  # the last is how each of Kenneth French's files begins
    r"\(%\)|\bin (%|percent|prozent)|\ben %|\bunits?:? percent|using the \d{6} \w+ database",
    re.IGNORECASE,
)
_EARLIER = (
    r"prev(ious)?|preceding|prior|last|earlier|ago|precedente?|anterior|vorige?|poprzedni\w*"
    r"|foregaende"
)
_PERIODS: dict[Chain, str] = {  # "the same month of the previous year" is a year back
    "December": r"de[cz]\w*|dici?embre|grudzien",
    "year": r"year|yr|jahr\w*|annee|ann?o|jaar|roku?|ar",
    "quarter": r"quarter|quartal|trimestre|kwartal",
    "month": r"month|monat|mois|mese?|maand|miesiac|manad",
    "period": r"period[eo]?|okres",
}
_BEFORE_100 = re.compile(r"([^()\[\],;=]+)= ?100\b|\b100 ?=([^()\[\],;=]+)")
_MONEY = re.compile(r"[$€£¥₹]")
_MAJOR = re.compile(r"[$€£]|\b(GBP|(?i:usd|eur|chf|cad|aud|zar|pounds|dollars|euros?))\b")
_MINOR = re.compile(r"¢|\b(GBp|(?i:gbx|zac|pence|cents|rappen))\b|[(\[](in )?(p|c|ct|[Cc]ent)[)\]]")


def units_of(
    table: Table, heading: Heading, figures: Figures, captions: list[str], stated: Units | None
) -> Scale | None:
    """A workbook shows 8.3% but holds 0.083, even under a title that says percent."""
    titled, course = units_in(heading.title), figures.course
    is_inflation = titles.mentions(heading, titles.INFLATION)
    lines = [" ".join(heading.layers), heading.group, *(captions if is_inflation else ())]
    hovers = figures.typical > _LEAST_CHAINED and not figures.is_rising
    if hovers and (chain := _chain_in(lines)):
        return chain
    if titled == "gross" and figures.typical > GREATEST_GROSS:  # an index with gross dividends
        return None
    if titled and not table.sheet:
        return titled
    above = [*heading.above, heading.group, *captions]
    said = titled or ("percent" if not stated and any(map(_IN_PERCENT.search, above)) else None)
    tiny = figures.swings and np.abs(course).max() < 1 and not is_inflation
    return None if said == "percent" and tiny else said


def is_chained(units: Scale | None) -> bool:
    return units in _PERIODS


def units_in(title: str) -> Scale | None:
    if (match := _TITLED_UNIT.search(title)) is None:
        return None
    named: dict[str, Scale] = {"fraction": "fraction", "gross": "gross"}
    unit = (match["bracketed"] or "").lower()
    return "basis_points" if match["points"] else named.get(unit, "percent")


def without_units(title: str) -> str:
    name = _TITLED_UNIT.sub("", title)
    return title if name in ("", title) else without_units(name)


def is_money(cells: list[Cell]) -> bool:
    return any(_MONEY.search(as_text(cell)) for cell in cells[:ENOUGH])


def coin_of(heading: Heading, cells: list[Cell]) -> Coin | None:
    text = " ".join(heading.layers).replace("_", " ")
    if _MINOR.search(text):
        return "minor"
    return "major" if _MAJOR.search(text) or is_money(cells) else None


def _chain_in(lines: list[str]) -> Chain | None:
    for match in (match for line in lines for match in _BEFORE_100.finditer(line)):
        base = re.sub(r"\bvor(?=jahr|monat|quartal|periode)", "previous ", words(match[0]))
        if re.search(rf"\b({_EARLIER})\b", base) and not re.search(r"\d{4}", base):
            named = (each for each, name in _PERIODS.items() if re.search(rf"\b({name})\b", base))
            return next(named, "period")
    return None
