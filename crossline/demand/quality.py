"""The gate that ridership passes before it is planned for."""

import polars as pl

from crossline.demand.ridership import Ridership
from crossline.study import Study
from crossline.validation import require_success, validate
from schemas.suites.inputs import input_suite


def validate_ridership(study: Study, ridership: Ridership) -> pl.DataFrame:
    """The input suite's rows of `validation_results`, less their ids."""
    tables = {
        "ingest_files": ridership.files,
        "rejected_rows": ridership.rejected,
        "od_counts": ridership.counts,
        "stations": study.network.railway.table,
    }
    return validate(input_suite(study.scenario.quality), tables)


def require_quality(ridership: Ridership, results: pl.DataFrame) -> None:
    """Stop if the input suite failed."""
    require_success(results, f"Mend the {ridership.files.height} ridership files and run again.")
