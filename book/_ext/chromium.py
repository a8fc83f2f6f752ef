"""The system's Chromium, with no network: for the tests of the pages, and for the PDF."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import BrowserContext, sync_playwright

MISSING = "Chromium is not on the PATH: install it, or name its executable in the variable CHROMIUM"
NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def executable() -> str | None:
    """The path of the browser, if there is one."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def offline() -> Iterator[BrowserContext]:
    """A browser in which only ``file://`` addresses load."""
    if not (path := executable()):
        raise SystemExit(MISSING)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
        browser.close()


#: JavaScript that returns once any maths on the page has been typeset.
TYPESET = "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }"
