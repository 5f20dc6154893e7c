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

# The same, with its retirement marked.
RETIRING = PLAN | {
    "retirement": {"year": 3},
    "deposits": [{"amount": 10000, "until_retirement": True}],
    "withdrawals": [{"amount": 18000, "from_retirement": True, "last_year": 14}],
}

# The same for a household: old, and with a term.
FUNDS = [
    {"name": "shares", "mean": 0.06, "volatility": 0.17},
    {"name": "gilts", "mean": 0.015, "volatility": 0.05},
    {"name": "cash", "mean": 0.005, "volatility": 0.01},
]
PORTFOLIOS = [
    {"name": "low", "weights": {"shares": 0.2, "gilts": 0.6, "cash": 0.2}},
    {"name": "middle", "weights": {"shares": 0.5, "gilts": 0.5}},
    {"name": "high", "weights": {"shares": 0.9, "gilts": 0.1}},
]
HOUSEHOLD = {
    "start_date": "2027-01-01",
    "initial_wealth": 330000,
    "years": 12,
    "tax_rate": 0.1,
    "lives": [
        {"name": "Ann", "birth_date": "1950-06-14", "sex": "female"},
        {"name": "Bo", "birth_date": "1952-02-03", "sex": "male"},
    ],
    "withdrawals": [{"name": "living", "amount": 45000, "survivor_share": 0.75}],
    "deposits": [{"name": "pension", "amount": 25000, "life": "Ann", "survivor_share": 0.5}],
    "goals": [
        {"name": "travel", "amount": 8000, "last_date": "2031-12-31"},
        {"name": "gift", "amount": 30000, "date": "2033-01-01", "importance": 0.03},
    ],
    "market": {"assets": FUNDS, "correlations": [[1, 0.1, 0], [0.1, 1, 0.3], [0, 0.3, 1]]},
    "allocation": {
        "portfolios": PORTFOLIOS,
        "current": "high",
        "max_step": 1,
        "trading_cost": 0.005,
    },
}

VISIBLE_VIEW = ":is(main:not([hidden]), dialog) :is(input, select)"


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
        expect(self.page.locator("#planner [aria-busy=true]")).to_have_count(0)

    def expect_state(self, panel, state):
        expect(self.page.locator(f"#{panel}")).to_have_attribute("data-state", state)

    def field(self, label, within=None):
        scope = self.page.get_by_role("group", name=within, exact=True) if within else self.page
        return scope.get_by_label(label).and_(self.page.locator(VISIBLE_VIEW))

    def choose(self, label, option, within=None):
        """Returns once the form is drawn again, which may need the service."""
        self.field(label, within).select_option(option)
        expect(self.page.locator("#form[aria-busy]")).to_have_count(0)

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).click()

    def view(self, name):
        self.page.get_by_role("radio", name=name).check()

    def plan(self):
        """What the JSON view holds."""
        expect(self.page.locator("#form[aria-busy]")).to_have_count(0)
        self.view("JSON")
        plan = json.loads(self.page.locator("#json").input_value())
        self.view("Form")
        return plan

    def numbers(self, chart):
        """The rows of a chart's table, without its header."""
        if not self.page.locator(f"#{chart} table").count():
            self.page.locator(f"#{chart}").get_by_text("Show the numbers").click()
        rows = self.page.locator(f"#{chart} tbody tr")
        expect(rows.first).to_be_visible()
        return [row.split("\t") for row in rows.all_inner_texts()]

    def copied(self, button):
        self.press(button)
        expect(self.page.locator("#toast")).to_contain_text("copied")
        return self.page.evaluate("navigator.clipboard.readText()")
