"""The docs' links, and the paths of source files that they name."""

import re
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Those within the project, each as its file and its anchor."""
    targets = (unquote(target).partition("#") for target in re.findall(r"\]\((?!https?://)([^)\s]+)\)", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def broken_links(page):
    return [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_every_named_path_leads_somewhere(page):
    paths = re.findall(r"`((?:ml|webapp|shiftbeat|frontend|tests|benchmarks|docker|docs)/[\w./-]*)`", prose(page))
    assert broken_links(page) + [path for path in paths if not (ROOT / path).exists()] == []


def test_a_missing_file_and_a_missing_heading_are_noticed(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `good` one\n[a](#a-good-one) [b](#bad) ![c](gone.png)\n")
    assert broken_links(page) == ["page.md#bad", "gone.png#"]


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(PAGES) - {path for path, _ in links(ROOT / "README.md")} == {ROOT / "README.md"}
    assert set(ROOT.glob("docs/images/*")) <= {path for page in PAGES for path, _ in links(page)}
