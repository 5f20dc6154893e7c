"""Which columns are the assets, and what goes with each."""

from collections.abc import Iterator
from typing import NamedTuple

from stayfunded.errors import InputError
from stayfunded.history.cells.text import plain_title, words
from stayfunded.history.columns import titles
from stayfunded.history.columns.basis_words import basis_in, without_basis
from stayfunded.history.columns.column import Column, Need, listing
from stayfunded.history.columns.figures import ENOUGH
from stayfunded.history.columns.naming import asset_names, find_column, own_name
from stayfunded.history.columns.payouts import Payouts, payout_warnings, payouts_by_price
from stayfunded.history.columns.quotes import has_high_and_low, without_unadjusted
from stayfunded.history.columns.titles import is_titled, mentions
from stayfunded.history.options import ReadingOptions, Values
from stayfunded.history.questions import ask
from stayfunded.plans.limits import MAX_ASSETS

_NOT_ASSETS = {
    "yield": "holds yields, which are not returns: a bond also gains or loses as its yield moves."
    " Give a total-return index or a fund's adjusted prices",
    "factor": "is a long-short factor or a difference of returns, which cannot be held as an asset",
    "text": "holds no numbers",
    "empty": "is empty",
    "inflation": "is inflation, not an asset",
    "dividend": "holds dividends, and needs its prices",
}


class Source(NamedTuple):
    """Where one asset's returns come from."""

    name: str
    column: Column
    values: Values
    payouts: Payouts | None = None
    risk_free: Column | None = None  # to be added to an excess return

    @property
    def needs(self) -> list[Need]:
        needs = [Need(self.column, "level" if self.values == "levels" else "rate")]
        if self.payouts:
            needs.append(Need(self.payouts.dividend, "dividend"))
            needs += [Need(extra, "payout") for extra in self.payouts.extras]
        if self.risk_free:
            needs.append(Need(self.risk_free, "rate"))
        return needs


class Choice(NamedTuple):
    sources: list[Source]
    inflation: Column | None
    unused: list[Column]
    warnings: list[str]


def choose(columns: list[Column], options: ReadingOptions) -> Choice:
    inflation = _named_inflation(columns, options)
    offered = [column for column in columns if column.role == "asset" and column is not inflation]
    payouts = payouts_by_price(columns, (), options)
    offered = without_unadjusted(offered, keep=payouts)
    found = (find_column(title, columns, offered, "columns") for title in options.columns or ())
    named = list(dict.fromkeys(found))
    if named:
        assets = _named(named, offered, inflation)
        payouts = payouts_by_price(columns, named, options)
    else:
        assets = _unasked(offered, list(payouts), columns, options)
    sources = [
        Source(name, column, "levels", payouts[column])
        if column in payouts
        else Source(name, column, _values(column, assets, offered, options))
        for name, column in zip(asset_names(assets, priced=payouts), assets, strict=True)
    ]
    sources = [_with_risk_free(source, columns) for source in sources]
    inflation = inflation or _own_inflation(columns, sources, options)
    used = {inflation, *(need.column for source in sources for need in source.needs)}
    unused = [column for column in columns if column not in used]
    prices = {source.column: source.payouts for source in sources if source.values == "levels"}
    warnings = [
        *_warnings(sources, columns, [] if named or payouts else unused),
        *payout_warnings(prices, unused, named, options),
    ]
    return Choice(sources, inflation, unused, warnings)


def _named(found: list[Column], offered: list[Column], inflation: Column | None) -> list[Column]:
    """A dividend or inflation may be listed with the assets, and keeps its part."""
    assets = [c for c in found if c.role not in ("inflation", "dividend") and c is not inflation]
    for column in assets or found:
        if column.role in _NOT_ASSETS or column is inflation:
            why = _NOT_ASSETS.get(column.role, _NOT_ASSETS["inflation"])
            raise ask("columns", f"The column {column} {why}.", _labels(offered))
    if len(assets) > MAX_ASSETS:
        raise ask("columns", f"Choose at most {MAX_ASSETS} assets.", _labels(offered))
    return assets


def _unasked(
    offered: list[Column], priced: list[Column], columns: list[Column], options: ReadingOptions
) -> list[Column]:
    if priced:  # beside a price and its dividend, all else is commentary
        assets = [column for column in priced if column.basis == priced[0].basis]
    else:
        unlike = {None: None, "levels": "rates"}.get(options.values, "levels")
        assets = [column for column in offered if column.shape != unlike] or offered
    if not assets:
        others = [c for c in columns if c.role in _NOT_ASSETS and c.heading.layers]
        why = "".join(f" {c} {_NOT_ASSETS[c.role]}." for c in others[:3])
        raise InputError.at("", f"Found no column of an asset's returns or prices.{why}")
    if len(assets) > MAX_ASSETS:
        detail = f"Found {len(assets)} assets, and a market has at most {MAX_ASSETS}"
        detail += f": {listing(assets)}. Choose with the option `columns`."
        raise ask("columns", detail, _labels(assets))
    if not priced and has_high_and_low(assets):
        detail = f"Among {listing(assets)} seem to be one quote's high, low and close."
        raise ask("columns", f"{detail} Choose the close with `columns`.", _labels(assets))
    if not priced and _are_blocks(assets):
        blocks: dict[str, list[Column]] = {}
        for column in assets:
            kind = "levels" if column.shape == "levels" else "returns"
            blocks.setdefault(f"{column.basis or ''} {kind}".strip(), []).append(column)
        found = [f"{kind} in {listing(block)}" for kind, block in blocks.items()]
        detail = f"The columns are of several kinds: {'; '.join(found)}."
        raise ask("columns", f"{detail} Choose the assets with `columns`.", _labels(assets))
    return assets


