"""What a price paid out in each period, in the price's own units."""

from collections.abc import Iterator

from stayfunded.arrays import Floats
from stayfunded.history.columns.column import Column, Need
from stayfunded.history.columns.payouts import Payouts
from stayfunded.history.options import DividendBasis
from stayfunded.history.questions import ask
from stayfunded.history.returns.levels import read_amounts
from stayfunded.history.returns.span import Span

# A stock market's yearly dividend yield lies between these, which tells a month's dividend from
# a yearly rate in all but a narrow band.
_LEAST_YIELD = 0.008
_GREATEST_YIELD = 0.12
_SUSPICIOUS_YIELDS = 100  # the greatest over the least, where a yield was given for an amount
# Yearly yields outside these are, as a rule, usual ones with pence mistaken for pounds or back.
_CREDIBLE_YIELDS = (0.001, 0.3)


def paid_in_each_period(
    span: Span, price: Column, payouts: Payouts, levels: Floats, stated: DividendBasis | None
) -> tuple[Floats, list[str]]:
    """The sum of the payouts, and any warnings about them."""
    column, opening = payouts.dividend, levels[:-1]
    warnings: list[str] = []

    def amounts(need: Need) -> Floats:
        paid = read_amounts(span, need)
        factor = _coin_factor(span, price, need.column, paid / opening)
        if factor != 1 and price.coin is None:
            warnings.append(f"{need.column} was divided by 100, to be in the units of {price}.")
        return paid * factor

    dividends = amounts(Need(column, "dividend"))
    if _is_yearly_rate(span, column, dividends / opening, stated):
        dividends = dividends / span.timeline.periods_per_year
        if stated is None:
            warnings.append(
                "The dividends are too large to be one period's, so they were read as yearly rates."
                " Set the option `dividends` to per_period if that is wrong."
            )
    paid = dividends + sum(amounts(Need(extra, "payout")) for extra in payouts.extras)
    return paid, [*_dividend_warnings(span, column, dividends / opening), *warnings]


def _coin_factor(span: Span, price: Column, payout: Column, yields: Floats) -> float:
    """A price that names no unit is in its payout's pence, unless the yield is then absurd."""
    if payout.coin == "major":
        return 100 if price.coin == "minor" else 1
    absurd = min(_yearly(span, yields), yields.max()) > _CREDIBLE_YIELDS[1]
    in_major = price.coin == "major" or (price.coin is None and absurd)
    return 0.01 if payout.coin == "minor" and in_major else 1


def _yearly(span: Span, yields: Floats) -> float:
    return float(yields.mean()) * span.timeline.periods_per_year


def _is_yearly_rate(
    span: Span, column: Column, yields: Floats, stated: DividendBasis | None
) -> bool:
    per_year, usual = span.timeline.periods_per_year, float(yields.mean())
    if per_year == 1:
        return False
    if stated:
        return stated == "per_year"
    if usual < _LEAST_YIELD or (yields == 0).mean() > 0.5:
        return False
    if usual * per_year > _GREATEST_YIELD:
        return True
    detail = (
        f"the dividends average {usual:.1%} of the price, which could be what each period paid or"
        " a yearly rate. Set the option `dividends` to per_period or per_year."
    )
    raise ask("dividends", span.mistake(0, column, detail).detail, ("per_period", "per_year"))


def _dividend_warnings(span: Span, column: Column, yields: Floats) -> Iterator[str]:
    paid = yields[yields > 0]
    if 0.9 * len(yields) < len(paid) < len(yields):
        detail = "the dividend is 0. If that stands for missing data, the return is too low."
        yield span.mistake(int(yields.argmin()) + (not span.opening), column, detail).detail
    if len(paid) and paid.max() > _SUSPICIOUS_YIELDS * paid.min():
        yield (
            f"The dividends range from {100 * paid.min():.2g}% to {100 * paid.max():.3g}% of the"
            " price. Check that they are amounts in the price's units, not yields."
        )
    elif len(paid) and not _CREDIBLE_YIELDS[0] < _yearly(span, yields) < _CREDIBLE_YIELDS[1]:
        yield (
            f"The dividends in {column} come to {100 * _yearly(span, yields):.3g}% of the price a"
            ' year. If one is in pence or cents, end the titles with their units, as "(p)" and'
            ' "(GBP)".'
        )
