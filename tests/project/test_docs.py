import re
from pathlib import Path

import pytest

from biohush_host.toolchain.settings_page import page

ROOT = Path(__file__).parents[2]
DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*ROOT.glob("*.md"), *DOCS]
MOST_WORDS = 40_000


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text(encoding="utf-8"), flags=re.S)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(path, file, anchor):
    target = path.parent / file if file else path
    return target.exists() and (not anchor or anchor in anchors(target))


def test_the_settings_page_matches_the_apps():
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("path", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose(path))
    assert [link for link in links if not leads_somewhere(path, *link)] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in DOCS if f"(docs/{path.name})" not in readme] == []


def test_the_manual_stays_short():
    """Words are counted as by `cat docs/*.md | wc -w`."""
    words = sum(len(path.read_text(encoding="utf-8").split()) for path in DOCS)
    assert words <= MOST_WORDS, "make room: cut what is said twice, or what --help already says"
