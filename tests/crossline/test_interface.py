import json
import subprocess
import sys
from dataclasses import asdict

import pytest
from pytest import approx

import crossline
from crossline.model.assignment.ways import WayFinder
from schemas.tables import TABLES
from tests import support
from tests.crossline.outputs.report.runs import HOSTILE, Page, rename


def python(code, folder):
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(support.ROOT)!r})\n{code}"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_evaluate_gives_what_the_command_does(small_y):
    study = crossline.load(str(small_y), {"limits.max_load_factor": 0.9})
    outcome = study.evaluate({"metro": 9.0, "through": 6}, skips={"through": "C"}, period="peak")
    options = "--plan=metro=9,through=6", "--skip=through=C", "--set=limits.max_load_factor=0.9"
    printed = json.loads(support.crossline("evaluate", small_y, *options, "--json"))
    assert {"period": "peak", **asdict(outcome), "sections": outcome.sections.to_dicts()} == printed


def test_evaluate_reads_the_files_and_finds_the_ways_once(ring, monkeypatch):
    study = crossline.load(ring)
    first = study.evaluate(study.today())
    ring.with_name("od.csv").unlink()
    monkeypatch.delattr(WayFinder, "find")
    assert study.evaluate(study.today() | {"blue": 19}).total_cost != first.total_cost
    assert study.evaluate(study.today()) == first


def test_a_changed_fixed_service_is_judged_as_given_with_a_warning(ring):
    study = crossline.load(ring)
    usual = study.evaluate(study.today())
    with pytest.warns(crossline.InputWarning, match="red is fixed"):
        fewer = study.evaluate(study.today() | {"red": 6})
    assert fewer.passenger_cost > usual.passenger_cost


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"metro": 2.5},), "whole number"),
        (({"metro": -1},), "whole number"),
        (({"metro": "12"},), "whole number"),
        (({"mtero": 2},), "Did you mean 'metro'"),
        (({"metro": 2}, {"metro": ["S"]}), "never gets there"),
        (({"metro": 2}, None, "peek"), "Did you mean 'peak'"),
    ],
)
def test_bad_input_is_an_input_error(small_y, arguments, message):
    with pytest.raises(crossline.InputError, match=message):
        crossline.load(small_y).evaluate(*arguments)


def test_a_run_has_every_table_and_stores_nothing(small_y, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before, told = set(tmp_path.rglob("*")), []
    run = crossline.load(small_y).plan(periods="peak", progress=told.append)
    assert set(tmp_path.rglob("*")) == before
    assert {name: frame.schema for name, frame in run.tables.items()} == {
        name: table.schema for name, table in TABLES.items()
    }
    assert any("peak/base" in line for line in told)
    assert run.verdict()[0].startswith("Run ")
    assert run.answer in run.write_report("report.html").read_text(encoding="utf-8")
    with pytest.raises(crossline.InputError, match=r"End it with \.html"):
        run.write_report("report.pdf")


def test_a_stored_run_opens_by_name_or_as_the_latest(small_run, warehouse):
    named = support.with_keys({"runs": small_run["runs"]}, label="Growth to 2030")
    first = support.store_run(warehouse, small_run | named)
    second = support.store_run(warehouse, small_run)
    assert crossline.open_run("Growth to 2030", data_dir=warehouse.root).id == first
    latest = crossline.open_run(data_dir=str(warehouse.root))
    assert latest.id == second
    assert latest.tables["plans"].drop("run_id").equals(small_run["plans"].drop("run_id"))
    with pytest.raises(crossline.InputError, match="There is no run 'Shrink'"):
        crossline.open_run("Shrink", warehouse.root)


def test_explore_gives_the_rows_of_through_options(small_y):
    options = crossline.load(small_y).explore()
    assert options.schema == TABLES["through_options"].schema
    assert options["station", "rank"].rows() == [("B", 1)]
    costs = options["total_cost_without"] - options["total_cost_with"]
    assert options["saving"].item() == approx(costs.item())


def test_a_notebook_shows_a_map_and_users_text_stays_text(small_y):
    study = crossline.load(rename(small_y, HOSTILE), warn=print)
    run = study.plan(base_only=True)
    for page in (Page(study._repr_html_()), Page(run._repr_html_())):
        tags = [tag for tag, _ in page.tags]
        assert tags.count("svg") == 1
        assert not {"script", "img", "i", "b"} & set(tags)
        assert HOSTILE["B"] in page.labels
    assert run.answer in page.text


def test_the_interface_imports_no_prefect_and_ignores_a_user_s_tasks(tmp_path):
    (tmp_path / "tasks.py").write_text("raise SystemExit('mine')")
    done = python("import crossline; crossline.load(); print('prefect' in sys.modules)", tmp_path)
    assert done.stdout == "False\n"


@pytest.mark.parametrize(("own", "wanted"), [("schemas", "crossline"), ("tasks", "flows.plan")])
def test_a_module_that_hides_one_of_crossline_s_is_named(tmp_path, own, wanted):
    (tmp_path / f"{own}.py").touch()
    failed = python(f"import {wanted}", tmp_path)
    assert f"{own}.py hides crossline's own package {own!r}" in failed.stderr
