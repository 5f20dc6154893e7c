import json
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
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
