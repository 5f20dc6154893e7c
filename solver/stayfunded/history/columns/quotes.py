"""Prices: which are adjusted, and which security each is of."""

from collections.abc import Collection
from itertools import combinations

import numpy as np

from stayfunded.history.cells.text import words
from stayfunded.history.columns import titles
from stayfunded.history.columns.basis_words import without_basis
from stayfunded.history.columns.column import Column
from stayfunded.history.columns.figures import ENOUGH
from stayfunded.history.columns.titles import is_titled, mentions

_ROLE_WORDS = (titles.ADJUSTED, titles.CLOSE, titles.PRICE, titles.EXTRA_PAYOUT, titles.DIVIDEND)
_ORDERED = 0.98  # of rows, since publishers' highs and lows have slips
_JUMPY = 0.1  # of the range, from row to row. A third fund between two others only drifts


def without_unadjusted(assets: list[Column], keep: Collection[Column]) -> list[Column]:
    """Where a security has a plain and an adjusted close, only one is an asset."""
    adjusted = {security(c) for c in assets if titles.is_adjusted(c.heading)}
    return [
        column
        for column in assets
        if column in keep or security(column) not in adjusted or not _is_plain_close(column)
    ]


def has_high_and_low(assets: list[Column]) -> bool:
    """Whether one price jumps about between two neighbours, as a close does in its day's range."""
    prices = [column.figures.values for column in assets if column.shape == "levels"]
    for first, one in enumerate(prices):
        for others in combinations(prices[first + 1 : first + 4], 2):
            rows = np.array([one, *others])
            rows = rows[:, (rows > 0).all(axis=0) & (np.ptp(rows, axis=0) > 0)]
            low, middle, high = rows[rows.sum(axis=1).argsort()]
            place = (middle - low) / np.where(high > low, high - low, np.nan)
            place = place[(place >= 0) & (place <= 1)]
            is_between = len(place) >= max(ENOUGH, _ORDERED * len(low))
            if is_between and np.abs(np.diff(place)).mean() > max(_JUMPY, 0.7 * place.std()):
                return True
    return False


def has_splits(columns: list[Column]) -> bool:
    """yfinance lists splits and dividends beside closes that are, by default, adjusted for them."""
    return any(words(column.heading.title) == "stock splits" for column in columns)


def security(column: Column) -> str:
    """A heading without the word for its part, so that "SPY Close" and "SPY Adj Close" agree."""
    said = without_basis(words(" ".join([column.heading.group, *column.heading.layers])))
    for pattern in _ROLE_WORDS:
        said = pattern.sub("", said)
    return " ".join(said.split())


def _is_plain_close(column: Column) -> bool:
    heading = column.heading
    return not titles.is_adjusted(heading) and (
        mentions(heading, titles.CLOSE) or is_titled(heading, titles.PRICE)
    )
