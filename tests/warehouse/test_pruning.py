import pytest

from schemas.errors import InputError
from tests.support import crossline, query, store_run
from warehouse.reading import read_run

OLD = ["20200101-000000-000000-aaaa", "20200102-000000-000000-aaaa"]


def runs(warehouse):
    return [run for (run,) in query(warehouse.root, "SELECT run_id FROM runs ORDER BY 1")]


@pytest.mark.parametrize(
    ("options", "dropped"),
    [
        (["--older-than", 30], 2),
        (["--older-than", 0], 3),
        (["--keep", 1], 3),
        (["--keep", 3, "--older-than", 30], 1),
        (["--keep", 1, "--dry-run"], 0),
    ],
)
def test_only_the_runs_asked_for_go(warehouse, small_run, options, dropped):
    stored = [store_run(warehouse, small_run, run_id, publish=()) for run_id in [*OLD, None]]
    stored.append(store_run(warehouse, small_run))
    crossline("prune", *options, "--data-dir", warehouse.root)
    assert runs(warehouse) == stored[dropped:]
    assert all(read_run(warehouse, run)["ingest_files"].height for run in runs(warehouse))


def test_a_scenario_s_latest_run_stays_however_old(warehouse, small_run):
    for run_id in OLD:
        store_run(warehouse, small_run, run_id, publish=())
    crossline("prune", "--older-than", 1, "--data-dir", warehouse.root)
    assert runs(warehouse) == OLD[1:]
    assert [ingest.name for ingest in (warehouse.root / "ingests").iterdir()] == OLD[1:]


def test_nothing_goes_unless_asked(warehouse):
    with pytest.raises(InputError, match="Say what to drop"):
        crossline("prune", "--data-dir", warehouse.root)
