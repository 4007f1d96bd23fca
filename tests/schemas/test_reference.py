import pytest

from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.kernels import types
from schemas import scenario
from schemas.reference import pages
from tests.support import ROOT


@pytest.mark.parametrize("page", ["scenario.md", "tables.md"])
def test_generated_pages_are_current(page):
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == pages()[page], "run 'make docs'"


def test_the_model_page_explains_every_violation():
    model = (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    assert [code for code in CONSTRAINTS if f"| `{code}` |" not in model] == []


def test_the_kernels_use_the_same_tolerance():
    assert types.TOLERANCE == scenario.TOLERANCE
