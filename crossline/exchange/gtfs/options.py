"""What to import from a feed, and the settings that override each guess."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from schemas.scenario import Period

Unit = Literal["feet", "metres", "kilometres", "miles"]
Moment = Literal["passing", "leaving"]
Direction = Literal["each", "busier", "mean"]


class NamedLink(NamedTuple):
    """Two stops, with the minutes of a walk between them or the cost of a work, if it is given."""

    one: str
    other: str
    figure: float | None = None
    via: tuple[str, ...] = ()
    """For new track, the stations between the two. They and `other` may be new, as NAME@LAT,LON."""


@dataclass(frozen=True)
class ImportOptions:
    """The options of `crossline import-gtfs`, which docs/gtfs.md explains.

    A pair holds two stops, each by its id or name.
    """

    routes: Sequence[str] = ()
    study: Sequence[str] = ()
    day: dt.date | None = None
    periods: Mapping[str, Period] = field(default_factory=dict)
    join: Sequence[tuple[str, str]] = ()
    apart: Sequence[tuple[str, str]] = ()
    join_within_m: float = 300
    walks: Sequence[NamedLink] = ()
    walk_within_m: float = 1000
    builds: Sequence[NamedLink] = ()
    through_at: Sequence[str] = ()
    own_track: Sequence[tuple[str, str]] = ()
    same_track: Sequence[tuple[str, str]] = ()
    rare_track: bool = False
    distance_unit: Unit | None = None
    dwell_s: int | None = None
    link_within_min: float = 10
    count_buses: bool = False
    count_every_trip: bool = False
    count: Moment | None = None
    direction: Direction = "each"
