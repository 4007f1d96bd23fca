import re

import pytest

from benchmarks import paper
from flows.cli.app import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_command_and_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    commands = [f"`{c.callback.__name__.replace('_', '-')}" for c in app.registered_commands]
    pages = [f"(docs/{page.name})" for page in PAGES[1:]]
    assert [name for name in (*commands, *pages) if name not in readme] == []


@pytest.mark.slow
def test_the_comparison_with_the_paper_is_what_its_command_prints():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    assert [line for line in paper.run().splitlines() if line not in page] == []
