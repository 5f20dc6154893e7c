from playwright.sync_api import expect

from tests.page.planner import PLAN, shown


def slider(page, name):
    return page.get_by_role("slider", name=name)


def test_each_slider_changes_the_plan_by_keyboard(planner, page, client):
    planner.open(PLAN)
    slider(page, "Savings").focus()
    for key in ("ArrowRight", "ArrowRight", "Tab", "ArrowLeft", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    slid = {
        "initial_wealth": 104000,
        "deposits": [{"amount": 10000, "last_year": 3}],
        "withdrawals": [{"amount": 17800, "first_year": 4, "last_year": 14}],
    }
    expect(planner.chance).to_have_text(shown(client.solve(slid)))
    expect(slider(page, "Spending")).to_have_attribute("aria-valuetext", "$17,800")
    expect(planner.field("Savings today")).to_have_value("104,000")
    assert planner.plan() == slid

    planner.field("Savings today").fill("250000")
    expect(slider(page, "Savings")).to_have_value("250000")


def test_a_retirement_that_slides_past_a_pension_leaves_it_where_it_is(planner, page):
    pension = {"amount": 5000, "first_year": 4, "last_year": 14}
    planner.open(PLAN | {"deposits": [*PLAN["deposits"], pension]})
    for _ in range(2):
        slider(page, "Retire").press("ArrowRight")
    assert planner.plan()["deposits"] == [{"amount": 10000, "last_year": 4}, pension]


def test_a_bill_that_a_later_retirement_would_cut_is_named(planner, page):
    college = {"name": "college", "amount": 3000, "first_year": 4, "last_year": 7}
    planner.open(PLAN | {"withdrawals": [*PLAN["withdrawals"], college]})
    expect(page.get_by_text("Payments of “college” before then are dropped.")).to_have_count(2)


def test_a_plan_with_no_retirement_ahead_has_no_slider_for_it(planner, page):
    planner.open({"initial_wealth": 100000, "withdrawals": [{"amount": 9000, "last_year": 12}]})
    expect(page.get_by_role("slider")).to_have_count(2)
