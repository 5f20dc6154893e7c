"""Which dividends and other payouts belong to which price."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.history.columns import titles
from stayfunded.history.columns.column import Column, listing
from stayfunded.history.columns.quotes import has_splits, security
from stayfunded.history.columns.titles import is_titled, mentions
from stayfunded.history.options import ReadingOptions

_ROUNDING = 0.02  # of a total, against the sum of its rounded parts


class Payouts(NamedTuple):
    dividend: Column
    extras: tuple[Column, ...] = ()  # capital gains and the like, which come now and then


def payouts_by_price(
    columns: list[Column], named: Collection[Column], options: ReadingOptions
) -> dict[Column, Payouts]:
    """Prices that lack their payouts, each with those. The basis that is wanted comes first."""
    dividends = [column for column in columns if column.role == "dividend"]
    if not dividends or options.values not in (None, "levels"):
        return {}
    has_cpi = any(column.role == "inflation" for column in columns)
    has_adjusted = any(titles.is_adjusted(column.heading) for column in columns)
    seem_included = has_adjusted or (has_splits(columns) and not options.dividends)
    if seem_included and not (has_cpi or any(column in named for column in dividends)):
        return {}
    pairs = {}
    for real in (options.basis == "real", options.basis != "real"):
        alike = [column for column in columns if (column.basis == "real") == real]
        paid = [column for column in dividends if column in alike]
        prices = _prices([column for column in alike if column.role == "asset"], paid)
        for price in prices:
            if own := [c for c in paid if len(prices) == 1 or security(c) == security(price)]:
                pairs[price] = _payouts(own)
    return _named_pair(named) | pairs


def payout_warnings(
    prices: dict[Column, Payouts | None],
    unused: list[Column],
    named: Collection[Column],
    options: ReadingOptions,
) -> Iterator[str]:
    """Of payouts that may be missing from the levels that were read, or in them twice."""
    paying = [price for price, payouts in prices.items() if payouts]
    left = [c for c in unused if c.role == "dividend" and len(c.figures.course)]
    has_adjusted = any(titles.is_adjusted(column.heading) for column in (*prices, *unused))
    may_be_adjusted = has_splits(unused) and not has_adjusted
    if may_be_adjusted and prices and left and not paying:
        yield (
            f"The payouts in {listing(left)} were not added to {listing(prices)}, since yfinance"
            " writes this layout with closes that include them, unless `auto_adjust` is off. If"
            " these are plain closes, set the option `dividends` to per_period."
        )
    elif ignored := [column for column in left if column in named]:
        yield f"{listing(ignored)} was not used: payouts are added only to a plain price."
    elif may_be_adjusted and paying and not (named or options.dividends):
        yield (
            f"Dividends were added to {listing(paying)}, but yfinance writes this layout with"
            " closes that include them, unless `auto_adjust` is off. If so, remove the dividends."
        )
    beside = [c for c in unused if _may_be_paid(c) and len(prices) == 1 == len(paying)]
    if doubtful := [
        c for c in beside if c.basis == paying[0].basis and not _is_anothers(c, unused)
    ]:
        yield (
            f"{listing(doubtful)} may hold further payouts of {paying[0]}, and was not added. If"
            " it does, give the sum of all payouts as one column of dividends."
        )


def _named_pair(named: Collection[Column]) -> dict[Column, Payouts]:
    """One price that is asked for with payouts is theirs, whatever its title."""
    paid = [column for column in named if column.role == "dividend"]
    match [column for column in named if column.role == "asset"]:
        case [price] if paid and price.shape != "rates":
            included = (titles.NOT_AN_AMOUNT, titles.TOTAL_RETURN_INDEX)
            if not any(mentions(price.heading, pattern) for pattern in included):
                return {price: _payouts(paid)}
    return {}


def _payouts(paid: list[Column]) -> Payouts:
    """No total is counted beside its parts."""
    extras = [column for column in paid if mentions(column.heading, titles.EXTRA_PAYOUT)]
    regular = [column for column in paid if column not in extras]
    totals = [column for column in extras if len(extras) > 2 and _is_total(column, extras)]
    extras = totals[:1] or extras
    exact = [column for column in regular if is_titled(column.heading, titles.DIVIDEND)]
    dividend = (exact or regular or extras)[0]
    extras = [column for column in extras if column is not dividend]
    may_be_total = regular and not mentions(dividend.heading, titles.INCOME)
    if may_be_total and (_sum([dividend]) >= (1 - _ROUNDING) * _sum(extras)).all():
        return Payouts(dividend)
    return Payouts(dividend, tuple(extras))


def _is_total(column: Column, columns: list[Column]) -> bool:
    others = _sum([other for other in columns if other is not column])
    return np.allclose(_sum([column]), others, rtol=_ROUNDING)


def _sum(columns: list[Column]) -> Floats:
    total: Floats = np.nansum([column.figures.values for column in columns], axis=0)
    return total


def _may_be_paid(column: Column) -> bool:
    """By its title, or by amounts that come now and then."""
    figures, heading = column.figures, column.heading
    if not figures.is_positive or figures.percent.any() or is_titled(heading, titles.SPLITS):
        return False
    if titles.is_extra_payout(heading):
        return True
    rows = np.flatnonzero(figures.values > 0)
    occasional = 2 * len(rows) <= rows[-1] - rows[0] + 1
    return bool(occasional) and column.role in ("asset", "dividend")


def _is_anothers(column: Column, unused: list[Column]) -> bool:
    """Whether it goes with a security that was not chosen."""
    others = {security(c) for c in unused if c.role == "asset" and c is not column}
    return security(column) in others - {""}


def _prices(assets: list[Column], dividends: list[Column]) -> list[Column]:
    """By the surest kind of title that any has, or else by standing before a dividend."""
    assets = [column for column in assets if not mentions(column.heading, titles.NOT_AN_AMOUNT)]
    for pattern in (titles.PRICE, titles.CLOSE, titles.SHORT_PRICE):
        if found := [column for column in assets if is_titled(column.heading, pattern)]:
            return found
    worded = [column for column in assets if mentions(column.heading, titles.PRICE_WORD)]
    before = {dividend.index - 1 for dividend in dividends}
    return worded or [c for c in assets if c.index in before and c.shape != "rates"]
