"""Running an expectation suite over frames."""

import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

import duckdb
import polars as pl

from schemas.errors import CrosslineError
from schemas.suites.check import Check, Suite

_EXAMPLES = 3
# Validations that share a context across threads mix up each other's counts.
_ONE_AT_A_TIME = threading.Lock()


def validate(suite: Suite, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """The rows of `validation_results`, less their ids."""
    with _ONE_AT_A_TIME, duckdb.connect() as connection:
        for name, frame in tables.items():
            connection.register(name, frame.to_arrow())
        return pl.DataFrame(
            {"suite": suite.name, "expectation": check.code, "description": check.description}
            | _judge(check, connection)
            for check in suite.checks
        )


def require_success(results: pl.DataFrame, advice: str) -> None:
    """Stop on a failed suite, listing what failed."""
    failed = results.filter(~pl.col("success"))
    if not failed.is_empty():
        lines = [
            f"  {row['expectation']}: {row['description']} Found {row['observed']}."
            for row in failed.iter_rows(named=True)
        ]
        heading = f"The {failed['suite'][0]} failed validation, so no plans were stored."
        raise CrosslineError("\n".join([heading, *lines, advice]))


def _judge(check: Check, connection: duckdb.DuckDBPyConnection) -> dict[str, Any]:
    # Great Expectations passes over nulls and NaN. Here a missing figure must fail instead.
    rows = connection.sql(
        "SELECT subject, CASE WHEN isfinite(value::DOUBLE) THEN value::DOUBLE "
        f"ELSE '-inf'::DOUBLE END AS value FROM ({check.query}) ORDER BY subject"
    ).df()
    batch = _batch_definition().get_batch(batch_parameters={"dataframe": rows})
    outcome = batch.validate(check.expectation, result_format="SUMMARY")
    if "unexpected_count" not in outcome.result:
        raise RuntimeError(f"Great Expectations failed on {check.code}: {outcome.exception_info}")
    if outcome.success:
        ends = dict.fromkeys(f"{value:.6g}" for value in (rows.value.min(), rows.value.max()))
        seen = " to ".join(ends) + (f", in {len(rows):,} rows" if len(rows) > 1 else "")
        return {"success": True, "observed": seen if len(rows) else "nothing to check"}
    examples = rows.loc[outcome.result["partial_unexpected_index_list"][:_EXAMPLES]]
    listed = "; ".join(f"{row.value:.6g} for {row.subject}" for row in examples.itertuples())
    more = outcome.result["unexpected_count"] - len(examples)
    return {"success": False, "observed": listed + (f"; and {more:,} more" if more else "")}


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("checks").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("all")
