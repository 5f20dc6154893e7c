"""The mistakes in allocation rules that only the market shows, such as limits that no mix meets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import Mistake
from stayfunded.model.critical_line import corner_portfolios, without_ties
from stayfunded.model.linear_limits import LIMIT_TOLERANCE, LinearLimits
from stayfunded.model.mandate import Mandate
from stayfunded.plans.limits import MAX_YEARS
from stayfunded.plans.mandate import trading_of, yearly_mandate
from stayfunded.plans.mistakes import listed, one_of, pointer, quoted, within
from stayfunded.plans.models.allocation import AllocationRules, Portfolio, in_year, unknown_assets
from stayfunded.plans.models.market import Market

_ABOUT_CHANGES = ("current", "reviews_per_year", "max_step", "max_step_up", "trading_cost")


def allocation_mistakes(
    rules: AllocationRules, market: Market, periods_per_year: int
) -> Iterator[Mistake]:
    """What is wrong with the rules for this market. Pointers are within the rules."""
    assets = market.names
    found = within("/limits", unknown_assets(rules.limits, assets))
    for index, group in enumerate(rules.groups):
        for place, asset in enumerate(group.assets):
            at = f"/groups/{index}/assets/{place}"
            found += [Mistake(at, detail) for _, detail in unknown_assets([asset], assets)]
    limited = rules.limits or rules.groups or rules.max_volatility is not None
    mandate = yearly_mandate(rules, market, MAX_YEARS + 1) if limited else None
    if mandate:
        found += _impossible_sums(mandate)
    for index, portfolio in enumerate(rules.portfolios or ()):
        wrong = [*unknown_assets(portfolio.weights, assets)]
        wrong = wrong or [*_breaches(rules, portfolio, assets)]
        found += within(f"/portfolios/{index}/weights", wrong)
    if mandate and not found:
        found += _no_portfolio(rules, mandate) if rules.portfolios else _no_mix(rules, mandate)
    yield from found
    yield from _trading_mistakes(rules, periods_per_year)


def breaks(weight: float, side: str, bound: float) -> bool:
    return weight < bound - LIMIT_TOLERANCE if side == "min" else weight > bound + LIMIT_TOLERANCE


def _when(mandate: Mandate, stage: int) -> str:
    return in_year(int((mandate.stages == stage).argmax()), len(mandate.stages))


def _impossible_sums(mandate: Mandate) -> Iterator[Mistake]:
    sums = zip(mandate.lower.sum(axis=1), mandate.upper.sum(axis=1), strict=True)
    for stage, (least, most) in enumerate(sums):
        if least > 1 + LIMIT_TOLERANCE:
            detail = f"the minimums sum to {least:.12g}. Lower them to sum to 1 or less."
        elif most < 1 - LIMIT_TOLERANCE:
            detail = f"the maximums sum to {most:.12g}. Raise them to sum to 1 or more."
        else:
            continue
        yield Mistake.coded(
            "/limits",
            "limits_cannot_sum",
            f"No mix satisfies the limits{_when(mandate, stage)}: {detail}",
            least=least,
            most=most,
        )
        return


def _no_mix(rules: AllocationRules, mandate: Mandate) -> Iterator[Mistake]:
    bounds = np.hstack([mandate.lower, mandate.upper, *(mandate.groups or ())[1:]])
    firsts = {row.tobytes(): stage for stage, row in reversed([*enumerate(bounds)])}
    for stage in sorted(firsts.values()) if rules.groups else ():
        if not _is_possible(limits := mandate.linear_limits(stage)):
            names = listed(rules.groups[group].name for group in _conflicting_groups(limits))
            yield Mistake.coded(
                "/groups",
                "groups_conflict",
                f"No mix satisfies the limits of {names}{_when(mandate, stage)}, with weights that"
                " sum to 1 and are within `limits`. Widen one of them.",
            )
            return
    safest: Floats | None = None
    # The tightest cap comes first, since its safest mix usually settles all the others.
    for stage, cap in sorted(enumerate(mandate.caps), key=lambda it: it[1].volatility):
        if safest is None or not mandate.allows(stage, safest):
            limits = mandate.linear_limits(stage)
            safest = corner_portfolios(-cap.covariance.diagonal(), cap.covariance, limits)[0]
            if not cap.allows(safest):
                yield _too_low(mandate, stage, safest[None], "mix")
                return


def _is_possible(limits: LinearLimits) -> bool:
    any_order = np.zeros(limits.assets)
    return limits.best_corner(without_ties(any_order, any_order)) is not None


def _conflicting_groups(limits: LinearLimits) -> Iterator[int]:
    """Groups that cannot all be met, though they could be without any one of them."""
    for group in range(len(limits.groups)):
        lower, upper = limits.lower.copy(), limits.upper.copy()
        lower[limits.assets + group], upper[limits.assets + group] = 0.0, 1.0
        if _is_possible(without := replace(limits, lower=lower, upper=upper)):
            yield group
        else:
            limits = without


def _no_portfolio(rules: AllocationRules, mandate: Mandate) -> Iterator[Mistake]:
    for stage in np.flatnonzero(~mandate.offered.any(axis=1))[:1].tolist():
        uncapped = replace(mandate, caps=[])
        if mandate.caps and (fitting := uncapped.allows(stage, mandate.portfolios)).any():
            yield _too_low(mandate, stage, mandate.portfolios[fitting], "portfolio")
            return
        by_groups = replace(uncapped, groups=None).allows(stage, mandate.portfolios).any()
        field = "groups" if rules.groups and by_groups else "limits"
        yield Mistake.coded(
            f"/{field}",
            "no_portfolio_allowed",
            f"No portfolio satisfies the {field} in year {(mandate.stages == stage).argmax()}."
            " Widen them, or add a portfolio that does.",
            year=int((mandate.stages == stage).argmax()),
        )


def _too_low(mandate: Mandate, stage: int, mixes: Floats, kind: str) -> Mistake:
    cap = mandate.caps[stage]
    least = np.sqrt(((mixes @ cap.covariance) * mixes).sum(axis=1).min())
    enough = ceil(least * 1e4 - 1e-6) / 1e4
    return Mistake.coded(
        "/max_volatility",
        "max_volatility_too_low",
        f"No {kind} that is allowed has a volatility as low as {cap.volatility:g}"
        f"{_when(mandate, stage)}. Raise it to {enough:g} or more, or allow"
        f" a safer {kind}.",
        least=enough,
    )


def _breaches(
    rules: AllocationRules, portfolio: Portfolio, assets: Sequence[str]
) -> Iterator[Mistake]:
    """Of the limits that are one number, and so would never let the portfolio be held."""
    for asset, limit in rules.limits.items():
        weight = portfolio.weights.get(asset, 0.0)
        least = 0.0 if isinstance(limit.min, list) else limit.min
        most = 1.0 if isinstance(limit.max, list) else limit.max
        if asset in assets and (breaks(weight, "min", least) or breaks(weight, "max", most)):
            yield Mistake.coded(
                pointer(asset) if asset in portfolio.weights else "",
                "weight_outside_limits",
                f"{quoted(portfolio.name)} holds {weight:g} of {quoted(asset)}, outside its"
                f" limits of {least:g} to {most:g}. Change or remove the portfolio,"
                " or widen the limits.",
                asset=asset,
                weight=weight,
                low=least,
                high=most,
            )


def _trading_mistakes(rules: AllocationRules, periods_per_year: int) -> Iterator[Mistake]:
    if rules.portfolios is None:
        for field in _ABOUT_CHANGES:
            if getattr(rules, field) != AllocationRules.model_fields[field].default:
                yield Mistake.coded(
                    f"/{field}",
                    "needs_portfolios",
                    "Needs `portfolios`: it is about changing from one listed portfolio to"
                    " another. List them, or remove this.",
                )
        return
    if rules.current is not None and rules.current not in rules.names:
        advice = one_of(rules.current, rules.names)
        yield Mistake.coded(
            "/current",
            "unknown_portfolio",
            f"No portfolio is named {quoted(rules.current)}. {advice}",
            name=rules.current,
        )
    if periods_per_year % (rules.reviews_per_year or 1):
        fitting = ", ".join(str(n) for n in range(1, 13) if periods_per_year % n == 0)
        yield Mistake.coded(
            "/reviews_per_year",
            "reviews_between_periods",
            f"Must divide `periods_per_year`, which is {periods_per_year}. Use one of"
            f" {fitting}, or raise `periods_per_year`.",
        )
    elif rules.surplus == "growth" and trading_of(rules, periods_per_year):
        yield Mistake.coded(
            "/surplus",
            "surplus_with_restraints",
            '"growth" cannot go with `max_step`, `max_step_up`, `reviews_per_year` or'
            " `trading_cost`: it changes portfolio whenever the surplus moves, which those"
            " restrain. Remove one or the other. `goals` can put a surplus to use under them.",
        )
