"""The gate that ridership passes before it is planned for."""

import polars as pl

from crossline.inputs.demand.gate import explain_bad_files, explain_no_trips, explain_rejections
from crossline.inputs.demand.ridership import Ridership
from crossline.inputs.scenario.study import StudySetup
from schemas.suites.inputs import input_suite
from schemas.suites.validation import require_success, validate


def validate_ridership(study: StudySetup, ridership: Ridership) -> pl.DataFrame:
    """The input suite's rows of `validation_results`, less their ids."""
    tables = {
        "ingest_files": ridership.files,
        "rejected_rows": ridership.rejected,
        "od_counts": ridership.counts,
        "kept_totals": ridership.kept,
        "stations": study.network.railway.table,
    }
    return validate(input_suite(study.scenario.quality), tables)


def require_quality(ridership: Ridership, results: pl.DataFrame) -> None:
    """Stop if the input suite failed."""
    failed = results.filter(~pl.col("success"))["expectation"]
    advice = "Fix the ridership files and run again."
    if "rejected_share" in failed:
        advice = explain_rejections(ridership)
    elif "each_file_sound" in failed:
        advice = explain_bad_files(ridership)
    elif "some_trips" in failed:
        advice = explain_no_trips(ridership)
    require_success(results, advice)
