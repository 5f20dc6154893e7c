import base64
import random

from playwright.sync_api import expect

from tests.page.planner import HOUSEHOLD, PLAN, shown
from tests.solver.history.files import workbook

_draw = random.Random(1)
ROWS = [
    ["Year", "Équité", "Gilts"],
    *(
        [year, round(_draw.gauss(0.09, 0.16), 3), round(_draw.gauss(0.04, 0.05), 3)]
        for year in range(1980, 2020)
    ),
]
CSV = "\n".join(",".join(map(str, row)) for row in ROWS)


def drop(page, name, content):
    files = page.evaluate_handle(
        """([name, base64]) => {
          const files = new DataTransfer();
          files.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name));
          return files;
        }""",
        [name, base64.b64encode(content).decode()],
    )
    page.dispatch_event("#planner", "drop", {"dataTransfer": files})


def test_a_dropped_file_is_explained_settled_and_used_as_the_market(planner, page, client):
    planner.open(PLAN, charts=True)
    drop(page, "funds.csv", CSV.encode("cp1252"))
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("from 40 returns of 1980\u20132019")
    expect(page.locator("#history-market")).to_be_disabled()
    planner.field("The figures are").select_option("Before inflation (nominal)")
    fitted = client.post("/v1/calibrations?basis=nominal", content=CSV).json()
    expect(dialog.locator(".read-as li")).to_have_text(fitted["read_as"])
    equity = fitted["market"]["assets"][0]
    expect(dialog.locator("tbody tr").first).to_contain_text(f"équité{equity['mean']:.1%}")

    planner.press("Use as the market")
    plan = planner.plan()
    assert plan["market"]["assets"][0]["mean"] == round(equity["mean"], 4)
    assert plan["market"]["correlations"] == fitted["market"]["correlations"]
    expect(planner.chance).to_have_text(shown(client.solve(plan)))
    request = {"plan": plan, "history": {"csv": CSV, "basis": "nominal"}}
    (past,) = client.result("/v1/backtests", request)["strategies"]
    title = f"In past markets, the chance averages {past['overall_success_rate']:.1%}"
    expect(page.locator("#backtest h3")).to_have_text(title)

    planner.field("Term in years").fill("45")
    expect(page.locator("#backtest")).to_contain_text("45 years, too few to replay")

    for _ in range(2):
        planner.press("Undo")
    assert planner.plan() == PLAN
    expect(page.locator("#backtest .caption")).to_contain_text("Replayed on US markets")


def test_a_workbooks_doubt_is_a_choice_and_what_would_be_lost_is_said(planner, page):
    planner.open(HOUSEHOLD)
    with page.expect_file_chooser() as chooser:
        page.locator("#open-history").press("Enter")
        expect(page.get_by_role("button", name="Choose a file")).to_be_focused()
        page.keyboard.press("Enter")
    content = workbook(Long=ROWS, Short=ROWS[:21])
    chooser.value.set_files({"name": "funds.xlsx", "mimeType": "", "buffer": content})
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("Several sheets may hold a history")
    expect(page.locator("#history-market")).to_be_disabled()
    planner.field("Sheet").select_option("Short")
    expect(dialog).to_contain_text("from 20 returns")
    planner.field("The figures are").select_option("After inflation (real)")
    dialog.get_by_role("checkbox", name="Gilts").uncheck()
    expect(dialog.locator("tbody tr")).to_have_count(1)
    expect(dialog).to_contain_text("Its model portfolios go too")
    expect(page.locator("#history-replay")).to_be_disabled()
    for fund, column in (("shares", "“équité”"), ("gilts", "Its assumed return")):
        dialog.get_by_label(f"{fund} follows").select_option(column)
    planner.press("Only replay it")
    assert planner.plan() == HOUSEHOLD


def test_a_file_that_is_no_history_says_why(planner, page):
    planner.open(PLAN)
    for content, reason in [
        (b"", "This file is empty"),
        (b"1" * 2_100_000, "too large"),
        (CSV.replace("\n1990", "\n1989").encode(), "1989"),
    ]:
        drop(page, "<b>notes</b>.txt", content)
        expect(page.locator("#history-reading .mistake").first).to_contain_text(reason)
        expect(page.locator("#history-replay")).to_be_disabled()
    expect(page.locator("#history-name")).to_have_text("<b>notes</b>.txt")


def test_funds_follow_columns_by_name_and_a_short_file_is_not_offered(planner, page):
    """Gold swings more like the plan's stock than these shares do."""
    rows = [["Year", "S&P 500", "Gold", "Mkt-RF", "RF"]]
    rows += [[year, f"{50 * b:.1f}%", f"{100 * a:.1f}%", "1%", "2%"] for year, a, b in ROWS[1:]]
    planner.open(PLAN)
    drop(page, "long.csv", "\n".join(",".join(map(str, row)) for row in rows).encode())
    dialog = page.get_by_role("dialog")
    planner.field("The figures are").select_option("After inflation (real)")
    dialog.get_by_role("checkbox", name="Gold").uncheck()
    expect(dialog.locator("tbody tr")).to_have_count(3)  # one is not named as its column is
    dialog.get_by_role("checkbox", name="Gold").check()
    dialog.get_by_role("checkbox", name="Mkt-RF").uncheck()
    expect(dialog.get_by_label("Stock follows")).to_have_value("“s&p 500”")

    drop(page, "short.csv", "\n".join(CSV.split("\n")[:9]).encode())
    planner.field("The figures are").select_option("After inflation (real)")
    expect(dialog).to_contain_text("covers 8 of the plan\u2019s 14 years")
    expect(page.locator("#history-replay")).to_be_disabled()
