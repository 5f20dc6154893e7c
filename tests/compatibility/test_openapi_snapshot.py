import copy

import pytest

from stayfunded_api.app import create_routes
from stayfunded_store.submissions import RELEASE
from tests.compatibility import snapshots
from tests.compatibility.breaks import breaking_changes

TODAY = create_routes().openapi()
REMOVE = object()

LOOK_UP = ("paths", "/v1/policies/{policy_id}/allocation", "get")
PLAN = ("components", "schemas", "Plan")
RESULT = ("components", "schemas", "PolicyResult")
FIXED = ("components", "schemas", "FixedStrategy")
SEEK = ("components", "schemas", "GoalSeekRequest")
STATUS = ("components", "schemas", "PolicyJob", "properties", "status")
WEALTH = (*PLAN, "properties", "initial_wealth")
PERIODS = (*PLAN, "properties", "periods_per_year")


def changes_after(place, value):
    """What setting or removing one part of today's document would break."""
    parent = changed = copy.deepcopy(TODAY)
    *parents, last = place
    for name in parents:
        parent = parent[name]
    if value is REMOVE:
        del parent[last]
    else:
        parent[last] = value
    return breaking_changes(TODAY, changed)


def test_this_version_is_recorded():
    assert RELEASE in snapshots.RELEASES, "Run: python -m tests.compatibility.record"


@pytest.mark.parametrize("release", snapshots.RELEASES)
def test_no_client_of_a_release_breaks(release):
    assert breaking_changes(snapshots.read(release, "openapi"), TODAY) == []


@pytest.mark.parametrize(
    ("place", "value", "report"),
    [
        (("paths", "/v1/guarantees"), REMOVE, "POST /v1/guarantees: removed"),
        ((*LOOK_UP, "operationId"), "look_up", "operationId changed"),
        ((*LOOK_UP, "security"), [{"apiKey": []}], "now needs a key"),
        ((*LOOK_UP, "parameters", 3), REMOVE, "query age: removed"),
        ((*LOOK_UP, "parameters", 3, "required"), True, "query age: now required"),
        ((*LOOK_UP, "responses", "200"), REMOVE, "reply > 200: removed"),
        ((*PLAN, "properties", "label"), REMOVE, "label: removed"),
        ((*PLAN, "properties", "label"), {"type": "string"}, "label: no longer takes null"),
        ((*PLAN, "required"), ["years"], "years: now required"),
        ((*WEALTH, "type"), "integer", "initial_wealth: no longer takes number"),
        ((*WEALTH, "maximum"), 1e6, "initial_wealth: stricter maximum"),
        ((*WEALTH, "enum"), [0, 1], "now takes only listed values"),
        ((*PERIODS, "enum"), [1, 2, 12], "the value 4 was removed"),
        ((*FIXED, "properties", "kind", "const"), "constant", "the value 'fixed' was removed"),
        ((*RESULT, "properties", "warnings"), REMOVE, "warnings: removed"),
        ((*RESULT, "required"), [], "policy_id: may now be missing"),
        ((*RESULT, "properties", "years", "type"), ["number", "null"], "years: may now be null"),
        ((*RESULT, "properties", "weights", "additionalProperties"), {}, "may now be string"),
        ((*STATUS, "enum"), ["queued", "succeeded"], "the value 'running' was removed"),
    ],
)
def test_a_break_is_found(place, value, report):
    assert any(change.endswith(report) for change in changes_after(place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("paths", "/v1/new"), {"get": {}}),
        ((*LOOK_UP, "description"), "Other words."),
        ((*LOOK_UP, "responses", "410"), {}),
        ((*PLAN, "properties", "currency"), {"type": "string"}),
        ((*WEALTH, "maximum"), REMOVE),
        ((*SEEK, "properties", "confidence", "type"), ["number", "string"]),
        ((*PERIODS, "enum"), [1, 2, 4, 12, 52]),
        ((*SEEK, "required"), []),
        ((*RESULT, "properties", "currency"), {"type": "string"}),
        ((*RESULT, "properties", "safe_wealth"), {"type": "number"}),
    ],
)
def test_an_addition_breaks_nothing(place, value):
    assert changes_after(place, value) == []
