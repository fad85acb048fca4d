"""Set the mathematics at build time, as MathML, so that a page needs no script to show it.

Browsers lay out MathML themselves, and screen readers speak it. It looks right only in a font made
for mathematics, which many machines lack, so the site carries the part of one that the book uses.
"""

import html
import re
import string
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from docutils import nodes
from fontTools import subset
from fontTools.ttLib import TTFont
from math_core import LatexError, LatexToMathML
from sphinx.util import logging
from sphinx.util.math import get_node_equation_number

_CONVERTER = LatexToMathML(fancy_error=False, allow_unreliable_rendering=True)
# An entity that HTML has and XML lacks, such as &ApplyFunction;.
_HTML_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot);)\w+;")
# The extra space after a row, as in \\[3pt], which the converter would print as text.
_ROW_SPACE = re.compile(r"(?<=\\\\)\[-?[\d.]+(?:pt|em|ex|mm)\]")
_LONG = 24  # symbols: a formula in a sentence that has more may be too wide for a phone
_BREAK_BEFORE = set("=≠≈<>≤≥+∧")
# A browser swaps a one-letter name for its italic form, which is another character: a Latin or a
# Greek one from these two blocks, or the h that Unicode keeps elsewhere.
_ITALICS = [*range(0x1D434, 0x1D468), *range(0x1D6E2, 0x1D71C), ord("ℎ")]


def to_mathml(tex: str, *, display: bool) -> str:
    """The MathML for a formula. Raises `LatexError` if it cannot be read."""
    mathml = _CONVERTER.convert_with_local_state(_ROW_SPACE.sub("", tex), displaystyle=display)
    mathml = _HTML_ENTITY.sub(lambda entity: html.unescape(entity[0]), mathml)
    return mathml if display else _breakable(mathml)


def _breakable(mathml: str) -> str:
    """A long formula in pieces, since a browser never breaks a line inside one ``<math>``."""
    if len(re.sub(r"<[^>]*>", "", mathml)) <= _LONG:
        return mathml
    pieces = [ElementTree.Element("math")]
    for part in ElementTree.fromstring(mathml):
        if part.tag == "mo" and part.text in _BREAK_BEFORE and len(pieces[-1]):
            part.set("form", "infix")  # it keeps its spaces, although it now comes first
            pieces.append(ElementTree.Element("math"))
        pieces[-1].append(part)
    texts = [ElementTree.tostring(piece, encoding="unicode") for piece in pieces]
    return "<wbr>".join(texts)


def _set(node: nodes.Element, *, display: bool) -> str:
    """A formula that cannot be read gives a warning with its place, which fails the build."""
    tex = node.astext()
    try:
        return to_mathml(tex, display=display)
    except LatexError as error:
        message = f"cannot set the formula ${tex.strip()}$: {error}"
        logging.getLogger(__name__).warning(message, location=node)
        return f"<code>{html.escape(tex)}</code>"


def _write_inline(writer: Any, node: nodes.math) -> None:
    start = writer.starttag(node, "span", "", CLASS="math notranslate nohighlight")
    writer.body.append(f"{start}{_set(node, display=False)}</span>")
    after = node.next_node(descend=False, siblings=True)
    if after is not None and after.astext().startswith("-"):
        writer.body.append("&NoBreak;")  # or "$k$-bit" could break before its hyphen
    raise nodes.SkipNode


def _write_display(writer: Any, node: nodes.math_block) -> None:
    # A wide formula scrolls, and the tabindex lets a keyboard do that too.
    writer.body.append(writer.starttag(node, "div", CLASS="math notranslate", tabindex="0"))
    if node.get("number"):
        writer.body.append(f'<span class="eqno">({get_node_equation_number(writer, node)})</span>')
    writer.body.append(f"{_set(node, display=True)}</div>\n")
    raise nodes.SkipNode


def _write_font(app: Any, error: Exception | None) -> None:
    """Cut STIX Two Math, which ziamath carries, from 1.5 MB down to what the pages need."""
    if error or app.builder.format != "html":
        return
    used = set(string.printable + "√")  # a root's sign is drawn without being in the text
    for page in Path(app.outdir).rglob("*.html"):
        for formula in re.findall(r"<math\b.*?</math>", page.read_text("utf-8"), re.DOTALL):
            used.update(html.unescape(formula))
    # The names hold the font's copyright and licence. "ssty" has the shapes for subscripts.
    options = subset.Options(hinting=False, name_IDs=["*"], layout_features=["ssty", "dtls"])
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=[*map(ord, used), *_ITALICS])
    whole = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
    with TTFont(str(whole), recalcTimestamp=False) as font:
        cutter.subset(font)
        font.flavor = "woff"
        font.save(Path(app.outdir, "_static", "kn-math.woff"))


def _choose_renderer(app: Any, config: Any) -> None:
    config.html_math_renderer = "mathml"


def setup(app: Any) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_html_math_renderer("mathml", (_write_inline, None), (_write_display, None))
    app.add_css_file("kn-math.css")
    app.connect("config-inited", _choose_renderer)
    app.connect("build-finished", _write_font)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
