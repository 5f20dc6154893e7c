"""Prices: which are adjusted, and which dividend belongs to which."""

from collections.abc import Collection

from stayfunded.history.cells.text import words
from stayfunded.history.columns import titles
from stayfunded.history.columns.column import Column
from stayfunded.history.columns.titles import is_titled, mentions
from stayfunded.history.options import Basis

_ROLE_WORDS = (titles.ADJUSTED, titles.CLOSE, titles.PRICE, titles.DIVIDEND)


def without_unadjusted(assets: list[Column], keep: Collection[Column]) -> list[Column]:
    """Where a security has a plain and an adjusted close, only one is an asset."""
    adjusted = {security(c) for c in assets if titles.is_adjusted(c.heading)}
    return [
        column
        for column in assets
        if column in keep or security(column) not in adjusted or not _is_plain_close(column)
    ]


def dividends_by_price(columns: list[Column], basis: Basis | None) -> dict[Column, Column]:
    """Prices that lack their dividends, each with those. The basis that is wanted comes first."""
    dividends = [column for column in columns if column.role == "dividend"]
    has_cpi = any(column.role == "inflation" for column in columns)
    adjusted = has_splits(columns) or any(titles.is_adjusted(c.heading) for c in columns)
    if not dividends or (adjusted and not has_cpi):
        return {}
    pairs = {}
    for real in (basis == "real", basis != "real"):
        alike = [column for column in columns if (column.basis == "real") == real]
        paid = [column for column in dividends if column in alike]
        prices = _prices([column for column in alike if column.role == "asset"], paid)
        if len(prices) == 1 and paid:
            exact = [column for column in paid if is_titled(column.heading, titles.DIVIDEND)]
            pairs[prices[0]] = (exact or paid)[0]
        else:
            by_security = {security(column): column for column in paid}
            pairs |= {c: by_security[security(c)] for c in prices if security(c) in by_security}
    return pairs


def has_splits(columns: list[Column]) -> bool:
    """yfinance lists splits and dividends beside closes that are adjusted for them already."""
    return any(words(column.heading.title) == "stock splits" for column in columns)


def security(column: Column) -> str:
    """A heading without the word for its part, so that "SPY Close" and "SPY Adj Close" agree."""
    said = titles.without_basis(words(" ".join([column.heading.group, *column.heading.layers])))
    for pattern in _ROLE_WORDS:
        said = pattern.sub("", said)
    return " ".join(said.split())


def _is_plain_close(column: Column) -> bool:
    heading = column.heading
    return not titles.is_adjusted(heading) and (
        mentions(heading, titles.CLOSE) or is_titled(heading, titles.PRICE)
    )


def _prices(assets: list[Column], dividends: list[Column]) -> list[Column]:
    """By the surest kind of title that any has, or else by standing before a dividend."""
    assets = [column for column in assets if not mentions(column.heading, titles.NOT_AN_AMOUNT)]
    for pattern in (titles.PRICE, titles.CLOSE, titles.SHORT_PRICE):
        if found := [column for column in assets if is_titled(column.heading, pattern)]:
            return found
    worded = [column for column in assets if mentions(column.heading, titles.PRICE_WORD)]
    before = {dividend.index - 1 for dividend in dividends}
    return worded or [c for c in assets if c.index in before and c.shape != "rates"]
