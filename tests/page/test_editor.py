import json
import re

from playwright.sync_api import expect

from tests.page.planner import PLAN, shown

INTRICATE = {
    "label": "account-7",
    "initial_wealth": 100000.123456789,
    "periods_per_year": 2,
    "years": 3,
    "cash_flows": [0, -500, 250.5],
    "lives": [{"age": 80, "death_rates": [0.1, 0.2, 1]}, {"age": 79, "sex": "Male"}],
    "withdrawals": [{"amount": 9000, "age": 81.5}, {"amount": 30000, "first_year": 0.5}],
    "market": {
        "assets": [
            {"name": "stock", "mean": [0.03, 0.07], "volatility": 0.1753123456789},
            {"name": "bond", "mean": 0.01, "volatility": 0.05},
        ],
        "correlations": [[1, 0.1], [0.1, 1]],
        "distribution": "student_t",
        "degrees_of_freedom": 5,
    },
    "allocation": {
        "limits": {"bond": {"min": 0.1}},
        "portfolios": [{"name": "steady", "weights": {"stock": 0.3, "bond": 0.7}}],
    },
}


def test_results_follow_what_is_typed(planner, client):
    planner.open(PLAN)
    planner.field("Savings today").fill("$120,000")
    planner.field("Leave at the end").fill("5k")
    planner.field("Mean return", within="Stock").fill("6.1%")
    planner.field("Hold at most", within="Stock").fill("80")
    planner.field("Fee").fill("0.35")
    assets = [
        {"name": "stock", "mean": 0.061, "volatility": 0.1753},
        {"name": "bond", "mean": 0, "volatility": 0},
    ]
    typed = PLAN | {
        "initial_wealth": 120000,
        "target_wealth": 5000,
        "market": {"assets": assets, "fee": 0.0035},
        "allocation": {"limits": {"stock": {"max": 0.8}}},
    }
    expect(planner.chance).to_have_text(shown(client.solve(typed)))
    expect(planner.field("Leave at the end")).to_have_value("5,000")
    assert planner.plan() == typed


def test_the_form_changes_nothing_but_the_field_that_is_edited(planner, page):
    planner.open(INTRICATE)
    expect(page.locator("#form .extras")).to_contain_text(re.compile("cash flows.*distribution"))
    expect(planner.field("Mean return", within="Stock")).to_have_value("3; 7")
    for field in page.locator("#form input").all():
        field.focus()
    planner.field("Fee").fill("1")
    assert planner.plan() == INTRICATE | {"market": INTRICATE["market"] | {"fee": 0.01}}


def test_dates_keep_their_meaning_between_ages_and_years(planner):
    planner.open(PLAN)
    planner.choose("The money must last", "One lifetime")
    planner.field("Age now").fill("90")
    planner.choose("Timing", "Regular, by age", within="Withdrawal 1")
    assert planner.plan()["withdrawals"] == [{"amount": 18000, "first_age": 93, "last_age": 104}]
    planner.choose("The money must last", "A fixed term")
    assert planner.plan() == PLAN


def test_a_stream_can_be_added_and_removed_by_keyboard(planner, page):
    planner.open(PLAN)
    page.get_by_role("button", name="Add spending").press("Enter")
    page.keyboard.type("2,500")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")  # paid once
    expect(planner.field("In year", within="Withdrawal 2")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.type("4")
    assert planner.plan()["withdrawals"][1] == {"amount": 2500, "year": 4}

    planner.field("In year", within="Withdrawal 2").fill("")
    expect(planner.field("In year", within="Withdrawal 2")).to_have_attribute(
        "aria-invalid", "true"
    )

    page.get_by_role("button", name="Remove withdrawal 2").press("Enter")
    expect(page.get_by_role("button", name="Add spending")).to_be_focused()
    assert planner.plan() == PLAN


def test_mistakes_stand_beside_their_fields_and_dim_the_results(planner, page):
    planner.open(PLAN)
    advice = {
        "Savings today": ("1,20", "Type an amount such as 40,000"),
        "Fee": ("30", "Must be from 0% to 20%"),
        "Term in years": ("2050", "looks like a calendar year"),
    }
    for label, (text, _) in advice.items():
        planner.field(label).fill(text)
    for label, (text, message) in advice.items():
        expect(planner.field(label)).to_have_accessible_description(re.compile(message))
        expect(planner.field(label)).to_have_value(text)
    expect(page.locator("#chance-panel > .panel-body")).to_have_css("opacity", "0.35")
    expect(page.locator("[data-state=ready]")).to_have_count(0)
    expect(
        page.locator("#download, .goal button").and_(page.locator("[aria-disabled=true]"))
    ).to_have_count(5)
    planner.press("Show me")
    expect(planner.field("Savings today")).to_be_focused()

    for label in advice:
        planner.field(label).fill("")
    planner.wait_for_answer()
    expect(page.locator(".mistake")).to_have_count(0)


def test_json_that_the_form_would_damage_stays_as_it_is_typed(planner, page):
    planner.open(PLAN)
    planner.view("JSON")
    for text, message in [
        ('{"years": 5,\n}', "line 2"),
        ('{"years": 5, "years": 6}', "years"),
        ('{"withdrawals": 5}', "/withdrawals Must be a list"),
    ]:
        page.locator("#json").fill(text)
        expect(page.locator("#json-mistakes")).to_contain_text(message)
        page.get_by_role("radio", name="Form").click()
        expect(page.locator("#json-only")).to_be_visible()
        expect(page.locator("#json")).to_have_value(text)

    page.locator("#json").fill(json.dumps(PLAN | {"initial_wealth": 77000}))
    planner.view("Form")
    expect(planner.field("Savings today")).to_have_value("77,000")


def test_risk_limits_follow_a_renamed_fund_and_show_in_the_report(planner, page):
    group = {"name": "equity", "assets": ["stock"], "max": 0.5}
    planner.open(PLAN | {"allocation": {"groups": [group]}})
    planner.unfold("Set the limit yourself")
    planner.field("Greatest volatility").fill("8")
    page.locator("[data-pointer='/market/assets/0/name']").fill("shares")
    rules = {"groups": [group | {"assets": ["shares"]}], "max_volatility": 0.08}
    assert planner.plan()["allocation"] == rules
    report = "equity (shares): at most 50%. Volatility is at most 8%."
    expect(page.locator("#report-plan")).to_contain_text(report)
    expect(page.get_by_text("The plan does not allow this mix.")).to_have_count(1)
