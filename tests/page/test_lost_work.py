"""No edit destroys what it did not name, and every change can be undone."""

from playwright.sync_api import expect

from tests.page.planner import HOUSEHOLD, PLAN, fragment


def test_examples_in_a_row_are_one_step_and_undo_and_redo_work_by_key(planner, page):
    planner.open(PLAN)
    planner.field("Savings today").fill("123456")
    planner.press("Retiree")
    planner.press("College fund")
    expect(page.locator("#toast")).to_contain_text("Your plan was replaced")
    for keys, savings in [
        ("Control+z", "123,456"),
        ("Control+z", "100,000"),
        ("Control+Shift+z", "123,456"),
        ("Control+y", "20,000"),
    ]:
        page.keyboard.press(keys)
        expect(planner.field("Savings today")).to_have_value(savings)
    expect(page.locator("#redo")).to_be_disabled()


def test_passing_over_an_option_loses_nothing(planner, page):
    planner.open(HOUSEHOLD)
    for label, within, options in [
        ("The money must last", None, ["A fixed term", "One lifetime", "Two lifetimes"]),
        ("Timing", "Wish 1", ["Once, by year", "Regular, by age", "Regular, by date"]),
    ]:
        for option in options:
            planner.choose(label, option, within)
            planner.wait_for_answer()
        assert planner.plan() == HOUSEHOLD
    expect(page.locator("#undo")).to_be_disabled()


def test_an_age_cannot_erase_a_birth_date_and_comes_back_if_that_is_cleared(planner, page):
    planner.open(HOUSEHOLD)
    age = planner.field("Ann\u2019s age")
    expect(age).to_have_value("76")
    age.press("7")
    assert planner.plan() == HOUSEHOLD
    planner.unfold("Names, birth dates")
    planner.field("Born", within="First partner").fill("")
    assert planner.plan()["lives"][0] == {"name": "Ann", "age": 76, "sex": "female"}


def test_a_refused_name_leaves_the_old_one(planner, page):
    planner.open(HOUSEHOLD)
    name = page.locator('[data-pointer="/market/assets/0/name"]')
    name.select_text()
    name.press_sequentially("gilts")
    name.press("Tab")
    expect(name).to_have_value("shares")
    assert planner.plan() == HOUSEHOLD


def test_removing_a_fund_offers_to_move_its_weight(planner, page):
    planner.open(HOUSEHOLD)
    planner.press("Remove cash")
    page.keyboard.press("Escape")
    assert planner.plan() == HOUSEHOLD
    planner.press("Remove cash")
    planner.press("To the others, in proportion")
    expect(page.locator("#toast")).to_contain_text("cash removed")
    assert planner.plan()["allocation"]["portfolios"][0]["weights"] == {
        "shares": 0.25,
        "gilts": 0.75,
    }


def test_back_keeps_the_plan_and_the_address_together(planner, page):
    planner.open()
    opening = planner.plan()
    page.goto(f"{planner.url}/{fragment(PLAN)}")
    planner.field("Savings today").fill("5")
    planner.wait_for_answer()
    page.go_back()
    expect(planner.field("Savings today")).to_have_value("650,000")
    assert planner.plan() == opening
    page.go_forward()
    expect(planner.field("Savings today")).to_have_value("5")


def test_a_reload_keeps_json_that_is_broken(planner, page):
    planner.open(PLAN)
    planner.view("JSON")
    page.locator("#json").fill('{"years": 5,')
    expect(page.locator("#json-mistakes .mistake")).to_be_visible()
    assert "plan=" not in page.url
    page.reload()
    expect(page.locator("#json")).to_have_value('{"years": 5,')
