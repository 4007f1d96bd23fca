import zipfile

import openpyxl
import pytest

from crossline.outputs.report import workbook
from tests.crossline.outputs.report.runs import HOSTILE


def written(run, folder):
    workbook.write_workbook(run, folder / "run.xlsx")
    return openpyxl.load_workbook(folder / "run.xlsx")


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_plans_loads_and_timetable_are_those_of_the_run(run, tmp_path):
    book, chosen = written(run, tmp_path), run.pick("peak", "recommended")

    def recommended(title):
        return [row for row in records(book[title]) if "Recommended" in (row["shown_as"] or "")]

    assert len(records(book["Plans"])) == run.plans.height
    assert [row["total_cost"] for row in recommended("Plans")] == pytest.approx(
        [chosen["total_cost"]]
    )
    for title, table, column in (
        ("Services", "plan_services", "trains_per_hour"),
        ("Loads", "section_loads", "passengers_per_hour"),
        ("Timetable", "timetable", "departure_s"),
    ):
        expected = run.rows(table, chosen)[column].to_list()
        assert expected
        assert [row[column] for row in recommended(title)] == pytest.approx(expected)


def test_no_cell_becomes_a_formula_a_link_or_markup(hostile_run, tmp_path):
    book = written(hostile_run, tmp_path)
    assert {row["station"] for row in records(book["Timetable"])} == {HOSTILE[s] for s in "ABCDS"}
    assert HOSTILE["through"] in {row["service"] for row in records(book["Loads"])}
    with zipfile.ZipFile(tmp_path / "run.xlsx") as archive:
        sheets = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/" in n)
    assert b"<c " in sheets
    assert not any(tag in sheets for tag in (b"<f>", b"<f ", b"<hyperlink"))


def test_rows_that_a_sheet_cannot_hold_go_on_to_the_next(hostile_run, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_A_SHEET", 200)
    book = written(hostile_run, tmp_path)
    parts = [sheet for sheet in book if sheet.title.rstrip(" 0123456789") == "Timetable"]
    assert len(parts) > 1
    assert sum(len(records(sheet)) for sheet in parts) == hostile_run.tables["timetable"].height
