import pytest

from tests.page import chromium
from tests.page.planner import Planner


@pytest.fixture(scope="module")
def window():
    """Shared by a module's tests, because a new window costs more than most of them do."""
    with chromium.launch() as browser:
        context = browser.new_context(
            permissions=["clipboard-read", "clipboard-write"], reduced_motion="reduce"
        )
        context.set_default_timeout(chromium.PATIENCE_MS)
        yield context


@pytest.fixture
def page(window):
    """Fails the test if a script throws, or if the Content-Security-Policy blocks anything."""
    faults = []

    def note(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    tab = window.new_page()
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("console", note)
    yield tab
    tab.unroute_all(behavior="ignoreErrors")
    tab.close()
    assert faults == []


@pytest.fixture
def planner(page, service):
    return Planner(page, service.url)
