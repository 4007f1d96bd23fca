"""Which plans a run tries, in what order, and for how long."""

from types import SimpleNamespace

import pytest

from crossline.decisions.planning import timetabling
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.timetabling import PATIENCE, Wanted, seek_timetables
from crossline.decisions.planning.workers import Workers
from crossline.operations.timetable.result import Timetable
from crossline.outputs.results.stored import StoredRun
from tests.support import ROOT, crossline, plan_without_prefect, query, store_run

KEYS = [PlanKey("base", n) for n in range(1, 21)]
FRONT = {key: (key.plan_id, -key.plan_id) for key in KEYS}
PROBLEM = SimpleNamespace(network=None, scenario=None, today=None)


class Recording(Workers):
    def __init__(self):
        self.batches, self.told = [], []

    def run(self, step, jobs):
        self.batches.append([(key.plan_id, job["brief"]) for key, job in jobs.items()])
        return super().run(step, jobs)

    def tell(self, message):
        self.told.append(message)


@pytest.fixture
def seek(monkeypatch):
    def seek(wanted, found):
        def timetable(network, scenario, key, brief):
            checked = key.plan_id in found
            return Timetable("checked") if checked else Timetable("not_found", brief=brief)

        monkeypatch.setattr(timetabling, "make_timetable", timetable)
        workers = Recording()
        return seek_timetables(wanted, lambda key: key, workers), workers

    return seek


def test_the_plan_to_run_goes_first_beside_the_others_and_each_outcome_is_told(seek):
    wanted = [Wanted(PROBLEM, KEYS[0], FRONT, for_comparison=True), Wanted(PROBLEM, KEYS[9], FRONT)]
    _, workers = seek(wanted, found={1, 10})
    assert workers.batches == [[(10, False), (1, True)]]
    assert workers.told == [
        "[1/2] Timetable of base, plan 10: checked",
        "[2/2] Timetable of base, plan 1: checked",
    ]


def test_a_comparison_is_given_up_early(seek):
    attempts, workers = seek([Wanted(PROBLEM, KEYS[0], FRONT, for_comparison=True)], found={20})
    assert attempts[KEYS[0]].substitute is None
    assert len(attempts) == PATIENCE + 1
    assert all(brief for batch in workers.batches for _, brief in batch)


def test_the_plan_to_run_gets_a_substitute_however_far_off(seek):
    attempts, workers = seek([Wanted(PROBLEM, KEYS[0], FRONT)], found={20})
    assert attempts[KEYS[0]].substitute == KEYS[-1]
    assert workers.batches[:3] == [[(1, False)], [(2, False)], [(3, False), (4, False)]]
    assert workers.batches[3] == [(n, True) for n in range(5, 9)]


def test_the_command_tries_in_full_what_a_run_gave_up(small_y, warehouse, monkeypatch):
    def only_in_full(network, scenario, plan, brief, solve=timetabling.make_timetable):
        gave_up = Timetable("not_found", reason="Gave up.", brief=True)
        return gave_up if brief else solve(network, scenario, plan)

    monkeypatch.setattr(timetabling, "make_timetable", only_in_full)
    store_run(warehouse, plan_without_prefect(small_y, base_only=True))
    ((plan,),) = query(warehouse.root, "SELECT min(plan_id) FROM timetable_status WHERE brief")
    options = "--case", "peak/base", "--plan", plan, "--data-dir", warehouse.root
    assert "Every call is in the table" in crossline("timetable", *options)
    stored = f"SELECT status FROM timetable_status WHERE plan_id = {plan}"
    assert query(warehouse.root, stored) == [("checked",)]


def test_a_run_puts_no_more_trains_on_single_track_than_it_can_take():
    scenario = ROOT / "tests/data/faults/studies/single-track/scenario.yaml"
    crowded = StoredRun(plan_without_prefect(scenario, base_only=True))
    assert crowded.pick("am", "recommended") is None
    run = StoredRun(plan_without_prefect(scenario, {"demand_factor": 0.5}, base_only=True))
    chosen = run.pick("am", "recommended")
    assert run.plan(chosen).frequencies == {"branch": 2}
    assert run.rows("timetable_status", chosen)["status"].to_list() == ["checked"]
