"""The whole scenario."""

from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from schemas.scenario.base import Name, Settings, as_list
from schemas.scenario.methods import Choice, Search, Timetabling
from schemas.scenario.railway import Costs, Limits, Line, Service, Train
from schemas.scenario.ridership import DemandSource, Quality
from schemas.scenario.times import (
    Clock,
    Days,
    Period,
    check_zone,
)


class Scenario(Settings):
    """A railway, its ridership and the question asked of it."""

    name: Name
    """What its runs are stored under. Default: the name of the file."""
    currency: str = ""
    """The unit of all money, as a label."""
    stations: Path
    """A table of `line`, `station`, `dwell_s`, `km_to_next`, `turnback`; `lat`, `lon` optional."""
    demand: Annotated[list[DemandSource], BeforeValidator(as_list)] = Field(min_length=1)
    """OD tables and tap files."""
    aliases: Path | None = None
    """A table of `alias`, `station`: other spellings, gate codes and stations folded in."""
    days: Days = Days()
    """Which days count. Default: every day with data."""
    timezone: Annotated[str, AfterValidator(check_zone)] | None = None
    """The zone that timestamps with an offset are converted to."""
    day_starts: Clock = "04:00"
    """The start of the service day."""
    periods: dict[Name, Period] = Field(min_length=1)
    """The parts of the day to plan."""
    lines: dict[Name, Line] = Field(min_length=1)
    """Every line of the stations file."""
    services: dict[Name, Service] = Field(min_length=1)
    """The services to choose frequencies and stops for."""
    current_plan: dict[Name, Annotated[int, Field(ge=0, le=1000)]] | None = None
    """Today's trains an hour for each service, calling everywhere."""
    train: Train
    """The rolling stock."""
    costs: Costs
    """Prices."""
    limits: Limits = Limits()
    """Constraints."""
    choice: Choice = Choice()
    """Passenger behaviour."""
    quality: Quality = Quality()
    """The gate on input quality."""
    search: Search = Search()
    """The solver."""
    timetable: Timetabling = Timetabling()
    """Timetabling."""
    sensitivity: dict[
        Name, Annotated[list[bool | int | float | str], BeforeValidator(as_list)]
    ] = {}
    """Dotted keys, each with values to try. Every value is a case of its own in every period."""
