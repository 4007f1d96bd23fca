import re

import pytest

from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.kernels import types
from schemas import scenario
from schemas.reference import pages
from schemas.tables import TABLES, VIEWS
from tests.support import ROOT


@pytest.mark.parametrize("page", ["scenario.md", "tables.md"])
def test_generated_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == pages()[page], "run 'make docs'"


def sections(page):
    parts = re.split(r"^#+ (.+)\n", pages()[page], flags=re.MULTILINE)[1:]
    titles = (re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in parts[::2])
    return dict(zip(titles, parts[1::2], strict=True))


def description(found, section, name):
    """The row for a name in a section, or in the one that it links to for that name."""
    link = re.search(rf"^.*\(#(.+)\):.* `{name}`", found[section], re.MULTILINE)
    home = found[link[1] if link else section]
    (row,) = re.findall(rf"^\| `{name}` \| (.+) \|$", home, re.MULTILINE)
    return row


def test_every_column_is_found_from_its_table():
    found = sections("tables.md")
    for name, relation in (*TABLES.items(), *VIEWS.items()):
        for column in relation.columns:
            expected = f"{column.sql_type} | {column.description}"
            assert description(found, name, column.name) == expected


def test_a_shared_key_is_described_once_and_found_from_each_block():
    found = sections("scenario.md")
    row = description(found, "counts", "encoding")
    assert row == description(found, "demand", "encoding")
    assert pages()["scenario.md"].count(row) == 1


def test_the_model_page_explains_every_violation():
    model = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    assert [code for code in CONSTRAINTS if f"| `{code}` |" not in model] == []


def test_the_kernels_use_the_same_tolerance():
    assert types.TOLERANCE == scenario.TOLERANCE
