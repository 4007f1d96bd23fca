"""A five-station Y with round figures.

A --2km-- B --2km-- C --2km-- D      metro, 72 km/h: 100 s a section, 10 s to start or brake
          |
         6km                         suburb, 108 km/h: 200 s, 15 s to start or brake
          |
          S
"""

from pathlib import Path

import duckdb
from typer.testing import CliRunner

from crossline import load
from crossline.outputs.results.run_tables import with_keys
from flows.cli.app import app
from schemas.tables import ingest
from warehouse import Warehouse
from warehouse.commits import new_id

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

STATIONS = """\
line,station,dwell_s,km_to_next,turnback
metro,A,30,2,yes
metro,B,30,2,yes
metro,C,30,2,no
metro,D,30,,yes
suburb,S,60,6,yes
suburb,B,60,,yes
"""

OD = """\
origin,destination,trips
A,D,600
S,D,300
S,C,100
D,A,200
"""

SCENARIO = """\
name: small_y
currency: EUR
stations: stations.csv
demand: [od.csv]
periods:
  peak: {start: "08:00", end: "09:00"}
lines:
  metro: {speed_kmh: 72, base_fare: 1, fare_per_km: 0.1}
  suburb: {speed_kmh: 108, base_fare: 2, fare_per_km: 0.2}
services:
  metro: {from: A, to: D}
  suburb: {from: S, to: B}
  through: {from: S, to: D, skip_stops: true}
current_plan: {metro: 12, suburb: 6}
train: {capacity: 100}
costs: {per_train_km: 5, per_stop: 2, value_of_time: 0.5}
limits: {min_frequency: 3, line_capacity: 20, min_headway_min: 2.5, turnback_min: 3}
choice: {transfer_walk_min: 1, transfer_penalty: 2}
search: {particles: 20, iterations: 20}
"""


def write_small_y(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {"stations.csv": STATIONS, "od.csv": OD, "scenario.yaml": SCENARIO}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "scenario.yaml"


def replace_in(file, old, new):
    """Edit a fixture file, and fail if the text to change is not there."""
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def study_of(scenario_file, overrides=None):
    return load(scenario_file, overrides, warn=lambda text: None)


def problem_of(scenario_file, overrides=None, period=None):
    """One period's problem, by default the first's."""
    return study_of(scenario_file, overrides)._problem(period)


def plan_without_prefect(scenario_file, overrides=None, base_only=False, run_id="run", cases=None):
    """The tables of a run, under an id that is the same every time."""
    study = study_of(scenario_file, overrides)
    run = study._answer(cases) if cases else study.plan(base_only=base_only)
    return with_keys(run.tables, run_id=run_id, ingest_id="ingest")


def crossline(*arguments):
    """Run a command in this process, and return its standard output."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


class _Unpublished(Warehouse):
    def _publish(self, staging):
        """Building the catalogue is nine tenths of a commit's time."""


def store_run(warehouse, tables, run_id=None, publish=("runs",)):
    """Commit the tables of `plan_without_prefect` as a new run, with an ingest of its own.

    A new catalogue follows only the kinds of commit in `publish`.
    """
    run_id, name = run_id or new_id(), tables["runs"]["scenario"][0]
    tables = with_keys(tables, run_id=run_id, ingest_id=run_id)
    ingested = {table.name: tables.pop(table.name) for table in ingest.TABLES}
    for kind, held in (("ingests", ingested), ("runs", tables)):
        store = warehouse if kind in publish else _Unpublished(warehouse.root)
        store.commit(kind, run_id, name, held)
    return run_id


def query(data_dir, sql):
    """The rows of a query, as an analyst's own client sees them."""
    with duckdb.connect(data_dir / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()
