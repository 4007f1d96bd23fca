"""A run's checks against counted loads and single days, as rows."""

from collections.abc import Iterator, Sequence

import polars as pl

from crossline.decisions.evidence.counted_loads import CountedLoads
from crossline.decisions.evidence.days import check_days
from crossline.decisions.planning.pipeline import PlannedPeriod
from crossline.inputs.demand.ridership import Ridership
from crossline.inputs.readers.tables.days import select_days
from crossline.inputs.scenario.study import StudySetup
from crossline.outputs.results.run_tables import combine
from crossline.outputs.results.timetable_tables import of_plan
from schemas.tables import Tables, evidence


def evidence_tables(
    study: StudySetup, ridership: Ridership, periods: Sequence[PlannedPeriod]
) -> Tables:
    tables = combine([part for period in periods for part in _checks(study, ridership, period)])
    return {table.name: tables[table.name] for table in evidence.TABLES}


def _checks(study: StudySetup, ridership: Ridership, period: PlannedPeriod) -> Iterator[Tables]:
    if period.name in study.counts["period"]:
        yield {"load_checks": CountedLoads(period.problem, study.counts).load_checks()}
    plan = period.recommended
    if plan and ridership.counts["day"].filter(ridership.counts["period"] == period.name).count():
        found = check_days(
            period.problem, plan, ridership.counts, select_days(ridership.days, study.scenario.days)
        )
        yield {
            name: of_plan(rows, period.keys[plan]).with_columns(period=pl.lit(period.name))
            for name, rows in (("day_checks", found.days), ("day_overloads", found.overloads))
        }
