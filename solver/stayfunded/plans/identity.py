"""A plan's canonical form, and the `policy_id` that is its hash.

Clients keep ids for ever, so the form of an existing plan must never change. It leaves out every
field that is at its default, so a new field alters no id as long as its default keeps the old
meaning.
"""

import datetime as dt
import hashlib
import json
from typing import Any

import numpy as np

from stayfunded.plans.checks.allocation import breaks
from stayfunded.plans.models.allocation import AllocationRules
from stayfunded.plans.models.choices import WINDOW_FIELDS, Choice
from stayfunded.plans.models.correlations import among_risky
from stayfunded.plans.models.life_tables import DEFAULT_TABLE
from stayfunded.plans.models.lives import Life
from stayfunded.plans.models.market import DEFAULT_BOND, DEFAULT_STOCK, Market, by_year
from stayfunded.plans.models.streams import ENDS, Stream
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Dated, Schedule, Span, schedule_of

Fields = dict[str, Any]


def policy_id(plan: Plan) -> str:
    """The same 32 hexadecimal digits for every spelling of a plan."""
    return hashlib.sha256(canonical_json(plan)).hexdigest()[:32]


def canonical_json(plan: Plan) -> bytes:
    """The one spelling of a plan, itself a valid plan."""
    schedule, per_year = schedule_of(plan), plan.periods_per_year
    streams: dict[str, list[Fields]] = {"deposits": [], "withdrawals": [], "goals": []}
    for span in schedule.written_spans:
        streams[span.pointer.split("/")[1]].append(_stream(span, schedule, per_year))
    fields = plan.model_dump(exclude_defaults=True) | {
        **streams,
        "choices": [_choice(choice, schedule, per_year) for choice in plan.choices],
        "years": schedule.periods / per_year,
        "retirement": _dated(plan.retirement, schedule, per_year) if plan.retirement else {},
        "cash_flows": _without_trailing(plan.cash_flows, 0),
        "lives": [_life(life) for life in plan.lives],
        "market": _market(plan.market),
        "allocation": _allocation(plan.allocation, per_year),
    }
    return json.dumps(_plain(_present(fields)), sort_keys=True, separators=(",", ":")).encode()


def _dated(part: Dated, schedule: Schedule, per_year: int) -> Fields:
    """With its years and ages rounded to the period or the month that they mean."""
    fields = part.model_dump(exclude_defaults=True)
    for field, when in part.dates().items():
        if not isinstance(when, dt.date):
            steps = 12 if schedule.day_of(part, field, when) else per_year
            fields[field] = round(when * steps) / steps
    return fields


def _stream(span: Span, schedule: Schedule, per_year: int) -> Fields:
    stream = span.stream
    fields = _dated(stream, schedule, per_year)
    if span.last == schedule.periods:
        fields = {field: value for field, value in fields.items() if field not in ENDS}
    if stream.survivor_share == stream.default_share:
        del fields["survivor_share"]
    if fields.get("first_year") == 0:
        del fields["first_year"]
    return fields


def _choice(choice: Choice, schedule: Schedule, per_year: int) -> Fields:
    def written(stream: Stream) -> Fields:
        return _stream(schedule.written_span("", stream, 1), schedule, per_year)

    fields = choice.model_dump(exclude_defaults=True, exclude=set(WINDOW_FIELDS)) | {
        **written(choice.window),
        "deposits": [*map(written, choice.deposits)],
        "withdrawals": [*map(written, choice.withdrawals)],
        "replaces": sorted(set(choice.replaces)),
        "price": _figure(choice.price),
        "proceeds": _figure(choice.proceeds),
    }
    del fields["amount"]
    optional = ("deposits", "withdrawals", "replaces", "price", "proceeds")
    return {name: value for name, value in fields.items() if value or name not in optional}


def _life(life: Life) -> Fields:
    fields = life.model_dump(exclude_defaults=True)
    if life.table == DEFAULT_TABLE:
        del fields["table"]
    if fields.pop("improvement_from", 0) and (months := round(12 * life.improvement_from)):
        fields["improvement_from"] = months / 12
    if life.age is not None and life.death_rates_from_age == life.age:
        del fields["death_rates_from_age"]
    return fields


def _market(market: Market) -> Fields:
    fields = market.model_dump(exclude_defaults=True)
    assets = [
        asset.model_dump(exclude_defaults=True)
        | {"mean": _figure(asset.mean), "volatility": _figure(asset.volatility)}
        for asset in market.assets
    ]
    defaults = [asset.model_dump(exclude_defaults=True) for asset in (DEFAULT_STOCK, DEFAULT_BOND)]
    fields["assets"] = [] if assets == defaults else assets
    if market.correlations is not None:
        matrix = among_risky(market.correlations, market.risky)
        fields["correlations"] = [] if (matrix == np.eye(len(matrix))).all() else matrix.tolist()
    return _present(fields)


def _figure(figure: float | list[float]) -> float | list[float]:
    *_, last = years = by_year(figure)
    earlier = _without_trailing(years, last)
    return [*earlier, last] if earlier else last


def _allocation(rules: AllocationRules, per_year: int) -> Fields:
    fields = rules.model_dump(exclude_defaults=True)
    for asset, limit in fields.get("limits", {}).items():
        for side, default in (("min", 0), ("max", 1)):
            limit[side] = bound = _figure(limit.get(side, default))
            if bound == default:
                del limit[side]
            elif not isinstance(bound, list) and _excludes_a_portfolio(rules, asset, side, bound):
                limit[side] = [bound]  # as one number it would be refused
    fields["limits"] = _present(fields.get("limits", {}))
    for group in fields.get("groups", ()):
        group |= {"min": _figure(group.get("min", 0)), "max": _figure(group.get("max", 1))}
    if rules.max_volatility is not None:
        fields["max_volatility"] = _figure(rules.max_volatility)
    if rules.reviews_per_year == per_year:
        del fields["reviews_per_year"]
    for portfolio in fields.get("portfolios", ()):
        portfolio["weights"] = {
            asset: share for asset, share in portfolio["weights"].items() if share
        }
    return _present(fields)


def _excludes_a_portfolio(rules: AllocationRules, asset: str, side: str, bound: float) -> bool:
    weights = [portfolio.weights.get(asset, 0.0) for portfolio in rules.portfolios or ()]
    return any(breaks(weight, side, bound) for weight in weights)


def _without_trailing(values: list[float], value: float) -> list[float]:
    end = len(values)
    while end and values[end - 1] == value:
        end -= 1
    return values[:end]


def _present(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if value not in ([], {})}


def _plain(value: Any) -> Any:
    """Whole numbers as integers, so that neither -0.0 nor a field's type shows in the hash."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, dict):
        return {name: _plain(child) for name, child in value.items()}
    if isinstance(value, list):
        return [_plain(child) for child in value]
    return value
