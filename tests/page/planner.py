"""The planner page, as a person uses it."""

import base64
import json

from playwright.sync_api import expect

# Short, so that it and everything the page asks about it solve quickly.
PLAN = {
    "initial_wealth": 100000,
    "deposits": [{"amount": 10000, "last_year": 2}],
    "withdrawals": [{"amount": 18000, "first_year": 3, "last_year": 14}],
}


def fragment(plan):
    return "#plan=" + base64.urlsafe_b64encode(json.dumps(plan).encode()).decode().rstrip("=")


def shown(result):
    """A result's chance of success, as the page words it."""
    return f"{result['success_probability']:.1%}"


class Planner:
    def __init__(self, page, url):
        self.page = page
        self.url = url
        self.chance = page.locator("#chance")

    def open(self, plan=None, *, charts=False, solved=True):
        """Without `charts`, what they need is refused: they would take most of a test's time."""
        if not charts:
            for needed in ("**/plotly.min.js", "**/v1/simulations", "**/v1/backtests"):
                self.page.route(needed, lambda route: route.fulfill(status=404))
        self.page.goto(f"{self.url}/{fragment(plan) if plan else ''}")
        if solved:
            self.wait_for_answer()

    def wait_for_answer(self):
        self.expect_state("chance-panel", "ready")

    def wait_for_everything(self):
        self.wait_for_answer()
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)

    def expect_state(self, panel, state):
        expect(self.page.locator(f"#{panel}")).to_have_attribute("data-state", state)

    def field(self, label, within=None):
        scope = self.page.get_by_role("group", name=within, exact=True) if within else self.page
        return scope.get_by_label(label).and_(self.page.locator("input, select"))

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def view(self, name):
        self.page.get_by_role("radio", name=name).check()

    def plan(self):
        """What the JSON view holds."""
        self.view("JSON")
        plan = json.loads(self.page.locator("#json").input_value())
        self.view("Form")
        return plan

    def numbers(self, chart):
        """The rows of a chart's table, without its header."""
        self.page.locator(f"#{chart} summary").click()
        rows = self.page.locator(f"#{chart} tbody tr")
        expect(rows.first).to_be_visible()
        return [row.split("\t") for row in rows.all_inner_texts()]

    def copied(self, button):
        self.press(button)
        expect(self.page.locator("#toast")).to_contain_text("copied")
        return self.page.evaluate("navigator.clipboard.readText()")