def _are_blocks(assets: list[Column]) -> bool:
    """Whether the same assets may be there twice: as returns and levels, or real and nominal."""
    if {"rates", "levels"} <= {column.shape for column in assets}:
        return True
    real = [column for column in assets if column.basis == "real"]
    others = {_stem(column) for column in assets if column not in real}
    untitled = any(not basis_in(" ".join(column.heading.layers)) for column in real)
    return bool(others) and (untitled or any(_stem(column) in others for column in real))


def _stem(column: Column) -> str:
    return without_basis(words(own_name(column)))


def _values(
    column: Column, assets: list[Column], offered: list[Column], options: ReadingOptions
) -> Values:
    if options.values:
        return options.values
    if column.shape == "levels":
        return "levels"
    if column.shape == "either" and not (options.units or column.units):
        shapes = {c.shape for c in assets} - {"either"} or {c.shape for c in offered} - {"either"}
        is_cash = any(mentions(column.heading, it) for it in (titles.CASH, titles.RETURN_WORD))
        if shapes == {"levels"} and not is_cash:
            return "levels"
        if "rates" not in shapes and not is_cash and len(column.figures.course) >= ENOUGH:
            raise ask(
                "values",
                f"The column {column} drifts slowly between {column.figures.course.min():g} and"
                f" {column.figures.course.max():g}. For prices, set the option `values` to levels,"
                " and for the returns of cash to returns. Yields are not returns, and cannot be"
                " used.",
                ["levels", "returns"],
            )
    logs = titles.LOGARITHM.search(words(" ".join([column.heading.group, *column.heading.layers])))
    return "log_returns" if logs or column.figures.are_logarithms else "returns"


def _with_risk_free(source: Source, columns: list[Column]) -> Source:
    if source.values == "levels" or not _is_excess(source.column, columns):
        return source
    rates = [column for column in columns if is_titled(column.heading, titles.RISK_FREE)]
    if rates:
        name = titles.without_excess(source.name)
        taken = any(own_name(column) == name for column in columns if column is not source.column)
        return source._replace(name=source.name if taken else name, risk_free=rates[0])
    if mentions(source.column.heading, titles.EXCESS):
        raise InputError.at(
            "",
            f"The column {source.column} holds returns in excess of cash. Add the returns of cash"
            " in a column headed `RF`, or leave this one out with the option `columns`.",
        )
    return source


def _is_excess(column: Column, columns: list[Column]) -> bool:
    """Among factors, the market is in excess of cash whether or not its title says so."""
    among_factors = any(is_titled(other.heading, titles.FACTOR) for other in columns)
    heading = column.heading
    said = mentions(heading, titles.EXCESS) and not is_titled(heading, titles.RISK_FREE)
    return said or (among_factors and is_titled(heading, titles.MARKET))


def _named_inflation(columns: list[Column], options: ReadingOptions) -> Column | None:
    if not isinstance(options.inflation, str):
        return None
    numeric = [column for column in columns if column.role not in ("text", "empty")]
    return find_column(options.inflation, numeric, numeric, "inflation")


def _own_inflation(
    columns: list[Column], sources: list[Source], options: ReadingOptions
) -> Column | None:
    """Of several: one with the plainest title, and an index for levels but rates for returns."""
    found = [column for column in columns if column.role == "inflation"]
    all_real = all((options.basis or source.column.basis) == "real" for source in sources)
    if not found or all_real or options.inflation is not None:
        return None

    def fitness(column: Column) -> tuple[bool, bool]:
        plain = plain_title(column.heading.title) in ("inflation", "inflation rate")
        plain = plain or is_titled(column.heading, titles.CPI)
        return (column.shape == "levels") == (sources[0].values == "levels"), plain

    best = [column for column in found if fitness(column) == max(map(fitness, found))]
    if len(best) > 1:
        detail = f"Each of {listing(best)} could be the inflation."
        raise ask("inflation", f"{detail} Name one in the option `inflation`.", _labels(best))
    return best[0]


def _warnings(sources: list[Source], columns: list[Column], unused: list[Column]) -> Iterator[str]:
    for source in sources:
        if source.risk_free:
            yield f"{source.column} is in excess of cash, so {source.risk_free} was added to it."
        elif source.values != "levels" and _is_excess(source.column, columns):
            yield (
                f"{source.column} stands among factors, so it is probably in excess of cash. With"
                " no `RF` column to add, its returns are too low by those of cash."
            )
    for role, why in (
        ("empty", "is empty"),
        ("yield", "holds yields, which are not returns"),
        ("statistic", "is a ratio or a running figure, not a return or a price"),
        ("factor", "is a long-short factor or a difference, not an asset"),
        ("size", "is a size or a volume, not a price"),
        ("currency", "is an exchange rate, and nothing was converted by it"),
    ):
        if left := [c for c in unused if c.role == role and c.heading.layers]:
            subject = "The column" if len(left) == 1 else "Each of"
            yield f"{subject} {listing(left)} {why}. It was left out."
    if left := [c for c in unused if c.role == "aside" and not c.heading.layers and c.index]:
        yield f"Numbers without a title were left out: {listing(left)}."


def _labels(columns: list[Column]) -> list[str]:
    return [column.label for column in columns]
