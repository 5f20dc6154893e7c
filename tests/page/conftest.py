import pytest

from tests.page import chromium
from tests.page.planner import Planner


@pytest.fixture(scope="module")
def browser():
    with chromium.launch() as running:
        yield running


@pytest.fixture
def page(browser):
    """Fails the test if a script throws, or if the Content-Security-Policy blocks anything."""
    faults = []

    def note(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        context.set_default_timeout(chromium.PATIENCE_MS)
        tab = context.new_page()
        tab.on("pageerror", lambda error: faults.append(error.stack))
        tab.on("console", note)
        yield tab
        tab.unroute_all(behavior="ignoreErrors")
    assert faults == []


@pytest.fixture
def planner(page, service):
    return Planner(page, service.url)
