"""Messages speak the form's own names and units."""

import re

from playwright.sync_api import expect

from tests.page.planner import HOUSEHOLD, PLAN


def test_a_fraction_typed_as_a_percentage_is_noted_at_the_field_and_the_answer(planner, page):
    planner.open(HOUSEHOLD)
    for label, within, text, meant in [
        ("Tax on spending", None, "0.12", "12"),
        ("Survivor keeps", "Withdrawal 1", "0.75", "75"),
        ("Mean return", "shares", "0.06", "6"),
        ("Fee a year", None, "0.0025", "0.25"),
    ]:
        note = f"This is {text}%, which is very little. For {meant}%, type {meant}."
        planner.field(label, within).fill(text)
        expect(planner.field(label, within)).to_have_accessible_description(f"{label}: {note}")
        expect(page.locator("#warnings")).to_contain_text(note)


def test_each_mistake_is_worded_for_its_field(planner, page):
    planner.open(HOUSEHOLD)
    planner.unfold("The 3 portfolios")
    for label, within, text, words in [
        ("From", "Wish 1", "2035-01-01", "To: The end comes before the start"),
        ("shares", "Portfolio 1", "10", "add up to 90%. Make them add up to 100%"),
        ("Survivor keeps", "Withdrawal 1", "150", "Must be from 0% to 100%"),
        ("Hold at most", "shares", "30", "holds 50% of “shares”, whose limits are 0% to 30%"),
    ]:
        planner.field(label, within).first.fill(text)
        expect(page.locator(".mistake").first).to_contain_text(words)
        planner.press("Undo")
        planner.wait_for_answer()


def test_warnings_have_none_of_the_apis_names_or_units(planner, page):
    stock = {"name": "stock", "mean": 0.3, "volatility": 0.2}
    rising = {"amount": 900, "growth": 0.2, "last_year": 9}
    market = {"assets": [stock], "fee": 0.05}
    planner.open(PLAN | {"market": market, "tax_rate": 0.7, "deposits": [rising]})
    expect(page.locator("#warnings li")).to_have_count(4)
    assert not re.search(r"0\.\d+ is|_|/deposits", page.locator("#warnings").inner_text())
    expect(page.locator("#warnings")).to_contain_text("Deposit 1 changes by 20% a year")


def test_a_risk_profile_limits_the_volatility(planner, page):
    planner.open(PLAN)
    planner.choose("Risk profile", "Cautious")
    assert planner.plan() == PLAN | {"allocation": {"max_volatility": 0.06}}
    expect(page.locator("#report-plan")).to_contain_text("The risk profile is cautious")
