"""Replies that are late, slow, or do not come."""

from playwright.sync_api import expect

from tests.page.planner import PLAN, shown
from tests.services import wait_until


def hold_solves(page):
    """From now on the page's own plans wait in the returned list, and never reach the service."""
    held = []

    def hold(route):
        if route.request.post_data_json.keys() & {"allocation", "market"}:  # a comparison
            route.continue_()
        else:
            held.append(route)

    page.route("**/v1/policies?*", hold)
    return held


def type_savings(planner, amount):
    """Returns once the page has acted on the edit, which it then writes into its address."""
    before = planner.page.url
    planner.field("Savings today").fill(str(amount))
    expect(planner.page).not_to_have_url(before)


def wait_for_held(page, held, number):
    # Playwright runs handlers only while it is being called.
    wait_until(lambda: page.evaluate("true") and len(held) >= number, "the page's requests")


def is_gone(client, job):
    return client.get(f"/v1/policies/{job['result']['policy_id']}").status_code == 404


def test_a_late_reply_never_overwrites_a_newer_one(planner, page, client):
    planner.open(PLAN)
    held = hold_solves(page)
    type_savings(planner, 50000)
    type_savings(planner, 150000)
    wait_for_held(page, held, 2)
    older, newer = held
    newer.continue_()
    newest = shown(client.solve(PLAN | {"initial_wealth": 150000}))
    expect(planner.chance).to_have_text(newest)

    job = client.finish(client.submit("/v1/policies", older.request.post_data_json))
    with page.expect_request_finished(lambda request: request is older.request):
        older.fulfill(json=job)
    planner.wait_for_everything()
    assert planner.chance.inner_text() == newest != shown(job["result"])
    wait_until(lambda: page.evaluate("true") and is_gone(client, job), "the draft's deletion")


def test_a_job_that_an_edit_overtakes_is_canceled(planner, page):
    calls = []
    running = {"id": "long", "status": "running", "progress": 0}
    page.route("**/v1/policies?*", lambda route: route.fulfill(status=202, json=running), times=1)
    page.route("**/v1/jobs/long", lambda route: calls.append(route))
    planner.open(PLAN, solved=False)
    wait_for_held(page, calls, 1)
    type_savings(planner, 150000)
    wait_for_held(page, calls, 2)
    assert [route.request.method for route in calls] == ["GET", "DELETE"]
    planner.wait_for_answer()


def test_the_status_is_true_of_every_panel(planner, page):
    backtests = []
    page.route("**/v1/backtests", lambda route: backtests.append(route))
    planner.open(PLAN, charts=True)
    expect(page.locator("#status")).to_have_text("Working on 1 more…")
    expect(page.locator("#print")).to_be_disabled()

    wait_for_held(page, backtests, 2)
    for route in backtests:
        route.fulfill(status=500, json={"detail": "It broke."})
    expect(page.locator("#status")).to_contain_text("1 result missing")
    expect(page.locator("#backtest")).to_contain_text("It broke.")

    page.unroute("**/v1/backtests")
    planner.press("Retry")
    expect(page.locator("#status")).to_have_text("Up to date")
    assert page.locator("[aria-busy=true], [data-state=failed]").count() == 0

    page.route("**/v1/goal-seeks?*", lambda route: None)  # never answered
    page.get_by_role("radio", name="85%").check()
    expect(page.locator("#status")).to_have_text("Working on 3 more…")


def test_a_long_job_shows_its_progress_and_is_sent_again_if_another_cancels_it(
    planner, page, client
):
    polls = []
    running = {"id": "long", "status": "running", "progress": 0.42}
    page.route("**/v1/policies?*", lambda route: route.fulfill(status=202, json=running), times=1)
    page.route("**/v1/jobs/long", lambda route: polls.append(route))
    planner.open(PLAN, solved=False)
    wait_for_held(page, polls, 1)
    polls[0].fulfill(json=running)
    expect(page.locator("#status")).to_have_text("Solving… 42%")
    wait_for_held(page, polls, 2)
    polls[1].fulfill(json=running | {"status": "canceled"})
    expect(planner.chance).to_have_text(shown(client.solve(PLAN)))


def test_a_failed_job_says_why(planner, page):
    failed = {"status": "failed", "error": {"status": 504, "detail": "It ran out of time."}}
    page.route("**/v1/policies?*", lambda route: route.fulfill(json=failed))
    planner.open(PLAN, solved=False)
    expect(page.get_by_role("alert")).to_contain_text("It ran out of time.")


def test_an_unreachable_service_is_explained_and_tried_again_unasked(planner, page, client):
    planner.open(PLAN)
    page.route("**/v1/**", lambda route: route.abort())
    planner.field("Savings today").fill("150000")
    expect(page.get_by_role("alert")).to_contain_text("The service cannot be reached")
    planner.expect_state("chance-panel", "stale")

    page.unroute("**/v1/**")
    expect(planner.chance).to_have_text(shown(client.solve(PLAN | {"initial_wealth": 150000})))
    expect(page.get_by_role("alert")).to_have_count(0)
