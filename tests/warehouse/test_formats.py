"""A data folder of each released format stands under formats/, and must always open whole.

Each was written by its release, and never changes. Its contents.json has the columns of each
table and view, and a digest of the rows that the release showed.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from tests.support import crossline, query, store_run
from warehouse import Warehouse
from warehouse.format import FORMAT_VERSION


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path):
    folder = Path(__file__).parent / "formats" / str(request.param)
    return shutil.copytree(folder, tmp_path / "data")


def test_every_row_and_column_is_still_there(released):
    for relation, expected in json.loads((released / "contents.json").read_text()).items():
        columns = ", ".join(f'"{column}"' for column in expected["columns"])
        sql = f"SELECT {columns} FROM {relation} ORDER BY ALL"
        rows = json.loads(crossline("sql", sql, "--format=json", "--data-dir", released))
        digest = hashlib.sha256(json.dumps(rows).encode()).hexdigest()
        assert (len(rows), digest) == (expected["rows"], expected["sha256"]), relation


def test_its_run_still_gives_a_report_and_takes_another_beside_it(released, small_run):
    crossline("report", "--data-dir", released)
    (report,) = (released / "reports").iterdir()
    assert "Through running" in report.read_text(encoding="utf-8")
    store_run(Warehouse(released), small_run)
    assert query(released, "SELECT count(*) FROM runs") == [(2,)]
