"""axe-core, on a page as it stands."""

from pathlib import Path

from tests.support import unavailable

_SCRIPT = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
_RUN = """async () => (await axe.run({resultTypes: ["violations"]})).violations.flatMap(
    (rule) => rule.nodes.map((node) => `${rule.impact} ${rule.id}: ${node.html.slice(0, 120)}`))"""


def violations(page):
    """Of every impact, the minor ones too."""
    if not _SCRIPT.exists():
        unavailable("axe-core is missing, since npm is. Install it with: sudo apt-get install npm")
    # Evaluated from outside the page, whose policy allows no injected script.
    page.evaluate(_SCRIPT.read_text())
    return [f"{page.url}: {finding}" for finding in page.evaluate(_RUN)]
