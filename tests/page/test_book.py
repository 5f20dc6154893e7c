"""The book's view, and a client in the planner."""

import pytest
from playwright.sync_api import expect

from tests import services
from tests.page.planner import FUNDS, PORTFOLIOS, Planner, shown

HOUSE = {
    "start_date": "2027-01-01",
    "market": {"assets": FUNDS, "correlations": [[1, 0.1, 0], [0.1, 1, 0.3], [0, 0.3, 1]]},
    "allocation": {"portfolios": PORTFOLIOS},
}
CLIENTS = 30
TITLES = "id,assumptions.0,tags.0,plan.label,plan.initial_wealth,plan.years,"
TITLES += "plan.withdrawals.0.amount"
ROWS = [
    f"c{n:02},house,{'north' if n % 3 else 'south'},<b>{n}</b>,{80000 + 1500 * n},10,10000"
    for n in range(CLIENTS)
]
CSV = "\n".join([TITLES, *ROWS, "bad,house,,,lots,10,10000"])


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    with services.serve(tmp_path_factory.mktemp("book")) as service:
        yield service


@pytest.fixture
def book(page, firm):
    firm.client.revise("house", HOUSE)
    firm.client.ended(firm.client.send_import(CSV))
    planner = Planner(page, firm.url)
    planner.open()
    planner.press("Book")
    return planner


def import_file(planner, name, content):
    with planner.page.expect_file_chooser() as chooser:
        planner.press("Choose a file")
    chooser.value.set_files({"name": name, "mimeType": "", "buffer": content})
    planner.page.get_by_role("button", name="Import", exact=True).click()


def test_a_spreadsheet_is_imported_and_its_clients_are_filtered_and_paged(page, firm):
    client, book = firm.client, Planner(page, firm.url)
    client.revise("house", HOUSE)
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"{firm.url}/#book")
    import_file(book, "clients.xlsx", b"PK\x03\x04")
    expect(page.locator("#import-result")).to_contain_text("Save its sheet of clients as CSV")
    import_file(book, "clients.csv", CSV.encode("utf-16"))
    expect(page.locator("#import-result")).to_contain_text("30 clients imported. 1 row refused")
    expect(page.locator("#import-result td")).to_contain_text(["bad", "plan.initial_wealth"])

    low = client.listed("clients", below=0.8)
    expect(page.locator("#spread-title")).to_contain_text(f"{len(low)} of 30 clients have")
    ids = page.locator("#client-table tbody th")
    expect(ids).to_have_count(25)
    expect(page.locator("#client-table td").first).to_have_text("<b>0</b>")
    book.press("Next")
    expect(ids).to_have_text([f"c{n}" for n in range(25, 30)])
    book.field("Chance").select_option("Below 80%")
    book.field("Tag").fill("south")
    book.field("Tag").press("Enter")
    expect(ids).to_have_text([each["id"] for each in low if each["tags"] == ["south"]])
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_change_of_assumptions_is_shown_before_it_is_made(book, page, firm):
    lower = HOUSE["market"] | {"assets": [FUNDS[0] | {"mean": 0.04}, *FUNDS[1:]]}
    effect = firm.client.revise("house", HOUSE | {"market": lower}, dry_run=True)
    book.field("Mean return", within="shares").fill("400")
    book.press("Show what it would do")
    expect(page.locator("#revision .mistake")).to_contain_text("Must be from -90% to 90%")
    book.field("Mean return", within="shares").fill("4")
    expect(page.locator("#make-revision")).to_be_disabled()
    book.press("Show what it would do")
    expect(page.locator("#revision-effect")).to_contain_text(f"{-100 * effect['mean_change']:.1f}")
    expect(page.locator("#revision-effect tbody th").first).to_have_text(
        effect["largest_falls"][0]["id"]
    )

    def stored_market():
        return firm.client.get("/v1/assumptions/house").json()["market"]

    assert stored_market() == HOUSE["market"]
    book.press("Apply to the book")
    book.press("Change the assumptions")
    expect(page.locator("#revision-progress")).to_contain_text("30 clients solved again")
    assert stored_market() == lower


def test_a_client_is_edited_and_saved_without_a_copy_of_the_assumptions(book, page, firm):
    client = firm.client
    before = client.read_client("c10")
    book.press("c10")
    expect(book.chance).to_have_text(shown(before))
    book.field("Fee a year").fill("1")
    book.press("Save to the book")
    expect(page.locator("#toast")).to_contain_text("come from the assumptions “house”")
    book.press("Undo")

    book.field("Savings today").fill("99000")
    book.wait_for_answer()
    page.reload()
    book.press("Save to the book")
    expect(page.locator("#client-saved")).to_have_text("As in the book")
    after = client.read_client("c10")
    assert after["plan"] == before["plan"] | {"initial_wealth": 99000}
    assert (after["tags"], after["assumptions"]) == (["north"], ["house"])
    expect(book.chance).to_have_text(shown(after))

    client.put_client("c10", before["plan"], "house")
    book.field("Savings today").fill("1")
    book.press("Save to the book")
    expect(page.locator("#toast")).to_contain_text("Someone else has changed")
    assert client.read_client("c10")["plan"] == before["plan"]
    page.go_back()
    expect(page.locator("#spread")).to_be_visible()


def test_a_client_is_found_and_opened_by_keyboard_and_undo_goes_back(book, page):
    expect(page.locator("#client-table tbody tr")).to_have_count(25)
    book.field("Tag").focus()
    page.keyboard.press("Tab")
    page.keyboard.type("nobody\n")
    expect(page.locator("#list-problem .mistake")).to_be_visible()
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#client-name")).to_have_text("Client c00")
    expect(page.locator("#editor")).to_be_focused()
    page.keyboard.press("Control+z")
    expect(page.locator("#client")).to_be_hidden()
