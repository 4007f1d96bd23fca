import subprocess
import sys

import numpy as np
import polars as pl
import pytest

from crossline.inputs.scenario.study import load_study
from crossline.network.plan import Plan
from crossline.operations.timetable import annealing, fitting, solve
from crossline.operations.timetable.solve import make_timetable
from tests.support import ROOT

SKIP_C = {"through": ("C",)}
PAPER_SKIPS = {"through": ("N", "E", "G", "H", "I")}


def timetable_of(study, skips=None, **frequencies):
    return make_timetable(study.network, study.scenario, Plan(frequencies, skips or {}))


def intervals(timetable, station, direction=0, **where):
    rows = timetable.rows.filter(station=station, direction=direction, **where)
    times = np.sort(rows["departure_s"].to_numpy() % 3600)
    return sorted(np.diff(times, append=times[0] + 3600).tolist())


def test_a_trip_has_the_models_times_and_its_passed_stations(study):
    rows = timetable_of(study(), SKIP_C, through=4).rows.filter(direction=0, trip=1)
    assert rows.select("sequence", "station", "arrival_s", "departure_s", "calls").rows() == [
        (1, "S", 0, 0, True),
        (2, "B", 15 + 200 + 15, 230 + 60, True),
        (3, "C", 290 + 10 + 100, 400, False),
        (4, "D", 400 + 100 + 10, 510, True),
    ]


def test_a_service_alone_is_even_to_the_second(study):
    timetable = timetable_of(study(), metro=7)
    assert intervals(timetable, "B") == intervals(timetable, "B", 1) == [514] * 5 + [515] * 2


@pytest.mark.parametrize(("frequency", "trains"), [(1, 1), (3, 1), (4, 2), (12, 4), (13, 5)])
def test_even_trips_need_the_round_trip_over_the_interval(study, frequency, trains):
    # A round trip is 2 x (420 + 180) = 1200 s.
    assert timetable_of(study(), metro=frequency).trains == {"metro": trains}


def test_services_that_can_both_be_even_are_even_and_interleaved(study):
    timetable = timetable_of(study(), metro=6, through=6)
    assert intervals(timetable, "B", service="through") == [600] * 6
    assert intervals(timetable, "C") == intervals(timetable, "C", 1) == [300] * 12


def test_unequal_frequencies_give_way_no_more_than_the_headway_demands(study):
    timetable = timetable_of(study(), metro=16, through=4)
    assert intervals(timetable, "B", service="through") == [900] * 4
    assert intervals(timetable, "B", service="metro") == [200] * 12 + [300] * 4


def test_balanced_headways_make_the_gaps_between_all_trains_equal(study):
    timetable = timetable_of(study(headway_policy="balanced"), SKIP_C, metro=12, through=4)
    assert intervals(timetable, "B") == intervals(timetable, "D", 1) == [225] * 16


@pytest.mark.parametrize("metro", [12, 17, 19])
def test_a_section_can_be_filled_exactly(study, metro):
    timetable = timetable_of(study(max_headway_min=15), metro=metro, through=24 - metro)
    assert intervals(timetable, "C") == intervals(timetable, "C", 1) == [150] * 24


def test_trains_are_held_only_when_they_must_be_and_no_longer(paper):
    # Four stopping trains in 720 s leave 120 s to spare. Passing D, E, G and H gains 172 s.
    skips = {"through": ("D", "E", "G", "H")}
    loose = timetable_of(paper, skips, urt=15, sr=9, through=5)
    tight = timetable_of(paper, skips, urt=16, sr=9, through=5)
    assert loose.extra_dwell_s == {"urt": 0, "sr": 0, "through": 0}
    assert tight.status == "impossible"

    lenient = load_study(None, {"timetable.max_extra_dwell_s": 60})
    held = timetable_of(lenient, skips, urt=16, sr=9, through=5).extra_dwell_s
    assert held["urt"] == held["sr"] == 0
    assert held["through"] == pytest.approx(172 - 120, abs=3)


def test_passing_loops_admit_a_plan_that_is_otherwise_impossible(paper):
    plan = {"urt": 16, "sr": 10, "through": 5}
    refused = timetable_of(paper, PAPER_SKIPS, **plan)
    assert (refused.status, refused.section) == ("impossible", ("I", "J"))
    assert "limits.max_headway_min (12)" in refused.reason

    loops = load_study(None, {"limits.headway_policy": "overtaking"})
    stands = timetable_of(loops, PAPER_SKIPS, **plan).rows.filter(
        pl.col("departure_s") - pl.col("arrival_s") >= 2 * 120
    )
    assert set(stands["service"]) == {"urt"}
    assert set(stands["station"]) <= set("EGHI")


def test_too_many_trains_name_the_first_section_that_they_share(study):
    timetable = timetable_of(study(), metro=20, through=5)
    assert (timetable.status, timetable.rows.height, timetable.trains) == ("impossible", 0, {})
    assert timetable.section in {("B", "C"), ("D", "C")}
    assert "25 headways of 150 s" in timetable.reason


def test_too_few_trains_name_the_limit_on_intervals(study):
    timetable = timetable_of(study(max_headway_min=10), metro=5)
    assert timetable.status == "impossible"
    assert "metro (5 an hour)" in timetable.reason
    assert "max_headway_min" in timetable.reason


def test_the_section_at_fault_is_where_the_skipping_train_catches_up(study):
    # 23 trains leave 150 s to spare. Each through train gains 10 s on B - C, and 50 s by D.
    timetable = timetable_of(study(max_headway_min=16), SKIP_C, metro=19, through=4)
    assert (timetable.status, timetable.section) == ("impossible", ("C", "D"))


def test_running_out_of_work_is_not_called_a_proof(study, monkeypatch):
    monkeypatch.setattr(fitting, "FINDING_WORK", 0.0)
    monkeypatch.setattr(fitting, "TRYING_WORK", 0.0)
    monkeypatch.setattr(annealing, "MOVES_A_TRIP", ())
    timetable = timetable_of(study(), metro=17, through=7)
    assert (timetable.status, timetable.section) == ("not_found", ("B", "C"))


def test_rows_that_the_checker_refuses_are_never_returned(study, monkeypatch):
    monkeypatch.setattr(solve, "count_trains", lambda *_: {"metro": 3})
    with pytest.raises(RuntimeError, match="turnback"):
        timetable_of(study(), metro=12)


def test_a_plan_with_no_trains_has_an_empty_timetable(study):
    timetable = timetable_of(study())
    assert timetable.found
    assert timetable.rows.is_empty()


def test_every_process_gives_the_same_timetable(paper, monkeypatch):
    plan = Plan({"urt": 13, "sr": 7, "through": 5}, PAPER_SKIPS)
    script = f"""
from crossline.network.plan import Plan
from crossline.inputs.scenario.study import load_study
from crossline.operations.timetable.solve import make_timetable
paper = load_study()
print(make_timetable(paper.network, paper.scenario, {plan!r}).rows.write_csv(), end="")
"""
    monkeypatch.setenv("PYTHONHASHSEED", "1")
    there = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    here = make_timetable(paper.network, paper.scenario, plan)
    assert here.found
    assert there == here.rows.write_csv()
