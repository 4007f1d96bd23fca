import pytest

from crossline.outputs.report.saving import best_connections
from crossline.outputs.results.stored import StoredRun
from schemas.errors import InputError
from schemas.tables import TABLES
from tests.support import crossline, query, store_run
from warehouse import Warehouse
from warehouse.reading import read_exploration


def test_a_ranking_is_printed_and_stored_and_marks_the_map(data, small_y, small_run):
    printed = crossline("explore", small_y, "--set", "choice.transfer_extra_min=10")
    ((service, saving),) = query(data, "SELECT service, net_saving FROM through_options")
    assert service == "D-S via B"
    assert all(text in printed for text in (service, f"{saving:,.0f}", "track can be joined"))
    assert query(data, "SELECT count(*) FROM runs") == [(0,)]

    run_id = store_run(Warehouse(data), small_run)
    crossline("report", run_id)
    page = (data / "reports" / f"{run_id}.html").read_text(encoding="utf-8")
    assert f"1. B: saves {saving:,.0f} EUR an hour" in page


def test_a_fault_is_reported_before_any_work(small_y, tmp_path):
    connections = "design.connections=[{station: C, lines: [metro, suburb]}]"
    with pytest.raises(InputError, match="They meet at 'B'"):
        crossline("explore", small_y, "--set", connections, "--data-dir", tmp_path / "data")
    assert not (tmp_path / "data").exists()


def test_the_map_marks_only_what_pays_on_the_run_s_own_network(small_run):
    rows = [("B", "peak", 5), ("B", "peak", 9), ("C", "peak", -1), ("Z", "peak", 7), ("D", "x", 7)]
    keys = ("station", "period", "saving")
    options = TABLES["through_options"].frame(dict(zip(keys, row, strict=True)) for row in rows)
    marks = best_connections(StoredRun(small_run), options)
    assert [(mark.station, mark.note) for mark in marks] == [("B", "saves 9 EUR an hour")]


def test_old_explorations_are_pruned_apart_from_runs(warehouse, small_run):
    ids = [f"2020010{day}-000000-000000-aaaa" for day in range(1, 5)]
    store_run(warehouse, small_run, ids[0])
    for own in ids[1:]:
        warehouse.commit("ingests", own, "small_y", {})
    for own in ids[1:3]:
        options = TABLES["through_options"].frame([{"exploration_id": own, "ingest_id": own}])
        warehouse.commit("explorations", own, "small_y", {"through_options": options})
    assert read_exploration(warehouse, "small_y")["exploration_id"].to_list() == [ids[2]]
    assert read_exploration(warehouse, "another").is_empty()

    crossline("prune", "--keep", 1, "--data-dir", warehouse.root)
    assert query(warehouse.root, "SELECT exploration_id FROM through_options") == [(ids[2],)]
    assert query(warehouse.root, "SELECT run_id FROM runs") == [(ids[0],)]
    assert sorted(each.name for each in warehouse.root.glob("ingests/*")) == [ids[0], *ids[2:]]
