import gzip

import pytest

from crossline.inputs.readers.files import limits, text
from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.crossline.ridership_support import as_parquet, as_xlsx, as_zip, read, taps, trips
from tests.support import OD, ROOT


def far_cell():
    return as_xlsx([["origin"], *[[]] * 20_000, [None] * 1500 + ["stray"]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: OD + "x" * (limits.MAX_LINE_BYTES + 1), "line 6 is longer than 1 MB"),
        (lambda: "a," * limits.MAX_COLUMNS + "a\n", "2,001 columns"),
        (lambda: gzip.compress(OD.encode() + b"\n" * 9 * limits.MB), "more than 200 times"),
        (far_cell, "20,002 rows by 1,501 columns"),
        (lambda: gzip.compress(OD.encode())[:-12], "damaged"),
        (lambda: as_zip(OD)[:-30], "damaged"),
        (lambda: as_parquet([["a"], [1]])[:-9], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (lambda: b"\x89HDF and no more", "damaged"),
        (lambda: bytes(range(256)) * 20, "not text"),
        (lambda: "<html><body>Not found</body></html>", "not a table"),
        (lambda: "\n\n", "is empty"),
    ],
)
def test_what_is_too_big_or_no_table_is_refused(small_y, content, message):
    with pytest.raises(InputError, match=message):
        read(small_y, {"input": content()})


def test_a_workbook_is_refused_by_its_unpacked_size(small_y, monkeypatch):
    monkeypatch.setattr("crossline.inputs.readers.files.workbook.MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(small_y, {"od.xlsx": as_xlsx([["origin"]])})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: " + "[" * 5000 + "]" * 5000, "nested more than 20 levels"),
        ("0: &0 []\n" + "".join(f"{n + 1}: &{n + 1} [*{n}]\n" for n in range(30)), "nested more"),
        (
            "0: &0 [x]\n" + "".join(f"{n + 1}: &{n + 1} [{f'*{n}, ' * 9}]\n" for n in range(9)),
            "unfolds",
        ),
        ("a: !!bool maybe", "is not YAML"),
    ],
    ids=["brackets", "chained aliases", "multiplied aliases", "tag"],
)
def test_yaml_past_its_limits_is_refused(small_y, content, message):
    small_y.write_text(content)
    with pytest.raises(InputError, match=message):
        load_study(small_y)


@pytest.mark.parametrize("size", [7, 50, 1000])
def test_rows_keep_their_numbers_across_blocks(small_y, monkeypatch, size):
    monkeypatch.setattr(text, "BLOCK_BYTES", size)
    content = taps("1 08:00 A entry", "2 08:00 A entry", "1 08:10 D exit", "3 08:10 D exit")
    content = content.replace("A,entry", '"A\n",entry', 1).replace("\n", "\r\n")
    ridership = read(small_y, {"taps.csv": content})
    assert trips(ridership) == {("A", "D"): 1}
    assert ridership.rejected["row"].to_list() == [4, 6]


def test_the_docs_state_the_limits_in_force():
    page = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    counts = ("COLUMNS", "HEADER_ROW", "UNPACKING_RATIO", "STATION_NAMES", "OD_COUNTS")
    for name in (*counts, "SHEET_CELLS", "EMPTY_CELLS"):
        assert f"{getattr(limits, f'MAX_{name}'):,}" in page
    for size in (limits.MAX_LINE_BYTES, limits.MAX_WORKBOOK_BYTES, limits.ALWAYS_UNPACKED_BYTES):
        assert f"{size // limits.MB} MB" in page
