import re

import pytest
from playwright.sync_api import expect

from tests.page.planner import PLAN, RETIRING, shown

FUNDS = [
    {"name": "shares abroad", "mean": 0.07, "volatility": 0.19},
    {"name": "gold", "mean": 0.02, "volatility": 0.15},
    {"name": "gilts", "mean": 0.01, "volatility": 0.05},
]


def fixed_chance(client, plan, weights):
    allocation = {"portfolios": [{"name": "fixed", "weights": weights}]}
    return client.solve(plan | {"allocation": allocation})["success_probability"]


def test_every_example_is_solved_and_charted_within_a_phones_width(planner, page, client):
    page.set_viewport_size({"width": 375, "height": 700})
    planner.open(charts=True)
    for example in page.locator("#presets button").all_inner_texts():
        planner.press(example)
        planner.wait_for_everything()
        expect(planner.chance).to_have_text(shown(client.solve(planner.plan())))
        expect(page.locator(".charts .card:visible:not([data-state=ready])")).to_have_count(0)
        expect(page.locator("#warnings li")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_the_figures_and_charts_are_those_of_the_api(planner, page, client):
    planner.open(PLAN, charts=True)
    planner.wait_for_everything()
    policy = client.solve(PLAN)
    mixes = [{"stock": step / 20, "bond": 1 - step / 20} for step in range(21)]
    best = max(mixes, key=lambda mix: fixed_chance(client, PLAN, mix))
    fixed = [{"kind": "fixed", "weights": mix} for mix in (best, {"stock": 0.6, "bond": 0.4})]
    request = {"plan": PLAN, "strategies": [{"kind": "optimal"}, *fixed]}
    simulated = client.result("/v1/simulations", request)["strategies"]
    chances = [f"{strategy['exact_probability']:.1%}" for strategy in simulated]

    stock = policy["weights"]["stock"]
    expect(page.locator("#holdings .amount").first).to_have_text(f"${stock * 110000:,.0f}")
    expect(page.locator("#comparison li > b")).to_have_text(chances[1:])
    gains = [f"{float(chances[0][:-1]) - float(other[:-1]):.1f} points" for other in chances[1:]]
    expect(page.locator(".gain b")).to_have_text(gains)

    assert ["$100,000", *chances] in planner.numbers("curve")
    assert planner.numbers("map")[0][:2] == ["0", f"${policy['safe_wealth']:,.0f}"]
    assert planner.numbers("fan")[5][3] == f"${simulated[0]['by_year'][5]['wealth']['p50']:,.0f}"
    failed = sum(int(row[1].replace(",", "")) for row in planner.numbers("failures"))
    assert failed == round(100_000 * (1 - simulated[0]["success_probability"]))
    history = {"history": {"builtin": "us-stocks-bonds"}, "history_assets": {"bond": None}}
    past = client.result("/v1/backtests", request | history)["strategies"][0]
    short = [int(row[0]) for row in planner.numbers("backtest") if "Falls short" in row[1]]
    late = [window["start_year"] for window in past["unfinished"] if window["failed"]]
    assert short == past["failed_start_years"] + late != []

    page.locator("#map .plot").hover()
    hover = page.locator("#map .hovertext").text_content()
    year, wealth = re.match(r"Year (\d+), with \$([\d,]+)", hover).groups()
    there = client.look_up(policy["policy_id"], year=year, wealth=wealth.replace(",", "")).json()
    assert f"Chance of success: {shown(there)}" in hover


def test_the_answer_does_not_wait_for_the_chart_library(planner, page, client):
    page.route("**/plotly.min.js", lambda route: None)  # never answered
    planner.open(PLAN, charts=True)
    expect(planner.chance).to_have_text(shown(client.solve(PLAN)))
    planner.expect_state("comparison-panel", "ready")
    planner.expect_state("map", "empty")


def test_each_way_to_the_goal_reaches_it_in_one_click_and_can_be_undone(planner, page, client):
    planner.open(RETIRING)
    page.get_by_role("radio", name="90%").check()
    expect(page.locator("#goal-title")).to_have_text("What it takes to reach 90%")
    for title, solve_for, changes in [
        ("Start with more", "initial_wealth", {"initial_wealth"}),
        ("Save more", "deposit", {"deposits"}),
        ("Spend less", "withdrawal", {"withdrawals"}),
        ("Retire later", "retirement_year", {"retirement"}),
    ]:
        planner.press(f"Apply: {title}")
        applied = planner.plan()
        request = {"plan": RETIRING, "solve_for": solve_for, "confidence": 0.9}
        sought = client.result("/v1/goal-seeks", request)["success_probability"]
        assert client.solve(applied)["success_probability"] == sought
        assert {key for key in applied if applied[key] != RETIRING.get(key)} == changes
        expect(page.locator("#goal-title")).to_have_text("The plan already reaches 90%")
        planner.press("Undo")
        assert planner.plan() == RETIRING


def test_a_pension_is_not_offered_as_saving_and_the_main_spending_is_the_one_cut(planner, page):
    roof, living = {"amount": 30000, "year": 2}, {"amount": 18000, "last_year": 9}
    pension = {"amount": 5000, "last_year": 9}
    planner.open({"initial_wealth": 120000, "withdrawals": [roof, living], "deposits": [pension]})
    expect(page.locator("#goal-deposit")).to_contain_text("no regular saving")
    expect(page.locator("#goal-retirement_year")).to_contain_text("no retirement date")
    planner.press("Apply: Spend less")
    kept, cut = planner.plan()["withdrawals"]
    assert kept == roof
    assert cut["amount"] < living["amount"]


def test_lower_returns_cut_every_year_of_the_risky_assets_alone(planner, page, client):
    stock = {"name": "stock", "mean": [0.03, 0.07], "volatility": 0.18}
    bond = {"name": "bond", "mean": 0.01, "volatility": 0}
    planner.open(PLAN | {"market": {"assets": [stock, bond]}})
    expect(page.locator("#lower-chance")).to_have_text(re.compile("%"))
    foretold = page.locator("#lower-chance").inner_text()
    planner.press("Try returns 2 points lower")
    expect(page.locator("#assumptions")).to_contain_text("stock 1% to 5%")
    assert planner.plan()["market"] == {"assets": [stock | {"mean": [0.01, 0.05]}, bond]}
    assert foretold == shown(client.solve(planner.plan()))


def test_the_best_mix_keeps_to_the_limits_and_one_beyond_them_is_marked(planner, page):
    planner.open(PLAN | {"allocation": {"limits": {"stock": {"max": 0.4}}}})
    best, balanced = (page.locator(".gain").nth(index) for index in range(2))
    expect(best).to_contain_text("60% Bond, 40% Stock")
    expect(best).not_to_contain_text("does not allow")
    expect(balanced).to_contain_text("behind. The plan does not allow this mix.")


def test_any_funds_are_compared_and_replayed(planner, page, client):
    plan = PLAN | {"market": {"assets": FUNDS}}
    planner.open(plan, charts=True)
    planner.wait_for_everything()
    best = float(page.locator("#comparison li > b").inner_text()[:-1]) / 100
    names = [fund["name"] for fund in FUNDS]
    for mix in [(1, 0, 0), (0.7, 0.3, 0), (0.6, 0.2, 0.2), (0.3, 0.1, 0.6)]:
        assert fixed_chance(client, plan, dict(zip(names, mix, strict=True))) < best + 0.001
    assert best < client.solve(plan)["success_probability"]

    caption = page.locator("#backtest .caption")
    expect(page.locator("#backtest")).to_contain_text("Say below what “gold” should follow")
    planner.field("gold follows").select_option("Its assumed return")
    expect(caption).to_contain_text("shares abroad as US stocks; gold at a steady assumed return")
    follows = {"shares abroad": "stock", "gold": None, "gilts": "bond"}
    request = {"plan": plan, "history": {"builtin": "us-stocks-bonds"}, "history_assets": follows}
    (past,) = client.result("/v1/backtests", request)["strategies"]
    title = f"In past markets, the chance averages {past['overall_success_rate']:.1%}"
    page.reload()
    expect(page.locator("#backtest h3")).to_have_text(title)

    expect(page.locator("#warnings")).to_contain_text("taken as uncorrelated")
    expect(page.locator("#map .caption")).to_contain_text("there is no safe level")
    page.locator("#map select").select_option("gold")
    expect(page.locator("#map .legend")).to_contain_text("gold: 0%")


def test_a_chart_that_comes_back_fills_its_card(planner, page):
    planner.open(PLAN | {"initial_wealth": 1e6}, charts=True)
    planner.expect_state("failures", "unavailable")
    planner.field("Savings today").fill("100000")
    planner.expect_state("failures", "ready")
    # Read at one moment, since the panels above may still be growing.
    frame, drawing = page.locator("#failures .plot").evaluate(
        "plot => [plot, plot.querySelector('.main-svg')]"
        ".map(element => element.getBoundingClientRect().toJSON())"
    )
    assert drawing == pytest.approx(frame, abs=1)


def test_names_from_a_link_stay_text(planner, page):
    markup = '<a href="/docs">`x`</a><img src=x onerror=alert(1)>'
    assets = [
        {"name": markup, "mean": 0.07, "volatility": 0.2},
        {"name": "__proto__", "mean": 0, "volatility": 0},
    ]
    withdrawals = [PLAN["withdrawals"][0] | {"name": markup}, {"amount": 1, "year": 1}]
    planner.open(PLAN | {"withdrawals": withdrawals, "market": {"assets": assets}}, charts=True)
    planner.wait_for_everything()
    page.locator("#map .plot").hover()
    for place in ("#holdings", "#assumptions", "#goal-withdrawal", "#map h3", "#map .hovertext"):
        expect(page.locator(place)).to_contain_text(markup)
    expect(page.locator("#planner a, #planner img")).to_have_count(0)

    planner.field("Hold at most", within="__proto__").fill("50")
    assert planner.plan()["allocation"] == {"limits": {"__proto__": {"max": 0.5}}}
