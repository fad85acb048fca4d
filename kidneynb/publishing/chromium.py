"""Find and start Chromium, which prints the book and tests its pages."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Error, sync_playwright

# The headless shell has no windows or menus to start, so it opens a page sooner.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_NO_GPU = "--disable-gpu"  # where there is no graphics card, imitating one only costs time
ADVICE = (
    "run 'playwright install chromium', or install your system's chromium package, or set "
    "CHROMIUM to the path of Chrome or Edge"
)


class NoBrowser(ValueError):
    """Chromium is missing, or does not start."""


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser named by $CHROMIUM, or on the PATH, or else Playwright's own."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=path, args=[*_QUIET, _NO_GPU])
        except Error as error:
            cause = error.message.splitlines()[0].removeprefix("BrowserType.launch: ")
            raise NoBrowser(f"Chromium did not start ({cause}): {ADVICE}") from None
        try:
            yield browser
        finally:
            browser.close()
