import pytest

from tests.page import chromium
from tests.page.planner import Planner


@pytest.fixture(scope="module")
def tab():
    """Shared by a module's tests, because a new one costs about as much as a test."""
    with chromium.launch() as browser:
        page = browser.new_page(
            permissions=["clipboard-read", "clipboard-write"], reduced_motion="reduce"
        )
        page.set_default_timeout(chromium.PATIENCE_MS)
        yield page


@pytest.fixture
def page(tab):
    """Fails the test if a script throws, or if the Content-Security-Policy blocks anything."""
    faults = []

    def note_error(error):
        faults.append(error.stack)

    def note_message(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.on("pageerror", note_error)
    tab.on("console", note_message)
    yield tab
    tab.remove_listener("pageerror", note_error)
    tab.remove_listener("console", note_message)
    tab.goto("about:blank")
    tab.unroute_all(behavior="ignoreErrors")
    assert faults == []


@pytest.fixture
def planner(page, service):
    return Planner(page, service.url)
