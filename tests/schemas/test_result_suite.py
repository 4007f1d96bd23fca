import polars as pl
import pytest

from schemas.errors import CrosslineError
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import require_success, validate
from tests.support import plan_without_prefect

FIRST = pl.int_range(pl.len()) == 0


def first_row(column, value):
    return lambda frame: frame.with_columns(
        pl.when(FIRST).then(value).otherwise(column).alias(column)
    )


def with_a_dearer_twin(plans):
    twin = plans.head(1).with_columns(
        plan_id=pl.lit(99, pl.Int32), total_cost=pl.col("total_cost") + 1
    )
    return pl.concat([plans, twin])


FAULTS = {
    "flows_balance": (
        "section_loads",
        first_row("alighting_per_hour", pl.col("alighting_per_hour") + 1),
    ),
    "trips_equal_demand": ("plan_services", first_row("boardings", pl.col("boardings") - 0.01)),
    "trips_reach_their_ends": ("od_demand", first_row("destination", pl.lit("B"))),
    "changes_add_up": ("transfer_flows", first_row("changes_per_hour", 12345.0)),
    "loads_equal_demand": ("section_demand", first_row("trips_per_hour", 12345.0)),
    "fronts_non_dominated": ("plans", with_a_dearer_twin),
    "costs_add_up": ("plans", first_row("stop_cost", float("nan"))),
    "sdcmi_in_range": ("plans", first_row("sdcmi", None)),
    "feasible_means_no_violation": ("plans", first_row("violations", pl.lit(["headway"]))),
    "cases_have_plans": ("plans", lambda plans: plans.filter(pl.col("case_id") != "peak/current")),
    "one_recommendation": ("plans", lambda plans: plans.with_columns(picks=pl.lit(["balanced"]))),
    "one_decision": ("timetable_status", lambda rows: rows.clear()),
    "cash_flows_add_up": ("cash_flows", first_row("capital", 100.0)),
}


def test_a_sound_run_passes(small_run):
    assert validate(RESULT_SUITE, small_run)["success"].to_list() == [True] * len(FAULTS)


@pytest.mark.parametrize("code", [check.code for check in RESULT_SUITE.checks])
def test_a_planted_fault_fails_its_expectation(small_run, code):
    table, spoil = FAULTS[code]
    results = validate(RESULT_SUITE, small_run | {table: spoil(small_run[table])})
    with pytest.raises(CrosslineError, match=f"{code}: .* for (peak|no works)"):
        require_success(results, "")


def test_a_case_may_scale_the_demand_of_a_run_that_scales_it_too(small_y):
    growth = {"demand_factor": 1.2, "sensitivity": {"demand_factor": [0.6]}}
    tables = plan_without_prefect(small_y, growth)
    assert tables["od_demand"]["trips_per_hour"].sum() == pytest.approx(1440)
    assert validate(RESULT_SUITE, tables)["success"].all()
