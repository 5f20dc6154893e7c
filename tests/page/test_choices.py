"""Choices: their ready forms, what each adds, and where it is taken."""

from playwright.sync_api import expect

from tests.page.planner import shown

PLAN = {
    "initial_wealth": 200000,
    "years": 20,
    "lives": [{"age": 61, "sex": "female"}],
    "retirement": {"age": 62},
    "deposits": [{"name": "pension", "amount": 20000, "first_age": 67, "growth": -0.01}],
    "withdrawals": [{"amount": 31000, "from_retirement": True}],
}
CHOICES = [
    {
        "name": "Buy an annuity",
        "deposits": [{"amount": 9000}],
        "annuity": {"rate": 0.015, "load": 0.15},
        "last_age": 75,
    },
    {
        "name": "Claim early",
        "age": 62,
        "replaces": ["state pension"],
        "deposits": [{"amount": 14000, "growth": -0.01}],
        "reluctance": 0,
    },
    {"name": "Downsize", "proceeds": 60000, "reluctance": 0.1},
    {
        "name": "Cut back",
        "replaces": ["Withdrawal 1"],
        "withdrawals": [{"amount": 27000, "from_retirement": True}],
        "reluctance": 0.1,
    },
]


def test_each_ready_form_needs_only_its_amount_and_follows_a_new_name(planner, page, client):
    planner.open(PLAN)
    planner.press("Buy an annuity")
    page.keyboard.type("9000")
    planner.field("To age", within="Choice 1").first.fill("75")
    planner.press("Claim early")
    planner.choose("In place of", "pension", within="Choice 2")
    planner.field("Amount a year", within="Choice 2").fill("14000")
    planner.press("Downsize")
    page.keyboard.type("60k")
    planner.press("Cut back")
    expect(page.locator(".mistake").first).to_be_visible()
    planner.choose("In place of", "Withdrawal 1", within="Choice 4")
    planner.field("Amount a year", within="Choice 4").fill("27000")
    planner.field("Name", within="Deposit 1").fill("state pension")
    plan = planner.plan()
    assert plan["choices"] == CHOICES
    expect(planner.chance).to_have_text(shown(client.solve(plan)))


def test_what_each_adds_and_where_it_is_taken_are_the_apis(planner, page, client):
    plan = PLAN | {"withdrawals": [PLAN["withdrawals"][0] | {"name": "Withdrawal 1"}]}
    planner.open(plan | {"choices": CHOICES[2:]}, charts=True)
    planner.wait_for_everything()
    policy, none = client.solve(plan | {"choices": CHOICES[2:]}), client.solve(plan)
    expect(page.locator("#choices-note")).to_contain_text(shown(none))
    for index, choice in enumerate(CHOICES[2:]):
        alone = shown(client.solve(plan | {"choices": [choice]}))
        gain = float(alone[:-1]) - float(shown(none)[:-1])
        expect(page.locator("#choice-gains li").nth(index)).to_contain_text(
            f"{choice['name']}+{gain:.1f} points{alone} with only this"
        )

    rows = planner.numbers("map")
    titles = page.locator("#map thead th").all_inner_texts()[2:]
    balances = [float(title.removeprefix("With $").replace("k", "e3")) for title in titles]
    mapped = [entry.removeprefix("Take: ") if "Take" in entry else None for entry in rows[18][2:]]
    taken = [client.look_up(policy["policy_id"], year=18, wealth=it).json() for it in balances]
    assert mapped == [each["take"] for each in taken]
    expect(page.locator("#map .legend")).to_contain_text("Take: ")
    expect(page.locator(".charts [data-state=failed]")).to_have_count(0)
