"""An attempt at a timetable as rows."""

import polars as pl

from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.timetabling import Attempt
from schemas.tables import TABLES, Tables


def timetable_tables(key: PlanKey, attempt: Attempt) -> Tables:
    timetable = attempt.timetable
    from_station, to_station = timetable.section or (None, None)
    substitute_case_id, substitute_plan_id = attempt.substitute or (None, None)
    status = {
        "status": timetable.status,
        "trains": sum(timetable.trains.values()) if timetable.found else None,
        "reason": timetable.reason,
        "from_station": from_station,
        "to_station": to_station,
        "substitute_case_id": substitute_case_id,
        "substitute_plan_id": substitute_plan_id,
        "line": timetable.line,
        "note": timetable.note,
        "brief": timetable.brief,
    }
    services = [
        {"service": name, "trains": trains, "extra_dwell_s": timetable.extra_dwell_s[name]}
        for name, trains in timetable.trains.items()
    ]
    tables = {
        "timetable": timetable.rows,
        "timetable_turns": timetable.turns,
        "timetable_status": TABLES["timetable_status"].frame([status]),
        "timetable_trains": TABLES["timetable_trains"].frame(services),
    }
    return {name: of_plan(frame, key) for name, frame in tables.items()}


def of_plan(frame: pl.DataFrame, key: PlanKey) -> pl.DataFrame:
    return frame.with_columns(case_id=pl.lit(key.case_id), plan_id=pl.lit(key.plan_id, pl.Int32))
