"""The browser that the tests drive."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")

# Only a failing test waits this long, and a busy machine is not a failure.
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


@contextlib.contextmanager
def launch():
    """Playwright runs an event loop until this exits, so hold it for one module at most."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        reason = f"No browser found as {', '.join(names)}. Install Chromium, or set CHROMIUM."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with (
        sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=path)) as browser,
    ):
        yield browser
