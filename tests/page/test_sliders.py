from playwright.sync_api import expect

from tests.page.planner import HOUSEHOLD, PLAN, RETIRING, shown


def slider(page, name):
    return page.get_by_role("slider", name=name)


def test_each_slider_changes_the_plan_by_keyboard(planner, page, client):
    planner.open(RETIRING)
    slider(page, "Savings").focus()
    for key in ("ArrowRight", "ArrowRight", "Tab", "ArrowLeft", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    slid = {
        "initial_wealth": 104000,
        "retirement": {"year": 4},
        "deposits": [{"amount": 10000, "until_retirement": True}],
        "withdrawals": [{"amount": 17800, "from_retirement": True, "last_year": 14}],
    }
    expect(planner.chance).to_have_text(shown(client.solve(slid)))
    expect(slider(page, "Spending")).to_have_attribute("aria-valuetext", "$17,800")
    expect(planner.field("Savings today")).to_have_value("104,000")
    assert planner.plan() == slid

    planner.field("Savings today").fill("250000")
    expect(slider(page, "Savings")).to_have_value("250000")


def test_a_retirement_that_slides_past_a_pension_leaves_it_where_it_is(planner, page):
    pension = {"amount": 5000, "first_year": 4, "last_year": 14}
    planner.open(RETIRING | {"deposits": [*RETIRING["deposits"], pension]})
    for _ in range(2):
        slider(page, "Retire").press("ArrowRight")
    slid = planner.plan()
    assert (slid["retirement"], slid["deposits"][1]) == ({"year": 5}, pension)


def test_pay_in_two_steps_has_a_slider_only_once_it_is_marked(planner, page):
    steps = [{"amount": 30000, "last_year": 1}, {"amount": 20000, "first_year": 2, "last_year": 3}]
    plan = PLAN | {"deposits": steps, "withdrawals": [{"amount": 18000, "last_year": 19}]}
    planner.open(plan)
    expect(page.get_by_role("slider")).to_have_count(2)
    planner.press("Set a retirement date")
    planner.field("Work ends in year").fill("4")
    planner.choose("With retirement", "Stops at retirement", within="Deposit 2")
    planner.choose("With retirement", "Stops at retirement", within="Deposit 1")
    planner.field("To year", within="Deposit 1").fill("1")
    planner.wait_for_answer()
    slider(page, "Retire").press("ArrowLeft")
    tied = {"until_retirement": True}
    marked = [steps[0] | tied, {"amount": 20000, "first_year": 2} | tied]
    assert planner.plan() == plan | {"retirement": {"year": 3}, "deposits": marked}

    planner.press("Remove the retirement date")
    assert planner.plan() == plan | {"deposits": [steps[0], steps[1] | {"last_year": 2}]}


def test_a_plan_with_no_retirement_ahead_has_no_slider_for_it(planner, page):
    planner.open({"initial_wealth": 100000, "withdrawals": [{"amount": 9000, "last_year": 12}]})
    expect(page.get_by_role("slider")).to_have_count(2)


def test_a_retirement_between_birthdays_says_so_and_slides_to_one(planner, page):
    living = {"amount": 45000, "from_retirement": True}
    plan = HOUSEHOLD | {"goals": [], "withdrawals": [living], "retirement": {"date": "2029-01-01"}}
    planner.open(plan)
    expect(slider(page, "Ann retires at")).to_have_attribute("aria-valuetext", "78 and 7 months")
    expect(page.locator("#goal-retirement_year")).to_contain_text("and 7 months")
    slider(page, "Ann retires at").press("ArrowRight")
    assert planner.plan() == plan | {"retirement": {"age": 80}}
