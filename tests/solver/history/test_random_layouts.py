"""A known history, written in a layout that a seed chooses, reads back as itself."""

import json
import random
from calendar import monthrange
from datetime import date

import numpy as np
import pytest

from stayfunded.errors import InputError
from stayfunded.history.calibration import calibrate
from tests.solver.history.files import assert_reads_as, levels, read, workbook

GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]
FRENCH = [
    "janv.",
    "févr.",
    "mars",
    "avr.",
    "mai",
    "juin",
    "juil.",
    "août",
    "sept.",
    "oct.",
    "nov.",
    "déc.",
]
SPELLINGS = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in ("%F", "%Y-%m", "%m/%d/%Y", "%d.%m.%Y", "%Y%m", "%b-%y", "%d %B %Y")
    ),
    lambda day: f"{GERMAN[day.month - 1]} {day.year}",
    lambda day: f"{FRENCH[day.month - 1]}-{day.year}",
]


class Layout:
    """`returns` are real, and `rows` hold them in some guise."""

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        self.step, count = chance.choice([1, 1, 3, 12]), chance.randint(14, 40)
        noise, scale = np.random.default_rng(seed), self.step / 12
        self.names = chance.sample(["World", "Gilts", "Small Cap", "Gold"], chance.randint(1, 3))
        self.returns = noise.normal(0.04 * scale, 0.12 * scale**0.5, (len(self.names), count))
        inflation = noise.normal(0.03 * scale, 0.01 * scale**0.5, count)
        months = [12 * 1975 - 1 + self.step * period for period in range(count + 1)]
        days = [date(m // 12, m % 12 + 1, monthrange(m // 12, m % 12 + 1)[1]) for m in months]
        self.options, self.comma = {}, chance.random() < 0.3
        columns = self._columns(inflation)
        spell = chance.choice(SPELLINGS + [lambda day: str(day.year)] * 9 * (self.step == 12))
        body = [[spell(day), *cells] for day, *cells in zip(days, *columns.values(), strict=True)]
        body = [row for row in body if any(row[1:])][:: chance.choice([1, -1])]
        self.rows = [[chance.choice(["Date", "", "Datum", "period"]), *columns], *body]

    def _columns(self, inflation):
        chance, returns, suffix, extra = self.random, self.returns, "", {}
        self.rate_form = chance.choice(["fraction", "sign", "percent", "gross"])
        if self.rate_form in ("percent", "gross"):
            self.options["units"] = self.rate_form
        basis = chance.choice(["option", "title", "rates", "index", "constant"])
        if basis == "option":
            self.options["basis"] = "real"
        elif basis == "title":
            suffix = " (real)"
        elif basis == "constant":
            self.options["inflation"] = 0.02
            returns = (1 + returns) * 1.02 ** (self.step / 12) - 1
        else:
            returns = (1 + returns) * (1 + inflation) - 1
            cells = self._rates(inflation) if basis == "rates" else self._levels(inflation)
            extra[chance.choice(["Inflation", "CPI", "HICP"])] = cells
        write = chance.choice([self._rates, self._levels])
        if chance.random() < 0.3:
            extra["Remark"] = ["", *(chance.choice(["", "revised"]) for _ in inflation)]
        return {n + suffix: write(r) for n, r in zip(self.names, returns, strict=True)} | extra

    def _rates(self, rates):
        shown = {"fraction": rates, "gross": 1 + rates}.get(self.rate_form, 100 * rates)
        return ["", *(self._number(value) + "%" * (self.rate_form == "sign") for value in shown)]

    def _levels(self, returns):
        return [self._number(level) for level in levels(returns, self.random.choice([100, 2500]))]

    def _number(self, value):
        text = f"{value:,.10f}"
        return text.translate(str.maketrans(",.", ".,")) if self.comma else text

    def file(self):
        chance, rows = self.random, self.rows
        form = chance.choices(["text", "json", "workbook"], [16, 3, 1])[0]
        if form == "json":
            return json.dumps(rows).encode()
        above = chance.choice(
            [[], [["Our funds"], []], [["Exported", "2024-05-01"], ["Rows", "40"]]]
        )
        below = chance.choice([[], [["Average", "1", "2"][: len(rows[0])]], [[], ["Source: us"]]])
        second = chance.choice([[], [[], ["Again"], *rows[:4]]])
        rows = [*above, *rows, *below, *second]
        if form == "workbook":
            return workbook(Notes=[["About"]], Data=rows)
        separator, end = chance.choice(",;\t|"), chance.choice(["\n", "\r\n"])
        lines = (separator.join(f'"{c}"' if separator in c else c for c in row) for row in rows)
        return end.join(lines).encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(150))
def test_history_reads_back_from_a_random_layout(seed):
    layout = Layout(seed)
    history = read(layout.file(), **layout.options)
    assert [name.removesuffix(" (real)") for name in history.assets] == [
        name.lower() for name in layout.names
    ]
    assert history.periods_per_year == 12 // layout.step
    assert_reads_as(history, *layout.returns, first=date(1975, 1, 1), within=1e-8)


@pytest.mark.parametrize("seed", range(100))
def test_damaged_file_is_read_or_refused_and_never_crashes(seed):
    layout = Layout(seed)
    chance, rows = layout.random, layout.rows
    junk = ["", "0", "-1", "1e300", "n/a", "2001", "Date", "Close", "Dividend", "RF", "5%", "0000"]
    for _ in range(chance.randint(1, 8)):
        row = chance.choice(rows[: chance.choice([1, 3, 99])])
        row[chance.randrange(len(row))] = chance.choice(junk)
    del rows[chance.choice([2, 3, 4, 99]) :]
    try:
        figures = [
            asset.mean for asset in calibrate(read(layout.file(), **layout.options)).market.assets
        ]
    except InputError as error:
        figures = [len(error.errors)]
    assert np.isfinite(figures).all()
