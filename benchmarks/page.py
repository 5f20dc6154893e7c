"""How soon the planner page follows an edit: python -m benchmarks.page

Chromium, the API and the workers share the machine. Each edit makes a schedule that no cache has
seen, and the page's own clock runs from the edit until the frame that shows its result.
"""

from statistics import median

import psutil

from benchmarks import book
from benchmarks.load import fresh_service
from benchmarks.report import Row, print_rows
from tests.page import chromium
from tests.page.planner import Planner

EDITS = 5
ANSWER_SECONDS, ALL_SECONDS = 0.6, 4.0

_MORTALITY = {"table": "ssa-2017", "improvement": 0.01}
COUPLE = book.with_survivors(
    {
        "initial_wealth": 900_000,
        "periods_per_year": 12,
        "tax_rate": 0.12,
        "lives": [
            {"age": 60, "sex": "male", **_MORTALITY},
            {"age": 57, "sex": "female", **_MORTALITY},
        ],
        "withdrawals": [{"name": "living", "amount": 85_000, "first_age": 65}],
        "deposits": [
            {"name": "pension", "amount": 40_000, "first_age": 67},
            {"name": "saving", "amount": 20_000, "last_age": 64},
        ],
        "market": book.FUNDS,
        "allocation": {"portfolios": book.MENU},
    }
)

_TIME_AN_EDIT = """async ([control, value]) => {
  const painted = async (selector) => {
    while (!document.querySelector(selector)) await new Promise((wake) => setTimeout(wake, 10));
    await new Promise((wake) => requestAnimationFrame(() => setTimeout(wake)));
    return (performance.now() - started) / 1000;
  };
  const started = performance.now();
  control.value = value;
  control.dispatchEvent(new Event("input", { bubbles: true }));
  const answer = await painted("#chance-panel[data-state=ready]");
  return [answer, await painted("#status:not([data-tone=busy])")];
}"""


def _cpu_seconds():
    """Of the service and the browser, which this process started."""
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))


def _edits(planner, find_control, amounts):
    """The medians of the time to the answer, the time to every panel, and the CPU time."""
    times = []
    for amount in amounts:
        cpu = _cpu_seconds()
        waits = planner.page.evaluate(_TIME_AN_EDIT, [find_control().element_handle(), amount])
        assert planner.page.locator("#status").text_content() == "Up to date"
        times.append((*waits, _cpu_seconds() - cpu))
    return map(median, zip(*times, strict=True))


def _rows(work, answer, everything, cpu):
    for part, seconds, target, baseline in (
        ("the answer", answer, ANSWER_SECONDS, ""),
        ("every panel", everything, ALL_SECONDS, f"{cpu:.1f} s of CPU time"),
    ):
        verdict = f"{target:g} s", seconds <= target
        yield Row(f"{work}: {part} (median)", f"{seconds:.2f} s", baseline, "", *verdict)


def rows():
    with fresh_service(workers=2) as service, chromium.launch() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        planner = Planner(page, service.url)

        def field():
            return planner.field("Amount a year", within="Withdrawal 1")

        def slider():
            return page.locator("#slide-spending")

        household = book.with_goals(book.with_held_portfolio(COUPLE))
        for work, plan, control, first in (
            ("A monthly couple on ten portfolios, typing", COUPLE, field, 85_100),
            ("The same, by a slider", COUPLE, slider, 86_000),
            ("With three wishes and a held portfolio too, typing", household, field, 85_100),
        ):
            page.goto("about:blank")
            planner.open(plan, charts=True)
            planner.wait_for_everything()
            times = _edits(planner, control, range(first, first + 1000 * EDITS, 1000))
            yield from _rows(work, *times)


if __name__ == "__main__":
    print_rows(rows())
