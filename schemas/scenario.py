"""The scenario file. docs/scenario.md is generated from the descriptions here."""

import datetime as dt
import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

TOLERANCE = 1e-9
"""Two figures closer than this are equal, in every comparison and tie."""

MINUTES_A_DAY = 24 * 60

Solver = Literal["auto", "cpso", "exact"]
HeadwayPolicy = Literal["unbalanced", "balanced", "overtaking"]
ChoiceModel = Literal["mixed_logit", "optimal_strategies"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def clock_minutes(clock: str) -> int:
    """Minutes after midnight of an HH:MM time."""
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def _check_clock(value: str) -> str:
    match = re.fullmatch(r"([0-3]?\d):([0-5]\d)(?::00)?", value)
    if not match:
        raise ValueError("write a time of day as HH:MM, such as 08:30")
    return f"{int(match[1]):02}:{match[2]}"


def _check_zone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("use an IANA time zone, such as Asia/Kolkata") from None
    return value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _short_weekday(value: Any) -> Any:
    names = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    text = str(value).casefold()
    return text[:3] if len(text) >= 3 and any(day.startswith(text) for day in names) else value


Clock = Annotated[str, AfterValidator(_check_clock)]
Name = Annotated[str, Field(min_length=1)]


class Settings(BaseModel):
    """A block of the scenario: immutable, and strict about unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        validate_default=True,
    )


class DemandSource(Settings):
    """One entry of `demand`. A bare path is short for `{path: ...}`."""

    path: Path
    """A file or a glob."""
    columns: dict[str, str] = {}
    """The file's own header for each column that is not recognised, such as `{trips: Riders}`."""
    sheet: str | None = None
    """The sheet to read from a workbook."""
    period: str | None = None
    """The period of a table that has no `period` or `hour` column."""
    rows: Literal["origins", "destinations"] | None = None
    """What the rows of a matrix are."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | Path) else value


class Days(Settings):
    """The service days that demand is averaged over."""

    first: dt.date | None = Field(None, alias="from")
    """The first day."""
    to: dt.date | None = None
    """The last day."""
    weekdays: (
        Annotated[
            list[Annotated[Weekday, BeforeValidator(_short_weekday)]], BeforeValidator(_as_list)
        ]
        | None
    ) = None
    """Keep only these days of the week."""
    last: int | None = Field(None, ge=1)
    """Of the days that remain, keep the latest so many with data."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.to and self.first > self.to:
            raise ValueError(f"'from' ({self.first}) is after 'to' ({self.to}); swap them")
        return self


class Period(Settings):
    """A part of the day that gets a plan of its own."""

    start: Clock
    """When it begins, as HH:MM."""
    end: Clock
    """When it ends. An end before the start runs across midnight."""

    @property
    def start_min(self) -> int:
        return clock_minutes(self.start) % MINUTES_A_DAY

    @property
    def minutes(self) -> int:
        return (clock_minutes(self.end) - self.start_min) % MINUTES_A_DAY or MINUTES_A_DAY

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.start == self.end:
            raise ValueError(f"it starts and ends at {self.start}; give it a later end")
        return self


class Line(Settings):
    """Speed and tariff of a line in the stations file."""

    speed_kmh: float = Field(gt=0)
    """Running speed between stations."""
    base_fare: float = Field(0, ge=0)
    """The fixed part of the fare."""
    fare_per_km: float = Field(0, ge=0)
    """The part of the fare that grows with distance."""


class Service(Settings):
    """Trains that run both ways between two turnback stations."""

    start: Name = Field(alias="from")
    """One end."""
    end: Name = Field(alias="to")
    """The other end."""
    fare: str | None = None
    """The line whose tariff it charges under `fares_by: train`. Default: the line it starts on."""
    skip_stops: bool = False
    """Whether it may pass stations other than its ends, junctions and `always_stop`."""
    always_stop: Annotated[list[Name], BeforeValidator(_as_list)] = []
    """Stations that it never passes."""
    optional: bool = False
    """Whether the search may leave it out."""


class Train(Settings):
    """The rolling stock, the same for every service."""

    capacity: float = Field(gt=0)
    """Passengers in a train at a load factor of 1."""
    acceleration: float = Field(1.0, gt=0)
    """In m/s²."""
    braking: float = Field(1.0, gt=0)
    """In m/s²."""


class Costs(Settings):
    """Prices, in the scenario's currency."""

    per_train_km: float = Field(ge=0)
    """Running one train for one kilometre."""
    per_stop: float = Field(0, ge=0)
    """One call by a through or `skip_stops` train."""
    value_of_time: float = Field(gt=0)
    """One minute of a passenger's time."""


class Limits(Settings):
    """What a feasible plan must respect."""

    min_load_factor: float = Field(0, ge=0)
    """A service above the frequency floor must fill at least this much on its fullest section."""
    max_load_factor: float = Field(1.0, gt=0)
    """No service may fill more than this on any section."""
    min_frequency: int = Field(1, ge=1)
    """Fewest trains an hour for a running service."""
    line_capacity: int = Field(30, ge=1, le=120)
    """Most trains an hour on a section, each way."""
    min_headway_min: float = Field(2.0, gt=0)
    """Shortest gap between two trains on a section."""
    max_headway_min: float = Field(60.0, gt=0)
    """Longest gap between two trains of a service."""
    max_wait_min: float = Field(30.0, gt=0)
    """Longest mean wait for a service."""
    turnback_min: float = Field(2.0, ge=0)
    """Time that a train takes to turn at the end of its run."""
    headway_policy: HeadwayPolicy = "unbalanced"
    """How gaps widen in front of trains that skip stops."""

    @property
    def floor(self) -> int:
        """The fewest trains an hour that a running service may have (eq. 19, 21, 25)."""
        least = max(self.min_frequency, 30 / self.max_wait_min, 60 / self.max_headway_min)
        return math.ceil(least - TOLERANCE)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (
            ("min_load_factor", "max_load_factor"),
            ("min_headway_min", "max_headway_min"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"{low} ({getattr(self, low):g}) is above {high} ({getattr(self, high):g}); "
                    "lower the first or raise the second"
                )
        return self


class Choice(Settings):
    """How passengers choose among trains."""

    model: ChoiceModel = "mixed_logit"
    """The assignment model that drives the search. Picks are checked under the other."""
    transfer_walk_min: float = Field(0, ge=0)
    """The walk at a change of trains."""
    transfer_penalty: float = Field(1.5, ge=0)
    """How much more a minute of walking or waiting weighs at a change."""
    max_transfers: int = Field(2, ge=0, le=6)
    """Most changes in one trip, under mixed logit."""
    scale: float = Field(1.0, gt=0)
    """The logit scale, per unit of currency. Larger means a keener eye for cost."""
    taste_sd: float = Field(0, ge=0)
    """Spread of passengers' taste for each service, in currency. 0 gives plain logit."""
    draws: int = Field(256, ge=1, le=65536)
    """Quasi-random draws that average over tastes. Powers of two work best."""
    fares_by: Literal["train", "line"] = "train"
    """Whether each train charges its own fare, or each line whichever trains are taken."""

    @model_validator(mode="after")
    def _tastes_fit_a_float(self) -> Self:
        if self.scale * self.taste_sd > 20:
            raise ValueError(
                f"scale x taste_sd is {self.scale * self.taste_sd:g}, and at most 20 can be "
                "computed; lower one of them"
            )
        return self


class Quality(Settings):
    """How much dirt the ridership files may hold."""

    max_rejected_share: float = Field(0.05, ge=0, le=1)
    """The run fails when a larger share of rows is rejected."""
    max_journey_min: float = Field(180, gt=0)
    """An entry and an exit further apart than this are not one trip."""


class Search(Settings):
    """How plans are searched for."""

    solver: Solver = "auto"
    """`cpso`, `exact`, or `auto`: CPSO, then the exact search where `exact_budget` allows."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same plans."""
    form: Literal["improved", "plain"] = "improved"
    """`plain` is the paper's CPSO, without repair, memory, spread leaders or local search."""
    particles: int = Field(100, ge=2, le=100_000)
    """Size of the swarm."""
    iterations: int = Field(100, ge=1)
    """Moves of the swarm. A search assigns at most `particles` x `iterations` plans."""
    inertia: float = Field(0.9, ge=0)
    """The share of its velocity that a particle keeps."""
    cognitive: float = Field(2.0, ge=0)
    """Pull toward the particle's own best plan."""
    social: float = Field(2.0, ge=0)
    """Pull toward its leader from the archive."""
    max_velocity: float = Field(0.5, gt=0, le=1)
    """The longest move, as a share of each variable's range."""
    chaos: bool = True
    """Whether chaotic sequences start and perturb the swarm. Off: a random start, no perturbing."""
    chaos_length: int = Field(100, ge=1)
    """Length of each logistic-map sequence."""
    perturb_every: int = Field(10, ge=1)
    """Iterations between perturbations."""
    perturb_share: float = Field(0.2, ge=0, le=1)
    """The share of the swarm that is perturbed."""
    perturb_strength: float = Field(0.5, ge=0)
    """The largest perturbation, as a share of each variable's range."""
    local_share: float = Field(0.8, ge=0, le=1)
    """The share of assignments that local search gets, once the swarm has had a first look."""
    patience: int | None = Field(None, ge=1)
    """Stop after so many iterations with no better plan. Default: never stop early."""
    exact_budget: float = Field(1e9, ge=0)
    """The work that `auto` may spend on certifying a case: plans left to assign x OD pairs."""


class Timetabling(Settings):
    """How a plan becomes a timetable."""

    max_extra_dwell_s: int = Field(30, ge=0, le=600)
    """How much longer than `dwell_s` a train may stand at one call."""


class Scenario(Settings):
    """A railway, its ridership and the question asked of it."""

    name: Name
    """What its runs are stored under. Default: the name of the file."""
    currency: str = ""
    """The unit of all money, as a label."""
    stations: Path
    """A table of `line`, `station`, `dwell_s`, `km_to_next`, `turnback`; `lat`, `lon` optional."""
    demand: Annotated[list[DemandSource], BeforeValidator(_as_list)] = Field(min_length=1)
    """OD tables and tap files."""
    aliases: Path | None = None
    """A table of `alias`, `station`: other spellings, gate codes and stations folded in."""
    days: Days = Days()
    """Which days count. Default: every day with data."""
    timezone: Annotated[str, AfterValidator(_check_zone)] | None = None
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
        Name, Annotated[list[bool | int | float | str], BeforeValidator(_as_list)]
    ] = {}
    """Dotted keys, each with values to try. Every value is a case of its own in every period."""
