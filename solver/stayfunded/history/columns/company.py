"""The roles that a column has only beside certain others: "Low" is no asset beside "Close"."""

from dataclasses import replace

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
    # Statistical offices put one column of figures among many of codes.
    observed = [column for column in assets if plain_title(column.heading.title) == "obs value"]

    def role(column: Column) -> Role:
        heading = column.heading
        if column.role != "asset":
            return column.role
        if _is_dividend(column, assets):
            return "dividend"
        is_part = is_titled(heading, titles.QUOTE_PART) or is_titled(heading, titles.SPLITS)
        is_aside = (
            (has_quote and (is_part or not words(heading.title)))
            or (has_named_close and ends_with(heading, titles.QUOTE_PART))
            or (has_rates and column.shape != "rates" and mentions(heading, titles.ACCOUNT))
            or (has_titles and not heading.layers)
            or (observed and column not in observed)
        )
        return "aside" if is_aside else "asset"

    return [replace(column, role=role(column)) for column in columns]


def _is_dividend(column: Column, assets: list[Column]) -> bool:
    """It needs a price beside it. A ticker may be D, and a fund's name may hold the word."""
    heading = column.heading
    others = [other for other in assets if other is not column and other.shape != "rates"]
    exact = is_titled(heading, titles.DIVIDEND)
    worded = mentions(heading, titles.DIVIDEND_WORD) and not (
        mentions(heading, titles.NOT_AN_AMOUNT)
        or mentions(heading, titles.PRICE_WORD)
        or column.figures.percent.any()
    )
    prices = [other for other in assets if is_titled(other.heading, titles.PRICE)]
    if exact and any(other in others or other.figures.is_positive for other in prices):
        return True
    least = _LEAST_PRICE_TO_DIVIDEND * column.figures.typical
    greater = [other.heading for other in others if 0 <= least < other.figures.typical]
    if exact and worded:
        return bool(greater)
    return (exact or worded) and any(
        is_titled(other, titles.QUOTE)
        or is_titled(other, titles.SHORT_PRICE)
        or mentions(other, titles.PRICE_WORD)
        for other in greater
    )
