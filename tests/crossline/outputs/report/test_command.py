import zipfile

import pytest
import typer
from typer.testing import CliRunner

from crossline.outputs.report import saving
from flows.cli.report import report
from schemas.errors import InputError, StorageError
from warehouse import Warehouse


@pytest.fixture(scope="module")
def data_dir(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    Warehouse(folder).commit("runs", run.id, run.scenario.name, run.tables)
    return folder


def invoke(data_dir, *arguments):
    app = typer.Typer()
    app.command()(report)
    arguments = [*map(str, arguments), "--data-dir", str(data_dir)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_the_latest_run_is_reported_from_the_warehouse_alone(data_dir):
    path = data_dir / "reports" / "run.html"
    assert str(path) in invoke(data_dir)
    assert "<h1>Through running pays.</h1>" in path.read_text(encoding="utf-8")


def test_a_workbook_is_asked_for_by_flag_or_by_name(data_dir, tmp_path):
    invoke(data_dir, "run", "--xlsx", "--out", tmp_path)
    invoke(data_dir, "--out", tmp_path / "new" / "board.XLSX")
    assert zipfile.is_zipfile(tmp_path / "run.xlsx")
    assert zipfile.is_zipfile(tmp_path / "new" / "board.XLSX")


def test_a_file_of_another_kind_is_not_overwritten(data_dir, small_y):
    with pytest.raises(InputError, match=r"scenario\.yaml.*End it with \.html"):
        invoke(data_dir, "--out", small_y)


def test_a_place_that_cannot_be_written_is_named(data_dir, small_y):
    with pytest.raises(StorageError, match=r"Cannot write .*scenario\.yaml/a\.xlsx"):
        invoke(data_dir, "--out", small_y / "a.xlsx")


def test_a_failed_write_leaves_the_old_file_and_no_draft(run, tmp_path, monkeypatch):
    def fill_the_disk(_, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "run.xlsx").write_text("old")
    monkeypatch.setattr(saving, "write_workbook", fill_the_disk)
    with pytest.raises(StorageError, match="No space left"):
        saving.save_report(run, tmp_path, xlsx=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.xlsx", "old")]
