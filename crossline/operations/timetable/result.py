"""What timetabling gives for a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from crossline.operations.timetable.timed_runs import Waiver
from schemas.tables.columns import PLAN_KEYS
from schemas.tables.timetabling import TIMETABLE, TIMETABLE_TURNS

ROW_SCHEMA, TURN_SCHEMA = (
    pl.Schema({c.name: table.schema[c.name] for c in table.columns if c not in PLAN_KEYS})
    for table in (TIMETABLE, TIMETABLE_TURNS)
)


@dataclass(frozen=True, eq=False)
class Timetable:
    """A checked timetable, or the reason that there is none."""

    status: Literal["checked", "impossible", "not_found"]
    """`impossible` is proved; `not_found` means that the solver reached its work limit."""
    rows: pl.DataFrame = field(default_factory=ROW_SCHEMA.to_frame)
    """The columns of the `timetable` table, less the plan's keys. Empty unless `checked`."""
    trains: Mapping[str, int] = field(default_factory=dict)
    """The trains that each timetabled service needs."""
    extra_dwell_s: Mapping[str, int] = field(default_factory=dict)
    """For each service, the most that one trip is held, over all its calls."""
    reason: str | None = None
    section: tuple[str, str] | None = None
    """The section at fault, in the direction of travel."""
    line: str | None = None
    """That section's line."""
    note: str | None = None
    """For a checked timetable, where fixed services are not held to the headway."""
    turns: pl.DataFrame = field(default_factory=TURN_SCHEMA.to_frame)
    """The columns of `timetable_turns`, less the plan's keys."""
    waived: frozenset[Waiver] = frozenset()
    """What `note` names."""
    brief: bool = False
    """Whether the solver gave up early, so that a full attempt may still find one."""

    @property
    def found(self) -> bool:
        return self.status == "checked"
