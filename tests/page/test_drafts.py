"""The page deletes the plans that it made the service store, and no others."""

import pytest
from playwright.sync_api import expect

from stayfunded_store import keys
from tests import services
from tests.page.planner import PLAN, Planner, shown


@pytest.fixture
def stored(service):
    """The ids of the policies that have been stored since the test began."""
    with services.embedded_redis(service) as redis:

        def ids():
            return {key.decode().removeprefix(keys.POLICY) for key in redis.keys(f"{keys.POLICY}*")}

        before = ids()
        yield lambda: ids() - before


def wait_for(page, condition):
    services.wait_until(lambda: page.evaluate("true") and condition(), "the drafts' deletion")


def test_edits_leave_only_the_last_draft_and_closing_the_page_none(planner, page, client, stored):
    planner.open(PLAN)
    planner.wait_for_everything()
    of_one_plan = len(stored())
    amount = planner.field("Amount a year", within="Withdrawal 1")
    for digits, pause in (("17", 0), ("175", 140), ("1750", 200), ("19000", 300), ("18000", 0)):
        amount.fill(digits)
        page.wait_for_timeout(pause)  # so that the next edit falls among the jobs of this one
    planner.wait_for_everything()

    def labels():
        replies = [client.get(f"/v1/policies/{name}") for name in stored()]
        return {reply.json()["plan"]["label"] for reply in replies if reply.is_success}

    wait_for(page, lambda: len(labels()) == 1 and len(stored()) == of_one_plan)
    page.unroute_all()
    page.goto("about:blank")
    wait_for(page, lambda: not stored())


def test_a_front_ends_policy_and_another_tabs_draft_outlive_an_edit(planner, page, client, stored):
    plan = PLAN | {"label": "account-7"}
    policy = client.solve(plan)
    with page.context.browser.new_page() as other_tab:
        other = Planner(other_tab, planner.url)
        other.open(plan)
        other.wait_for_everything()
        theirs = stored()
        planner.open(plan)
        planner.wait_for_everything()
        own = stored() - theirs
        planner.field("Savings today").fill("150000")
        expect(planner.chance).not_to_have_text(shown(policy))
        wait_for(page, lambda: not own & stored())
        assert own
        assert policy["policy_id"] in theirs
        assert theirs <= stored()


def test_all_that_a_tab_leaves_when_it_closes_in_mid_work_expires(page, service, client, stored):
    with page.context.browser.new_page() as tab:
        tab.route("**/v1/policies/*", lambda route: route.abort())  # as if it had crashed
        planner = Planner(tab, service.url)
        planner.open(PLAN | {"initial_wealth": 98765})
        planner.expect_state("goal-initial_wealth", "ready")
    left = [policy for policy in client.listed("policies") if policy["policy_id"] in stored()]
    assert len(left) > 1
    assert all(policy["expires_at"] for policy in left)
