"""Saying how a history was read, and what was assumed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from stayfunded.history.cells.dates import spell
from stayfunded.history.cells.text import words
from stayfunded.history.columns import titles
from stayfunded.history.columns.choosing import Choice, Source
from stayfunded.history.columns.column import Column, listing
from stayfunded.history.columns.quotes import has_splits
from stayfunded.history.options import ReadingOptions
from stayfunded.history.returns.inflation import Deflator
from stayfunded.history.returns.rates import Rates
from stayfunded.history.returns.span import Span
from stayfunded.plans.mistakes import quoted

_UNITS = {
    "percent": "in percent",
    "fraction": "as fractions",
    "gross": "as gross factors",
    "basis_points": "in basis points",
}


class Reading(NamedTuple):
    span: Span
    choice: Choice
    nominal: list[bool]  # [source]
    rates: dict[Column, Rates]
    deflator: Deflator | None
    options: ReadingOptions

    def sentences(self) -> Iterator[str]:
        span, timeline = self.span, self.span.timeline
        starts = span.months()[0]
        sheet = f" of the sheet {quoted(span.table.sheet)}" if span.table.sheet else ""
        reduced = ", reduced to months," if timeline.is_reduced else ""
        yield (
            f"The {timeline.frequency} {span.table.line_word}s{sheet}{reduced} gave returns for"
            f" {spell(starts[0], timeline.step)} to {spell(starts[-1], timeline.step)}."
        )
        kinds: dict[str, list[Column]] = {}
        for source, nominal in zip(self.choice.sources, self.nominal, strict=True):
            kinds.setdefault(self._kind(source, nominal), []).append(source.column)
        for kind, columns in kinds.items():
            yield f"Taken as {kind}: {listing(columns)}."
        if self.deflator:
            yield f"Nominal figures were deflated by {self.deflator.description}."
        else:
            yield "Nothing was deflated."
        if unused := [column for column in self.choice.unused if column.heading.layers]:
            yield f"Not used: {listing(unused)}."

    def warnings(self) -> Iterator[str]:
        if bare := self._labels(self._may_lack_dividends):
            yield (
                f"Nothing shows that the levels in {bare} include dividends. A bare price leaves"
                " them out, which understates a stock's return by some 2 to 4 points a year. If"
                " so, give adjusted closes, a total-return index or a `dividend` column."
            )
        stamp = self.span.timeline.periods[0].stamp
        paying = self._labels(lambda source: source.payouts is not None)
        if paying and stamp.first != stamp.last and not self.span.opening:
            yield (
                f"The prices in {paying} were taken as those at the end of each period, after its"
                " dividend. If they are those at its start, leave the last dividend blank."
            )
        yield from (warning for rates in self.rates.values() for warning in rates.warnings)
        yield from self._basis_warnings()
        if self.deflator:
            yield from self.deflator.warnings
        elif self.options.inflation is not None:
            yield "The figures are real, so the option `inflation` was not used."

    def _basis_warnings(self) -> Iterator[str]:
        stated, own = self.options.basis, self.choice.inflation
        other = self._labels(
            lambda s: s.column.basis not in (None, stated) and not s.column.basis_in_doubt
        )
        if stated and other:
            yield f"`basis` is {stated}, though the file says otherwise of {other}."
        if not stated and (doubtful := self._labels(lambda s: s.column.basis_in_doubt)):
            yield (
                f'The figures in {doubtful} were not deflated, since the file says "real" of them.'
                " If that is only part of a name, set the option `basis` to nominal."
            )
        if stated or self.options.inflation is not None:
            return
        returns = self._labels(lambda s: not s.column.basis and s.values != "levels")
        levels = self._labels(lambda s: not s.column.basis and s.values == "levels")
        if returns and own:
            yield (
                f"The returns were taken as nominal, and deflated by {own}. If they are real"
                " already, set the option `basis` to real."
            )
        elif returns:
            yield (
                f"Nothing shows whether the returns in {returns} are before or after inflation, so"
                " they were taken as real. Most published returns are nominal, and would flatter a"
                " plan: if these are, set the option `basis` to nominal."
            )
        if levels and not own:
            yield (
                f"The levels in {levels} were taken as nominal. If they are after inflation"
                " already, set the option `basis` to real."
            )

    def _labels(self, fits: Callable[[Source], bool]) -> str:
        return listing(source.column for source in self.choice.sources if fits(source))

    def _kind(self, source: Source, nominal: bool) -> str:
        basis = "nominal" if nominal else "real"
        if source.values == "levels":
            payouts = listing(need.column for need in source.needs[1:])
            paid = f", with the dividends in {payouts}" if source.payouts else ""
            edge = "start" if self.span.opening else "end"
            return f"{basis} levels at the {edge} of each period{paid}"
        added = f", with {source.risk_free} added" if source.risk_free else ""
        scale = self.rates[source.column].units
        units = _UNITS.get(scale, f"with the previous {scale} as 100")
        return f"{basis} {source.values.replace('_', ' ')} {units}{added}"

    def _may_lack_dividends(self, source: Source) -> bool:
        heading = source.column.heading
        if source.values != "levels" or source.payouts or titles.is_adjusted(heading):
            return False
        unused = self.choice.unused
        if has_splits(unused) and not any(titles.is_adjusted(each.heading) for each in unused):
            return False
        said = words(" ".join([heading.group, *heading.layers]))
        captioned = titles.TOTAL_RETURN_CAPTION.search(words(" ".join(self.span.table.preamble)))
        return not (titles.TOTAL_RETURN.search(said) or captioned)
