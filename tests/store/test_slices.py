"""A table gives the same answers from its bytes and from a slice, and those are small."""

import dataclasses
from functools import cache
from itertools import product

import numpy as np
import pytest

from benchmarks import book
from benchmarks.random_plans import random_plan
from stayfunded.engines.dispatch import solve
from stayfunded.errors import InputError
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.table import Table
from stayfunded_store.cache.packing import DamagedTableError, pack, unpack
from stayfunded_store.cache.placement import Place, Placement
from stayfunded_store.cache.slices import NotKeptError, Slice, cut_slice

PLANS = {
    "yearly": {"initial_wealth": 30, "withdrawals": [{"amount": 1, "last_year": 50}]},
    "random": random_plan(0),
    "client": book.client(1),
    "household": book.with_held_portfolio(book.with_survivors(book.client(6))),
    "dated goals in a changing market": {
        "start_date": "2027-01-31",
        "initial_wealth": 60,
        "periods_per_year": 4,
        "years": 6,
        "lives": [{"name": "Zoë", "birth_date": "1950-02-28", "sex": "female"}],
        "withdrawals": [{"amount": 10}],
        "goals": [{"name": "trips", "amount": 2}, {"name": "gift", "amount": 5, "year": 6}],
        "market": {
            "assets": [
                {"name": "stock", "mean": [0.02, 0.04, 0.05, 0.08], "volatility": 0.17},
                {"name": "bond", "mean": 0.01, "volatility": 0},
            ]
        },
    },
}


@cache
def solved(name):
    problem, terms = translate(Plan.model_validate(PLANS[name]))
    return Policy(solve(problem), terms)


def sliced(name, placement=None):
    return Slice.from_bytes(cut_slice(solved(name), "schedule", placement))


def assert_same(copy, table):
    for field in dataclasses.fields(Table):
        ours, theirs = getattr(copy, field.name), getattr(table, field.name)
        pairs = zip(ours, theirs, strict=True) if isinstance(ours, tuple) else [(ours, theirs)]
        assert all(np.array_equal(*pair) for pair in pairs), field.name


@pytest.mark.parametrize("name", PLANS)
def test_a_table_survives_its_bytes(name):
    assert_same(unpack(pack(solved(name).table)), solved(name).table)


def test_nodes_at_one_wealth_are_not_taken_for_a_jump():
    table = solved("client").table
    table = dataclasses.replace(table, wealth=np.maximum(table.wealth, 5.0))
    assert_same(unpack(pack(table)), table)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-1], lambda data: data[:99] + b"\xff\0" + data[101:]],
)
def test_damage_is_detected(damage):
    policy = solved("yearly")
    with pytest.raises(DamagedTableError):
        unpack(damage(pack(policy.table)))
    with pytest.raises(DamagedTableError):
        Slice.from_bytes(damage(cut_slice(policy, "schedule")))


@pytest.mark.parametrize("name", PLANS)
def test_a_slice_gives_the_answers_of_the_whole_table(name):
    policy = solved(name)
    table, terms, per_year = policy.table, policy.terms, policy.terms.periods_per_year
    alive = terms.lives[-1] if table.states > 1 else None
    current = terms.portfolios[2] if table.holdings > 1 else None
    last = (table.periods - 1) // per_year
    for year in {0, last // 2, last}:
        kept = sliced(name, Placement(Place(year, table.states - 1, 3 if current else 0)))
        end = min((year + 1) * per_year + 2, table.periods + terms.goals_at_horizon)
        for date, wealth in product(range(year * per_year, end), np.geomspace(0.1, 500, 12)):
            query = {"year": date / per_year, "wealth": wealth * terms.scale, "confidence": 0.9}
            query |= {"alive": alive, "current": current}
            assert kept.allocation(**query) == policy.allocation(**query)
        assert (kept.terms, kept.years) == (terms, policy.years)
        assert (kept.now(), kept.funded_shares()) == (policy.now(), policy.funded_shares())


def test_a_slice_tells_what_it_lacks_from_what_is_wrong():
    problem, terms = translate(Plan.model_validate(PLANS["household"]))
    for kept in (sliced("household"), Slice.empty(problem, terms, "uk")):
        with pytest.raises(NotKeptError):
            kept.allocation(year=1.2, wealth=1, alive="first", current="risk 10")
        for wrong in ({"year": 200}, {"year": 5, "alive": "third"}, {"year": 5, "current": "x"}):
            with pytest.raises(InputError):
                kept.allocation(wealth=1, **wrong)


def test_a_household_keeps_what_it_is_likely_to_need_next():
    kept = sliced("household")
    nearby = [{"current": f"risk {risk}"} for risk in range(4, 9)]
    for options, year in product([{}, *nearby], (0, 13 / 12)):
        query = {"year": year, "wealth": 5e5, **options}
        assert kept.allocation(**query) == solved("household").allocation(**query)


def test_sizes():
    assert len(pack(solved("yearly").table)) <= 64_000
    two_places = Placement(Place(10, 0, 0), Place(20, 0, 0))
    assert len(cut_slice(solved("client"), "schedule", two_places)) <= 14 * 1024
    assert len(cut_slice(solved("household"), "schedule", two_places)) <= 48 * 1024


def test_batches_move_a_slice_and_single_look_ups_leave_their_year_in_it():
    start, far = Place(0, 0, 0), Place(20, 0, 0)
    assert sliced("client").placement_for(start, by_batch=True) is None
    visited = sliced("client", sliced("client").placement_for(far, by_batch=False))
    assert [visited.placement_for(place, by_batch=False) for place in (start, far)] == [None] * 2
    assert visited.placement_for(Place(30, 0, 0), by_batch=False).batch == start
    assert visited.placement_for(far, by_batch=True).batch == far
    assert visited.placement_for(Place(1, 0, 0), by_batch=True) == Placement(Place(1, 0, 0))
