"""On random networks with works, the trains on the first page are those valued and run."""

from typing import get_args

import numpy as np
import polars as pl
import pytest
import yaml
from pytest import approx

from crossline.decisions.planning import deciding
from crossline.outputs.report.first_page import first_page
from crossline.outputs.report.ledger import ALL_GAINS
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import StoredRun
from schemas.scenario.model import Rule
from tests.support import study_of

LINES = {
    "metro": ["M0", "M1", "M2", "M3"],
    "north": ["N0", "N1", "M1"],
    "south": ["S0", "S1"],
    "link": ["M3", "S0"],
}
HOURS = {"peak": 2, "midday": 5}
YEARS = 250 * sum(1.035**-year for year in range(1, 31))


def write_study(folder, seed):
    """A metro, a railway that a chord could join to it, and another that a link could."""
    rng, rows = np.random.default_rng(seed), []
    for line, stations in LINES.items():
        lengths = [*rng.uniform(1, 5, len(stations) - 1).round(1), None]
        rows += [(line, at, 30, km, True) for at, km in zip(stations, lengths, strict=True)]
    columns = ["line", "station", "dwell_s", "km_to_next", "turnback"]
    pl.DataFrame(rows, columns, orient="row").write_csv(folder / "stations.csv")
    names = list(dict.fromkeys(row[1] for row in rows))
    trips = [
        (a, b, period, round(rng.uniform(0, most) * HOURS[period]))
        for period, most in (("peak", 90), ("midday", 30))
        for a in names
        for b in names
        if a != b
    ]
    columns = ["origin", "destination", "period", "trips"]
    pl.DataFrame(trips, columns, orient="row").write_csv(folder / "od.csv")
    (folder / "walks.csv").write_text(f"from,to,walk_min\nM3,S0,{rng.uniform(5, 20):.0f}\n")
    chord = {"station": "M1", "lines": ["north", "metro"]}
    scenario = {
        "stations": "stations.csv",
        "walks": "walks.csv",
        "demand": "od.csv",
        "periods": {
            "peak": {"start": "07:00", "end": "09:00"},
            "midday": {"start": "09:00", "end": "14:00"},
        },
        "lines": {line: {"speed_kmh": 60, "base_fare": 1} for line in LINES},
        "works": {
            "chord": {"cost": float(rng.uniform(1e5, 2e7)), "connection": chord},
            "link": {"cost": float(rng.uniform(1e6, 1.5e8)), "lines": ["link"]},
        },
        "services": {
            "metro": {"from": "M0", "to": "M3"},
            "north": {"from": "N0", "to": "M1", "optional": True},
            "south": {"from": "S0", "to": "S1", "optional": True},
            "over_chord": {"from": "N0", "to": "M3"},
            "over_link": {"from": "M0", "to": "S1"},
        },
        "current_plan": {"metro": 6, "north": 4, "south": 4},
        "train": {"capacity": 400},
        "costs": {"per_train_km": float(rng.uniform(2, 9)), "value_of_time": 0.2, "crowding": 1},
        "limits": {"min_frequency": 2, "line_capacity": 10},
        "choice": {"model": "optimal_strategies", "transfer_extra_min": float(rng.uniform(0, 8))},
        "appraisal": {"elasticity": 0},
        "search": {"solver": "cpso", "particles": 10, "iterations": 2},
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False))
    return folder / "scenario.yaml"


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(2 * get_args(Rule))))
def test_the_trains_on_the_first_page_are_valued_recommended_and_runnable(
    tmp_path, monkeypatch, seed, rule
):
    monkeypatch.setattr(deciding, "ranges_of", lambda scenario: {})
    study = study_of(write_study(tmp_path, seed), {"recommend": rule})
    run = StoredRun(study.plan().tables)
    scheme, page, gain = Shown(run).scheme, first_page(run, "peak"), 0
    valued = run.tables["appraisal_plans"].filter(option=scheme["option"])
    for table, row in zip(page.tables, valued.to_dicts(), strict=True):
        columns = {column.title: column.plan for column in table.columns}
        assert list(columns) == ["Today", "Not built", "Built"]
        built, without = (run.plan(columns[title]) for title in ("Built", "Not built"))
        assert (built, without) == tuple(run.plan(run.linked(row, p)) for p in ("", "reference_"))
        recommended = run.plan(run.pick(table.period, "recommended"))
        assert recommended == (built if scheme["best"] else without)
        for title in ("Built", "Not built"):
            assert run.rows("timetable_status", columns[title])["status"].item() == "checked"
        # With no elasticity, gains on today's plan may be taken one from another.
        after, before = (
            study.forecast(plan.frequencies, plan.skips, table.period).gain
            for plan in (built, without)
        )
        gain += HOURS[table.period] * (after.total - before.total)
    printed = next(entry.amount for entry in page.ledger.entries if entry.title == ALL_GAINS)
    assert YEARS * gain == approx(scheme["worth_up_to"], rel=1e-3, abs=1e4)
    assert printed == approx(scheme["worth_up_to"], rel=0.01, abs=1e6)
    services = (name for row in valued.to_dicts() for name in run.plan(run.linked(row)).frequencies)
    assert run.network.works_of(services) == set(scheme["works"])
