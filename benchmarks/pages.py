"""How heavy is a chapter's page, and how soon can it be read on a slow phone?"""

import statistics
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import yaml
from playwright.sync_api import Browser

from kidneynb.publishing.book import Book
from kidneynb.publishing.chromium import chromium
from kidneynb.publishing.serve import served
from kidneynb.publishing.sources import copy_book

SLOWDOWN = 4

# Runs before the page's own scripts. A long task is one during which the page answers no touch.
WATCH = """
  window.longestTask = 0;
  new PerformanceObserver((tasks) => {
    for (const task of tasks.getEntries()) longestTask = Math.max(longestTask, task.duration);
  }).observe({type: "longtask"});
"""
# The page has loaded. It is ready once its formulas are set, in their font, and have been drawn.
READY = """async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  if (document.querySelector("article .math:not(:has(math, mjx-container))")) {
    throw new Error("a formula is not set");
  }
  return performance.now() / 1000;
}"""
BYTES = "performance.getEntries().reduce((sum, file) => sum + (file.decodedBodySize ?? 0), 0)"


class Visit(NamedTuple):
    megabytes: float
    seconds: float
    freeze: float


def visit(browser: Browser, url: str) -> Visit:
    """A first visit on a phone's screen, with the processor slowed."""
    with browser.new_context(viewport={"width": 390, "height": 664}) as context:
        page = context.new_page()
        page.add_init_script(WATCH)
        context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
        page.goto(url, timeout=180_000)
        seconds = page.evaluate(READY)
        # Wait for late files. Playwright's "networkidle" does not come on the baseline's pages.
        loaded = 0
        while (now := page.evaluate(BYTES)) > loaded:
            loaded = now
            page.wait_for_timeout(500)
        return Visit(loaded / 1e6, seconds, page.evaluate("longestTask") / 1000)


def measure(site: Path) -> list[Visit]:
    """Visit each chapter of a built site, from a plain server that compresses nothing."""
    with served(site) as root, chromium() as browser:
        chapters = sorted(site.glob("notebooks/*.html"))
        return [visit(browser, f"{root}notebooks/{chapter.name}") for chapter in chapters]


def use_the_stock_theme(folder: Path) -> None:
    """Take the site's extension out of a book, and let MathJax set the formulas in the page."""
    config = yaml.safe_load((folder / "_config.yml").read_bytes())
    extensions = config["sphinx"]["extra_extensions"]
    extensions[extensions.index("kidneynb.publishing.site")] = "sphinx-mathjax-offline"
    for option in ("article_header_end", "footer_content_items"):  # these name its templates
        del config["sphinx"]["config"]["html_theme_options"][option]
    (folder / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")


def build_and_measure(folder: Path) -> list[Visit]:
    with redirect_stdout(StringIO()):
        Book(folder).build()
    return measure(folder / "_build" / "html")


def run() -> str:
    """Measure every chapter beside the stock theme's page, and return a Markdown table."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "book")
        copy_book(folder)
        ours = build_and_measure(folder)
        use_the_stock_theme(folder)
        stock = build_and_measure(folder)
    names = ("megabytes loaded", "seconds until text and formulas are ready", "longest freeze, s")
    rows = []
    for name, *columns in zip(names, zip(*ours), zip(*stock)):
        cells = [f"{statistics.median(values):.1f} | {max(values):.1f}" for values in columns]
        rows.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(
        [
            f"A first visit to each of the {len(ours)} chapters, in Chromium at 390 px with the "
            f"processor slowed {SLOWDOWN} times, from a local server that compresses nothing. The "
            "baseline is the same book in the stock theme, with MathJax.",
            "",
            "| measure | median | worst | baseline's median | baseline's worst |",
            "| --- | ---: | ---: | ---: | ---: |",
            *rows,
        ]
    )
