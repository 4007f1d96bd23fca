"""What timetabling gives for a plan, and its rows in the warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from schemas.tables.columns import PLAN_KEYS
from schemas.tables.timetabling import TIMETABLE, TIMETABLE_STATUS, TIMETABLE_TRAINS

ROW_SCHEMA = pl.Schema(
    {c.name: TIMETABLE.schema[c.name] for c in TIMETABLE.columns if c not in PLAN_KEYS}
)


@dataclass(frozen=True, eq=False)
class Timetable:
    """A checked timetable, or the reason that there is none."""

    status: Literal["checked", "impossible", "not_found"]
    """`impossible` is proved; `not_found` means that the solver reached its work limit."""
    rows: pl.DataFrame = field(default_factory=ROW_SCHEMA.to_frame)
    """The columns of the `timetable` table, less the plan's keys. Empty unless `checked`."""
    trains: Mapping[str, int] = field(default_factory=dict)
    """The trains that each service needs."""
    extra_dwell_s: Mapping[str, int] = field(default_factory=dict)
    """For each service, the most that one trip is held, over all its calls."""
    reason: str | None = None
    section: tuple[str, str] | None = None
    """The section at fault, in the direction of travel."""

    @property
    def found(self) -> bool:
        return self.status == "checked"


def timetable_frames(
    timetable: Timetable,
    run_id: str,
    case_id: str,
    plan_id: int,
    substitute: tuple[str, int] | None = None,
) -> dict[str, pl.DataFrame]:
    """A frame for each table, by name. `substitute` is the case and plan to run instead."""
    keys = {"run_id": run_id, "case_id": case_id, "plan_id": plan_id}
    from_station, to_station = timetable.section or (None, None)
    substitute_case_id, substitute_plan_id = substitute or (None, None)
    status = {
        "status": timetable.status,
        "trains": sum(timetable.trains.values()) if timetable.found else None,
        "reason": timetable.reason,
        "from_station": from_station,
        "to_station": to_station,
        "substitute_case_id": substitute_case_id,
        "substitute_plan_id": substitute_plan_id,
    }
    services = [
        {"service": name, "trains": trains, "extra_dwell_s": timetable.extra_dwell_s[name]}
        for name, trains in timetable.trains.items()
    ]
    frames = {
        TIMETABLE: timetable.rows,
        TIMETABLE_STATUS: pl.DataFrame([status]),
        TIMETABLE_TRAINS: pl.DataFrame(services),
    }
    columns = {name: pl.lit(value) for name, value in keys.items()}
    return {
        table.name: table.conform(frame.with_columns(**columns) if frame.height else frame)
        for table, frame in frames.items()
    }
