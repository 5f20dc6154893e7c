import json
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests import services
from tests.page import chromium

CLIENTS = Path(__file__).parents[2] / "examples" / "clients"
KEY = "a-key-for-the-client-examples"
PLAN = {
    "initial_wealth": 1200000,
    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
}


@pytest.fixture(scope="module")
def site():
    """The examples' folder, on an origin of its own."""
    handler = partial(SimpleHTTPRequestHandler, directory=CLIENTS)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def locked(service, site):
    """An API as it would be deployed: with a key, and open to the site."""
    redis_url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
    with services.api(redis_url, api_keys=KEY, cors_origins=site) as api:
        yield api


def run(script, api, *arguments, key=KEY):
    environment = services.environment(url=api.url, api_key=key) | {"no_proxy": "*"}
    command = [sys.executable, "-B", CLIENTS / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


def test_the_script_solves_a_plan_and_looks_up_a_later_year(locked, client):
    done = run("solve_and_look_up.py", locked)
    policy_id = done.stdout.split()[1]
    later = client.look_up(policy_id, year=10, wealth=900000).json()
    _, now, in_year_10 = done.stdout.splitlines()
    assert now == "Now: hold 60.5% stock, 39.5% bond. Chance of success: 95.3%"
    assert in_year_10.endswith(f"{later['success_probability']:.1%}")


def test_the_script_passes_on_a_refusal(locked):
    done = run("solve_and_look_up.py", locked, key="wrong")
    assert done.returncode == 1
    assert "gave 401" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_book_is_rebalanced_in_batches_around_its_bad_accounts(locked, client, tmp_path):
    policy_id = client.solve(PLAN)["policy_id"]
    account = {
        "policy_id": policy_id,
        "start_date": "2025-03-01",
        "balance": 1500000,
        "inflation": 0.25,
    }
    book = [account | {"account": f"A{number}"} for number in range(10_002)]
    book[1]["policy_id"] = "0" * 32
    book[-1]["start_date"] = "2025-03-02"
    (tmp_path / "book.json").write_text(json.dumps(book), encoding="utf-8-sig")

    done = run("rebalance_book.py", locked, tmp_path / "book.json", "2026-03-01")

    targets = [json.loads(line) for line in done.stdout.splitlines()]
    assert [target["account"] for target in targets] == [f"A{n}" for n in range(10_002) if n != 1]
    for target, year in [(targets[0], 1), (targets[-1], 0)]:  # an anniversary, and its eve
        weights = client.look_up(policy_id, year=year, wealth=1200000).json()["weights"]
        assert target["holdings"] == {
            asset: round(1500000 * weights[asset], 2) for asset in weights
        }
    assert done.returncode == 1
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == ["A1"]


def test_a_book_with_a_date_in_doubt_is_refused(locked, tmp_path):
    account = {"account": "A", "policy_id": "0", "balance": 1, "inflation": 0}
    (tmp_path / "book.json").write_text(json.dumps([account | {"start_date": "01/03/2025"}]))
    done = run("rebalance_book.py", locked, tmp_path / "book.json")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("Nothing was rebalanced")
    assert "0.start_date" in done.stderr


def test_the_browser_example_works_from_another_origin(locked, site, client):
    with chromium.launch() as browser:
        page = browser.new_page()
        page.goto(site)
        page.get_by_label("Service").fill(locked.url)
        page.get_by_role("button").click()
        expect(page.get_by_role("status")).to_contain_text("needs an API key")
        page.get_by_label("API key").fill(KEY)
        page.get_by_role("button").click()
        expect(page.get_by_role("status")).to_contain_text("later")
        shown = json.loads(page.get_by_role("status").inner_text())
    now = client.solve(PLAN)
    later = client.look_up(now["policy_id"], year=10, wealth=900000).json()
    assert shown == {"now": now, "later": later}


def test_a_couple_is_followed_through_a_death_and_into_next_years_plan(locked, client):
    done = run("follow_a_couple.py", locked)
    assert (done.returncode, done.stderr) == (0, "")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert len(lines) == 26  # two plans without a warning, and their months
    first_id, second_id = lines[0][-1], lines[13][-1]
    months = lines[1:13] + lines[14:]

    menu = ["cautious", "moderate", "balanced", "adventurous"]
    places = [menu.index(name) for name in ("balanced", *(month[-1] for month in months))]
    steps = [abs(after - before) for before, after in pairwise(places)]
    assert max(steps[::3]) == 1
    assert not any(steps[1::3] + steps[2::3])  # between the quarterly reviews

    def chance(policy_id, **query):
        return client.look_up(policy_id, **query).json()["success_probability"]

    september = {"date": "2027-09-01", "wealth": 829_000, "price_level": 1.0025**8}
    widow = chance(first_id, **september, current=months[7][-1], alive="second")
    assert months[8][2] == f"{widow:.1%}"
    # The new plan takes over where the old one's table for the survivor stands. Only the
    # improvement of death rates starts afresh.
    january = {"date": "2028-01-01", "wealth": 884_000, "current": months[11][-1]}
    by_old_plan = chance(first_id, **january, price_level=1.0025**12, alive="second")
    assert chance(second_id, **january) == pytest.approx(by_old_plan, abs=1e-3)
    assert client.get(f"/v1/policies/{second_id}").json()["success_probability"] == pytest.approx(
        chance(second_id, **january), abs=1e-6
    )
