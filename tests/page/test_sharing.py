import json
import os
import subprocess

from playwright.sync_api import expect

from tests import services
from tests.page.planner import PLAN, Planner, fragment, shown

AWKWARD = PLAN | {"label": "O'Brien's \"$HOME\" `id` \\ Zoë 年金"}
KEY = "a-key-for-the-planner-page"


def run_curl(command, **variables):
    environment = os.environ | variables | {"NO_PROXY": "*", "no_proxy": "*"}
    done = subprocess.run(["sh", "-c", command], capture_output=True, check=True, env=environment)
    return json.loads(done.stdout)["result"]


def test_a_link_or_a_reload_brings_back_the_plan_and_the_confidence(planner, page):
    planner.open(AWKWARD)
    planner.field("Savings today").fill("123,456")
    page.get_by_role("radio", name="85%").check()
    link = planner.copied("Copy link")
    expect(page).to_have_url(link)
    page.goto("about:blank")
    page.goto(link)
    assert planner.plan() == AWKWARD | {"initial_wealth": 123456}
    expect(page.get_by_role("radio", name="85%")).to_be_checked()


def test_a_damaged_link_is_not_passed_off_as_the_shared_plan(planner, page):
    planner.open()
    for damaged in (
        fragment(PLAN)[:-9],
        "#plan=%%%",
        fragment([1]),
        fragment({"label": "x" * 200_000}),
    ):
        page.goto(f"{planner.url}/{damaged}")
        expect(page.get_by_role("alert")).to_contain_text("could not be read")
        page.goto(f"{planner.url}/{fragment(PLAN)}")
        expect(page.get_by_role("alert")).to_have_count(0)


def test_a_link_is_not_overwritten_before_the_page_hears_of_it(planner, page):
    planner.open()
    page.evaluate(
        """(link) => {
          location.hash = link;
          document.querySelector("#confidence input").click();
        }""",
        fragment(PLAN),
    )
    expect(page.locator("#slide-spending")).to_have_value("18000")


def test_without_a_clipboard_the_text_is_shown_to_copy(planner, page):
    planner.open(PLAN)
    page.evaluate("delete Navigator.prototype.clipboard")
    planner.press("Copy link")
    expect(page.get_by_role("dialog").get_by_role("textbox")).to_have_value(page.url)


def test_a_key_is_asked_for_and_used_but_never_shared(page, service, client):
    redis_url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
    policy = client.solve(AWKWARD)
    with services.api(redis_url, api_keys=KEY) as locked:
        planner = Planner(page, locked.url)
        planner.open(AWKWARD, solved=False)
        for message, key in [("needs an API key", "wrong"), ("was not accepted", KEY)]:
            expect(page.get_by_role("alert")).to_contain_text(message)
            planner.field("API key").fill(key)
            planner.press("Use key")
        expect(planner.chance).to_have_text(shown(policy))

        link, command = planner.copied("Copy link"), planner.copied("Copy curl")
        assert link == page.url
        assert KEY not in link + command
        assert run_curl(command, STAYFUNDED_API_KEY=KEY) == policy

        with page.expect_download() as download:
            planner.press("Download table")
        table = client.get(f"/v1/policies/{policy['policy_id']}/table?format=csv")
        assert download.value.path().read_bytes() == table.content
