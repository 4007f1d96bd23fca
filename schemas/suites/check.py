"""How an expectation is declared."""

from dataclasses import dataclass

from great_expectations.expectations.core.expect_column_values_to_be_between import (
    ExpectColumnValuesToBeBetween,
)
from great_expectations.expectations.expectation import Expectation


@dataclass(frozen=True)
class Check:
    """An expectation on the `value` column of a query, whose `subject` column names each row.

    DuckDB does the arithmetic over the large tables, and Great Expectations judges the outcome.
    """

    code: str
    description: str
    query: str
    expectation: Expectation


@dataclass(frozen=True)
class Suite:
    name: str
    checks: tuple[Check, ...]


def between(low: float | None, high: float | None) -> Expectation:
    return ExpectColumnValuesToBeBetween(column="value", min_value=low, max_value=high)
