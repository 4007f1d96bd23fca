import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from crossline.decisions.evidence.days import check_days
from crossline.decisions.planning.cases import Case
from crossline.model.assignment.outcome import Assessment
from crossline.network.plan import make_plan
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.verdict import verdict
from tests.support import plan_without_prefect, problem_of


@pytest.mark.parametrize("model", ["optimal_strategies", "mixed_logit"])
def test_a_day_is_judged_as_the_evaluator_would_judge_its_demand(ring, model):
    problem = problem_of(ring, {"choice.model": model, "limits.max_load_factor": 0.55})
    plan = make_plan(problem.network, {"ring": 7, "blue": 18, "coast": 14}, {}, problem.today)
    stations, random = np.array(problem.network.railway.stations), np.random.default_rng(1)
    demands = {
        dt.date(2025, 3, day): problem.demand * random.poisson(size, problem.demand.shape) / 2
        for day, size in enumerate((1, 1.9, 2, 4), 1)
    }
    counts = pl.concat(
        pl.DataFrame(
            {"origin": stations[a], "destination": stations[b], "trips": trips[a, b]}
        ).with_columns(day=day, period=pl.lit("am_peak"))
        for day, trips in demands.items()
        for a, b in [trips.nonzero()]
    )
    found = check_days(problem, plan, counts, list(demands))
    judged = [Assessment(replace(problem, demand=trips), [plan]) for trips in demands.values()]
    over = ["max_load_factor" in day.outcomes()[0].violations for day in judged]
    assert found.days["over_limit"].to_list() == over
    assert set(over) == {True, False}
    peaks = [day.section_loads()["load_factor"].max() for day in judged]
    assert found.days["peak_load_factor"].to_list() == approx(peaks)
    assert found.overloads.filter(service="ring")["load_limit"].unique().to_list() == [0.55]


def test_a_run_says_on_how_many_selected_days_its_plan_is_over_the_limit_and_where(small_y):
    days = {"2025-03-03": 500, "2025-03-04": 1000, "2025-03-05": 300, "2025-03-08": 5000}
    rows = "".join(f"{day},peak,C,D,{trips}\n" for day, trips in days.items())
    (small_y.parent / "dated.csv").write_text(f"date,period,origin,destination,trips\n{rows}")
    changes = {
        "demand": ["dated.csv"],
        "days.to": "2025-03-07",
        "demand_factor": 1.5,
        "limits.max_load_factor": 1,
        "limits.min_load_factor": 0,
    }
    cases = [Case("peak", "base", given=problem_of(small_y).today)]
    tables = plan_without_prefect(small_y, changes, cases=cases)
    assert tables["day_checks"]["trips_per_hour", "over_limit"].rows() == [
        (750, False),
        (1500, True),
        (450, False),
    ]
    assert tables["day_overloads"].drop("run_id", "case_id", "plan_id").rows() == [
        ("peak", dt.date(2025, 3, 4), "metro", "metro", "C", "D", 1.25, 1)
    ]
    said = verdict(StoredRun(tables), "peak")[-1]
    assert "on 1 of the 3 selected days, most often on metro from C to D" in said


def test_demand_without_dates_has_no_days_to_check(small_run):
    assert small_run["day_checks"].is_empty()
