"""Checks: Great Expectations on the way in and out, and the model against counts and days."""

from collections.abc import Sequence

import polars as pl

from crossline.decisions.planning.pipeline import PlannedPeriod
from crossline.inputs.demand.quality import validate_ridership
from crossline.inputs.demand.ridership import Ridership
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.results.evidence_tables import evidence_tables
from schemas.suites.counts import count_suite
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from schemas.tables import Tables
from tasks.options import computing


@computing(task_run_name="check counts and days")
def check_evidence(
    study: StudySetup, ridership: Ridership, periods: Sequence[PlannedPeriod]
) -> Tables:
    return evidence_tables(study, ridership, periods)


@computing(task_run_name="validate against counts")
def validate_counts(load_checks: pl.DataFrame, max_error: float) -> pl.DataFrame:
    return validate(count_suite(max_error), {"load_checks": load_checks})


@computing(task_run_name="validate inputs")
def validate_inputs(study: StudySetup, ridership: Ridership) -> pl.DataFrame:
    return validate_ridership(study, ridership)


@computing(task_run_name="validate results")
def validate_results(tables: Tables) -> pl.DataFrame:
    return validate(RESULT_SUITE, tables)
