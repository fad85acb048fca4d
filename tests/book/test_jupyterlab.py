"""The notebooks in a stock JupyterLab: the prose of every chapter, and a live explorer."""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from tests.book.browser import jupyterlab, open_notebook
from tests.book.examine import tagged
from tests.book.running import CHAPTERS

pytestmark = pytest.mark.install

EXPLORER = """
import kidneynb as kn
from kidneynb.display import draw_matrix, explore

def denser(t):
    pool = kn.with_threshold(kn.example_pool(), t)
    return draw_matrix(pool), f"There are {pool.number_of_edges()} edges."

explore(denser, range(3), label="threshold t", caption="The pool grows denser.")
"""
# The visible text of each Markdown cell, less its code and formulas.
PROSE = """cells => cells.map(cell => {
  const prose = cell.cloneNode(true);
  prose.querySelectorAll('pre, code, mjx-container').forEach(e => e.remove());
  return prose.textContent;
})"""


def check_page(page, folds):
    """The prose shows no markup, and each hint and solution is a closed fold around its text."""
    cells = page.locator(".jp-MarkdownOutput")
    expect(cells.last).to_contain_text("The end", timeout=300_000)
    expect(cells.last.locator("mjx-container")).to_have_count(1, timeout=300_000)
    text = "\n".join(cells.evaluate_all(PROSE))
    assert re.findall(r".{0,30}(?::::|\$|\*\*|\]\(|\\[a-z]{2,}|`|</?[a-z]+>).{0,30}", text) == []
    assert page.locator("mjx-merror").all_inner_texts() == []
    closed = cells.filter(has=page.locator("details:not([open]) > :not(summary)")).all_inner_texts()
    assert [text.strip() for text in closed] == folds


@pytest.fixture
def notebook(tmp_path):
    """A file with one explorer, and then the Markdown cells of the whole book."""
    chapters = [nbformat.read(path, as_version=4) for path in CHAPTERS]
    whole = nbformat.v4.new_notebook(metadata=chapters[0].metadata, cells=[new_code_cell(EXPLORER)])
    for chapter in chapters:
        # One cell draws far faster than many, so the prose between two folds is joined up.
        for cell in (cell for cell in chapter.cells if cell.cell_type == "markdown"):
            if "<details>" in cell.source + whole.cells[-1].source or len(whole.cells) == 1:
                whole.cells.append(new_markdown_cell(cell.source, metadata=cell.metadata))
            else:
                whole.cells[-1].source += f"\n\n{cell.source}"
    whole.cells.append(new_markdown_cell("The end, at $t = 0$."))
    nbformat.write(whole, tmp_path / "whole.ipynb")
    return tmp_path / "whole.ipynb"


def test_the_prose_looks_finished_and_a_slider_follows_the_keyboard(browser, notebook):
    whole = nbformat.read(notebook, as_version=4)
    folds = [
        tag.title() for c in whole.cells for tag in ("hint", "solution") if c in tagged(whole, tag)
    ]
    with jupyterlab(notebook) as url, browser.new_page() as page:
        page.set_default_timeout(300_000)
        open_notebook(page, url)
        assert not page.evaluate("window.jupyterapp.listPlugins().some(id => /myst/.test(id))")
        check_page(page, folds)
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-cell')")
        explorer = page.locator(".widget-vbox", has_text="threshold t")
        expect(explorer).to_contain_text("There are 11 edges", timeout=180_000)
        explorer.get_by_role("slider").press("ArrowRight")
        expect(explorer).to_contain_text("There are 30 edges", timeout=60_000)
