"""What axe-core finds wrong with a page."""

from axe_playwright_python.base import AXE_SCRIPT

# It leaves these two rules off unless it is asked.
RULES = {rule: {"enabled": True} for rule in ("label-content-name-mismatch", "target-size")}

# Contrast takes most of its time, and a page repeats a few looks a thousand times. A look is all
# that contrast depends on: the text's colour, size and weight, and what each ancestor paints behind
# it. So the rule reads three elements of each look, in case it can judge only some of them.
_MARK_A_FEW_OF_EACH_LOOK = r"""() => {
  const seen = new Map();
  function walk(element, behind) {
    const style = getComputedStyle(element);
    const paint = [style.backgroundColor, style.backgroundImage, style.opacity].join();
    if (paint !== 'rgba(0, 0, 0, 0),none,1') behind += paint;
    const text = [...element.childNodes].map(node => node.nodeType === 3 ? node.data : '').join('');
    if (text.trim() && element.checkVisibility({visibilityProperty: true})) {
      const isWord = /\w\w/.test(text);  // axe-core passes over lone signs
      const font = [style.color, style.fontSize, style.fontWeight, style.textShadow];
      const look = [element.tagName, element.getAttribute('class'), isWord, font, behind].join();
      seen.set(look, (seen.get(look) ?? 0) + 1);
      if (seen.get(look) <= 3) element.setAttribute('data-contrast', '');
    }
    for (const child of element.children) walk(child, behind);
  }
  walk(document.body, '');
  // Every rule is slowed by thousands of code tokens, so those that are not needed become text.
  for (const block of document.querySelectorAll('pre')) {
    const repeats = block.querySelectorAll('span[class]:not([id], [data-contrast], :has(*))');
    repeats.forEach(token => token.replaceWith(token.textContent));
    block.normalize();
  }
  axe.configure({rules: [{id: 'color-contrast', selector: '[data-contrast]'}]});
}"""


def barriers(page):
    """The serious and critical findings, and the lesser ones on tables and landmarks."""
    page.evaluate(AXE_SCRIPT)
    page.evaluate(_MARK_A_FEW_OF_EACH_LOOK)
    options = {"resultTypes": ["violations"], "rules": RULES, "preload": False}
    violations = page.evaluate("async options => (await axe.run(options)).violations", options)
    return [
        f"{rule['id']}: {rule['nodes'][0]['html']}"
        for rule in violations
        if rule["impact"] in ("serious", "critical")
        or rule["id"].startswith(("empty-table-header", "landmark", "region"))
    ]
