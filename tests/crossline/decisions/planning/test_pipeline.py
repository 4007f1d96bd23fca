import polars as pl
import pytest
from polars.testing import assert_frame_equal

from crossline.decisions.planning.cases import Case, list_cases
from crossline.decisions.planning.pipeline import plan_periods
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.evaluator import Evaluator
from crossline.network.plan import Plan
from crossline.outputs.report.saving import save_report
from crossline.outputs.results.afterwards import with_findings
from crossline.outputs.results.stored import StoredRun
from schemas.tables import findings
from tests.support import plan_without_prefect

DEMAND = pl.DataFrame(
    {"period": "peak", "origin": ["A", "S"], "destination": "D", "trips_per_hour": [600.0, 300.0]}
)


class Backwards(Workers):
    """Gives the last result first, and keeps solved cases."""

    def __init__(self):
        self.kept = {}

    def run(self, step, jobs):
        return reversed(list(super().run(step, jobs)))

    def recall(self, key):
        return self.kept.get(key, b"")

    def keep(self, key, record):
        self.kept[key] = record


def test_cases_keep_their_order_and_are_solved_once(small_y):
    study, workers = load_study(small_y), Backwards()
    cases = list_cases(study, ["peak"])
    (first,), (second,) = (plan_periods(study, DEMAND, cases, workers).periods for _ in range(2))
    assert [each.case for each in first.cases][:4] == cases
    assert [each.front for each in first.cases] == [each.front for each in second.cases]
    assert [[each.solution.reused for each in p.cases[:4]] for p in (first, second)] == [
        [False] * 4,
        [True] * 4,
    ]


def test_a_given_plan_is_judged_and_timetabled_in_place_of_a_search(small_y):
    study, workers = load_study(small_y), Backwards()
    for trains in (11, 12):
        given = Plan({"metro": trains, "suburb": 5})
        (period,) = plan_periods(
            study, DEMAND, [Case("peak", "base", given=given)], workers
        ).periods
        assert [each.plan for each in period.cases[0].plans] == [given]
        assert period.timetables["peak/base", 1].timetable.found


@pytest.mark.parametrize("xlsx", [False, True])
def test_a_new_run_s_report_assigns_no_passenger(small_run, tmp_path, monkeypatch, xlsx):
    monkeypatch.delattr(Evaluator, "__init__")
    assert save_report(with_findings(StoredRun(small_run)), tmp_path, xlsx=xlsx).stat().st_size


def test_a_run_without_findings_gets_those_that_it_would_have_stored(small_y):
    small_run = plan_without_prefect(small_y, {"costs.per_train_km": 50})
    names = [table.name for table in findings.TABLES if "flows" not in table.name]
    names.append("through_verdicts")
    old = with_findings(StoredRun(small_run | {name: small_run[name].clear() for name in names}))
    for name in names:
        assert small_run[name].height
        assert_frame_equal(old.tables[name], small_run[name], check_row_order=False)
