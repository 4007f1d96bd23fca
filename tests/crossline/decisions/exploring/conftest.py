import pytest

from tests.support import replace_in


@pytest.fixture
def two_branches(small_y):
    """The small Y, with a fixed line from D to E and a few trips onto it."""
    for file, rows in {"stations": "spur,D,30,3,yes\nspur,E,30,,yes\n", "od": "A,E,150\n"}.items():
        with small_y.with_name(f"{file}.csv").open("a", encoding="utf-8") as table:
            table.write(rows)
    replace_in(small_y, "services:\n", "  spur: {speed_kmh: 72}\nservices:\n")
    replace_in(small_y, "current_plan: {", "  spur: {from: D, to: E, fixed: true}\ncurrent_plan: {")
    replace_in(small_y, "{metro: 12,", "{spur: 4, metro: 12,")
    return small_y
