"""A couple with pensions, tax and wishes, on a firm's own funds."""

import re

from playwright.sync_api import expect

from tests.page.planner import HOUSEHOLD, PLAN, PORTFOLIOS, shown

MORTALITY = {"table": "ssa-2017", "improvement": 0.01}


def test_a_household_can_be_entered_without_json(planner, page, client):
    planner.open({"initial_wealth": 200000, "years": 10, "withdrawals": [{"amount": 40000}]})
    planner.choose("The money must last", "Two lifetimes")
    planner.unfold("Names, birth dates")
    planner.field("The plan starts").fill("2027-01-01")
    planner.field("Born", within="First partner").fill("1950-06-14")
    expect(planner.field("Age now")).to_have_value("76")
    planner.field("Survivor keeps").fill("75")
    planner.press("Add saving or income")
    page.keyboard.type("20k")
    planner.field("Whose", within="Deposit 1").select_option("Second partner\u2019s")
    planner.field("Survivor keeps", within="Deposit 1").fill("50")
    name = planner.field("Name", within="Second partner")
    name.select_text()
    name.press_sequentially("Bo")
    expect(planner.field("Whose", within="Deposit 1")).to_have_value("Bo\u2019s")
    planner.press("Add a wish")
    page.keyboard.type("9000")
    planner.choose("Timing", "Once, by date", within="Wish 1")
    planner.field("On", within="Wish 1").and_(page.locator("[type=date]")).fill("2030-01-01")
    planner.field("Importance").select_option("Nice to have")
    planner.field("Tax on spending").fill("12")

    typed = {
        "initial_wealth": 200000,
        "years": 10,
        "start_date": "2027-01-01",
        "tax_rate": 0.12,
        "lives": [
            {"birth_date": "1950-06-14", "sex": "female", **MORTALITY},
            {"name": "Bo", "age": 60, "sex": "male", **MORTALITY},
        ],
        "withdrawals": [{"amount": 40000, "survivor_share": 0.75}],
        "deposits": [{"amount": 20000, "life": "Bo", "survivor_share": 0.5}],
        "goals": [{"name": "Wish 1", "amount": 9000, "date": "2030-01-01", "importance": 0.03}],
    }
    assert planner.plan() == typed
    expect(planner.chance).to_have_text(shown(client.solve(typed)))

    planner.choose("The money must last", "One lifetime")
    expect(page.locator("#toast")).to_contain_text("Bo removed, with a payment without a name")
    planner.wait_for_answer()
    planner.press("Undo")
    assert planner.plan() == typed


def test_a_firms_funds_and_rules_can_be_entered_without_json(planner, page, client):
    planner.open(PLAN)
    planner.press("Add a portfolio")
    planner.press("Add a portfolio")
    planner.field("Stock", within="Portfolio 1").fill("30")
    expect(page.locator("#portfolios .mistake")).to_contain_text("add up to 30%")
    planner.field("Bond", within="Portfolio 1").fill("70")
    planner.field("Held now").select_option("Portfolio 1")
    planner.field("Name", within="Portfolio 1").fill("Steady")
    planner.field("A review may move").select_option("1 step")
    planner.field("Cost of a change").fill("0.2")
    planner.field("Hold at most", within="Stock").fill("100; 100; 50")
    planner.press("Add a fund")
    planner.field("Mean return", within="Fund 3").fill("2")
    planner.field("Volatility", within="Fund 3").fill("15")
    planner.unfold("How they move together")
    planner.field("Stock", within="Fund 3 with").fill("-0.2")

    # On the way to its new name, it has that of another fund.
    name = page.locator('[data-pointer="/market/assets/0/name"]')
    name.select_text()
    name.press_sequentially("bond-free")
    typed = PLAN | {
        "market": {
            "assets": [
                {"name": "bond-free", "mean": 0.083, "volatility": 0.1753},
                {"name": "bond", "mean": 0, "volatility": 0},
                {"name": "Fund 3", "mean": 0.02, "volatility": 0.15},
            ],
            "correlations": [[1, 0, -0.2], [0, 1, 0], [-0.2, 0, 1]],
        },
        "allocation": {
            "portfolios": [
                {"name": "Steady", "weights": {"bond-free": 0.3, "bond": 0.7}},
                {"name": "Portfolio 2", "weights": {"bond-free": 1}},
            ],
            "limits": {"bond-free": {"max": [1, 1, 0.5]}},
            "current": "Steady",
            "max_step": 1,
            "trading_cost": 0.002,
        },
    }
    assert planner.plan() == typed
    expect(planner.chance).to_have_text(shown(client.solve(typed)))
    planner.press("Remove Fund 3")
    assert planner.plan()["market"]["correlations"] == [[1, 0], [0, 1]]


