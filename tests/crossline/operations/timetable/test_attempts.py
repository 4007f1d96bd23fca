"""Which plans a run tries, in what order, and for how long."""

from types import SimpleNamespace

import pytest

from crossline.decisions.planning import timetabling
from crossline.decisions.planning.timetabling import PATIENCE, Timetabler, timetabled
from crossline.decisions.planning.workers import Workers
from crossline.operations.timetable.result import Timetable
from crossline.outputs.results.stored import StoredRun
from tests.support import ROOT, crossline, plan_without_prefect, query, store_run

RANKED = range(1, 41)
"""Numbers stand for plans."""


class Recording(Workers):
    def __init__(self):
        self.batches, self.told = [], []

    def run(self, step, jobs):
        self.batches.append([(job["plan"], job["brief"]) for job in jobs.values()])
        return super().run(step, jobs)

    def tell(self, message):
        self.told.append(message)


@pytest.fixture
def seek(monkeypatch):
    def seek(*questions, found=(), impossible=(), today=None):
        def timetable(network, scenario, plan, brief):
            if plan in found or plan in impossible:
                return Timetable("checked" if plan in found else "impossible")
            return Timetable("not_found", brief=brief)

        for solver in ("make_timetable", "todays_timetable"):
            monkeypatch.setattr(timetabling, solver, timetable)
        problem = SimpleNamespace(network=None, scenario=None, today=today, period="am")
        own, workers = Timetabler(problem), Recording()
        answers = timetabled(lambda: [own.first_runnable(*q) for q in questions], [own], workers)
        return answers, workers

    return seek


def test_the_plan_to_run_goes_first_beside_the_others_and_each_outcome_is_told(seek):
    answers, workers = seek((RANKED, True), (RANKED[9:],), found={1, 10})
    assert (answers, workers.batches) == ([1, 10], [[(10, False), (1, True)]])
    assert workers.told == [f"Timetable of am, attempt {n}: checked" for n in (2, 1)]


def test_a_comparison_is_given_up_early(seek):
    _, workers = seek((RANKED, True), found={20})
    tried = [each for batch in workers.batches for each in batch]
    assert tried == [(plan, True) for plan in range(1, PATIENCE + 2)]


def test_the_plan_to_run_is_sought_further_down_in_growing_strides(seek):
    answers, workers = seek((RANKED,), found={18})
    assert answers == [18]
    assert workers.batches[:3] == [[(1, False)], [(2, False)], [(3, False), (4, False)]]
    assert workers.batches[3:] == [
        [(n, True) for n in row] for row in ((5, 6, 7, 8), (9, 11, 14, 18))
    ]


def test_no_stride_passes_over_today_s_plan(seek):
    assert seek((RANKED,), found={20}, today=20)[0] == [20]


def test_a_plan_with_no_timetable_counts_last_and_an_impossible_one_never(seek):
    assert seek((RANKED,), impossible={1, 2})[0] == [3]
    assert seek((RANKED,), impossible=RANKED)[0] == [None]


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
