"""The roles that a column has only beside certain others: "Low" is no asset beside "Close"."""

from dataclasses import replace

import numpy as np

from stayfunded.history.cells.text import plain_title, words
from stayfunded.history.columns import titles
from stayfunded.history.columns.column import Column, Role
from stayfunded.history.columns.titles import ends_with, is_titled, mentions

_LEAST_PRICE_TO_DIVIDEND = 5


def in_company(columns: list[Column]) -> list[Column]:
    assets = [column for column in columns if column.role == "asset"]
    priced = [column.heading for column in assets if column.shape == "levels"]
    has_quote = any(is_titled(heading, titles.QUOTE) for heading in priced)
    has_named_close = any(ends_with(heading, titles.CLOSE) for heading in priced)
    has_rates = any(column.shape == "rates" for column in assets)
    has_titles = any(column.heading.layers for column in assets)
    has_others = not all(map(_beside_assets, assets))
    # Statistical offices put one column of figures among many of codes.
    observed = [column for column in assets if plain_title(column.heading.title) == "obs value"]

    def role(column: Column) -> Role:
        heading = column.heading
        if column.role != "asset":
            return column.role
        if _is_dividend(column, assets) or _is_extra_payout(column, assets):
            return "dividend"
        is_part = is_titled(heading, titles.QUOTE_PART) or is_titled(heading, titles.SPLITS)
        is_aside = (
            (has_quote and (is_part or not words(heading.title)))
            or (has_named_close and ends_with(heading, titles.QUOTE_PART))
            or (has_rates and column.shape != "rates" and mentions(heading, titles.ACCOUNT))
            or (has_titles and not heading.layers)
            or (observed and column not in observed)
        )
        if is_aside:
            return "aside"
        return (_beside_assets(column) if has_others else None) or "asset"

    return [replace(column, role=role(column)) for column in columns]


def _beside_assets(column: Column) -> Role | None:
    """What a fund's size or an exchange rate is, unless the file holds nothing else."""
    heading, drifts = column.heading, column.shape == "levels" or column.figures.is_persistent
    if is_titled(heading, titles.EXCHANGE_RATE) or (drifts and is_titled(heading, titles.EXCHANGE)):
        return "currency"
    return "size" if column.shape != "rates" and mentions(heading, titles.SIZE) else None


def _is_dividend(column: Column, assets: list[Column]) -> bool:
    """It needs a price beside it. A ticker may be D, and a fund's name may hold the word."""
    heading = column.heading
    exact = is_titled(heading, titles.DIVIDEND)
    worded = mentions(heading, titles.PAYOUT_WORD) and not (
        mentions(heading, titles.NOT_AN_AMOUNT)
        or mentions(heading, titles.PRICE_WORD)
        or column.figures.percent.any()
    )
    prices = [other for other in assets if is_titled(other.heading, titles.PRICE)]
    if exact and any(other.shape != "rates" or other.figures.is_positive for other in prices):
        return True
    greater = _far_greater(column, assets)
    if exact and worded and mentions(heading, titles.DIVIDEND_WORD):
        return bool(greater)
    return (exact or worded) and any(map(_is_price, greater))


def _is_extra_payout(column: Column, assets: list[Column]) -> bool:
    """A "capital gain" may also be the change in the price, which then moves just as often."""
    figures = column.figures
    if not titles.is_extra_payout(column.heading) or (figures.course < 0).any():
        return False
    if figures.percent.any() or column.units:
        return False
    prices = [other.figures.course for other in _far_greater(column, assets) if _is_price(other)]
    return any(
        (np.diff(price) < 0).any() or len(figures.course) < len(price) - 1 for price in prices
    )


def _far_greater(payout: Column, assets: list[Column]) -> list[Column]:
    typical = payout.figures.typical / (100 if payout.coin == "minor" else 1)
    least = _LEAST_PRICE_TO_DIVIDEND * typical
    others = [other for other in assets if other is not payout and other.shape != "rates"]
    return [other for other in others if 0 <= least < other.figures.typical]


def _is_price(column: Column) -> bool:
    titled = any(is_titled(column.heading, it) for it in (titles.QUOTE, titles.SHORT_PRICE))
    return titled or mentions(column.heading, titles.PRICE_WORD)