def test_a_households_figures_and_pictures_are_those_of_the_api(planner, page, client):
    planner.open(HOUSEHOLD, charts=True)
    planner.wait_for_everything()
    policy = client.solve(HOUSEHOLD)
    shares = [f"{goal['funded_share']:.1%}" for goal in policy["goals"]]
    expect(page.locator("#wish-shares b")).to_have_text(shares)
    expect(page.locator("#holdings")).to_contain_text(f"Move from high to {policy['portfolio']}")

    def fixed(portfolio):
        return client.solve(HOUSEHOLD | {"allocation": {"portfolios": [portfolio]}})

    def worth(result):
        travel, gift = (goal["funded_share"] for goal in result["goals"])
        return result["success_probability"] + 0.1 * travel + 0.03 * gift

    best = max(PORTFOLIOS, key=lambda portfolio: worth(fixed(portfolio)))
    lines = page.locator("#comparison li")
    expect(lines.first).to_contain_text(f"Best fixed: {best['name']}{shown(fixed(best))}")
    expect(lines.last).to_contain_text(f"Held now: high{shown(fixed(PORTFOLIOS[2]))}")

    (simulated,) = client.result("/v1/simulations", {"plan": HOUSEHOLD})["strategies"]
    years = simulated["by_year"]
    invested = [re.sub(r"\D", "", it) for it in page.locator("#holdings .amount").all_inner_texts()]
    assert abs(sum(map(int, invested)) - years[0]["wealth"]["p50"]) <= 2
    wishes = planner.numbers("wishes")
    assert wishes[4] == ["80 and 7 months", f"{years[4]['goals']['travel']:.1%}", ""]
    assert wishes[5] == ["82 and 7 months", "", f"{years[6]['goals']['gift']:.1%}"]

    def look_up(**point):
        return client.look_up(policy["policy_id"], **point).json()

    there = {"year": 3, "wealth": years[3]["wealth"]["p50"], "confidence": 0.95}
    alone = look_up(alive="Bo", **there)
    assert planner.numbers("survivors")[3][5:] == [
        f"${alone['wealth_for_confidence']:,.0f}",
        shown(alone),
    ]

    expect(page.locator("#fan h3")).to_contain_text("when Ann is")
    expect(page.locator("#map h3")).to_contain_text(f"When to stay in {policy['portfolio']},")
    page.locator("#map select").select_option("middle")
    expect(page.locator("#map h3")).to_have_text("When to stay in middle, and when to move")
    entries = planner.numbers("map")[2][2:]
    titles = page.locator("#map thead th").all_inner_texts()[2:]
    balances = [float(title.removeprefix("With $").replace("k", "e3")) for title in titles]
    chosen = [look_up(year=2, wealth=it, current="middle")["portfolio"] for it in balances]
    assert entries == ["Stay put" if name == "middle" else name for name in chosen]
    assert "Stay put" in entries


def test_the_report_is_two_pages_with_the_plan_the_answer_and_the_pictures(planner, page):
    planner.open(HOUSEHOLD | {"label": "Ann and Bo"}, charts=True)
    planner.wait_for_everything()
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 2

    page.emulate_media(media="print")
    printed = page.locator("body").inner_text()
    expect(page.locator(".plot:visible")).to_have_count(7)
    page.emulate_media(media="null")
    for part in (
        "Ann and Bo",
        "Bo (male, aged 74, born 3 February 1952)",
        "pension: $25,000 a year from now. After Ann\u2019s death, 50% goes on.",
        "gift: $30,000 on 1 January 2033. Nice to have.",
        "Prepared on",
        "middle: 50% shares, 50% gilts.",
        "A review moves 1 step at most",
        "spending is taxed at 10%",
        planner.chance.inner_text(),
    ):
        assert part in printed
    assert "Copy link" not in printed


def test_a_wish_is_charted_at_the_age_that_it_was_given(planner):
    planner.open(HOUSEHOLD | {"goals": [{"name": "gift", "amount": 9000, "age": 80}]}, charts=True)
    assert [row[0] for row in planner.numbers("wishes")] == ["80"]


def test_the_size_of_a_failure_and_a_bequest_as_a_wish_are_set_in_plain_words(
    planner, page, client
):
    planner.open(PLAN)
    planner.field("Leave at the end").fill("50000")
    planner.choose("Leaving it is", "A wish: nice to have")
    planner.choose("What counts as failing", "Running out, and how much goes unpaid")
    plan = PLAN | {"target_wealth": 50000, "target_importance": 0.03, "shortfall_weight": 0.5}
    assert planner.plan() == plan
    policy = client.solve(plan)
    expect(planner.chance).to_have_text(shown(policy))
    expect(page.locator("#chance-meaning")).not_to_contain_text("leaves")
    expect(page.locator("#funded-share b")).to_have_text(f"{policy['funded_share']:.1%}")
    expect(page.locator("#wish-shares")).to_have_text(
        f"Chance of leaving $50,000{policy['target_probability']:.1%}"
    )
    planner.expect_state("comparison-panel", "ready")
