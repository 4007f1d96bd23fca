"""The railway: lines, services, trains, prices and limits."""

import math
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from schemas.scenario.base import TOLERANCE, Name, Settings, as_list

HeadwayPolicy = Literal["unbalanced", "balanced", "overtaking"]
Names = Annotated[list[Name], BeforeValidator(as_list)]


class Line(Settings):
    """Speed, tariff and limits of a line in the stations file."""

    operator: Name | None = None
    """Who runs it. Default: the line is its own operator."""
    speed_kmh: float = Field(gt=0)
    """Running speed between stations."""
    base_fare: float = Field(0, ge=0)
    """The fixed part of the fare."""
    fare_per_km: float = Field(0, ge=0)
    """The part of the fare that grows with distance."""
    line_capacity: int | None = Field(None, ge=1, le=120)
    """Most trains an hour on its sections, each way. Default: `limits.line_capacity`."""
    min_headway_min: float | None = Field(None, gt=0)
    """Shortest gap between two trains on its sections. Default: `limits.min_headway_min`."""
    delays_per_1000_km: float | None = Field(None, ge=0, le=1000)
    """How many first delays trains meet in 1,000 km of it. Default: `delays.per_1000_km`."""
    route_type: int | None = Field(None, ge=0, le=1799)
    """Its kind in an exported GTFS feed: 0 tram, 1 metro, 2 rail. Default: guessed."""


class Service(Settings):
    """Trains that run between two turnback stations, or round a loop."""

    start: Name = Field(alias="from")
    """One end."""
    end: Name = Field(alias="to")
    """The other end. The same as `from` makes the service circular."""
    via: Names = []
    """Stations on the way, in order, where there is more than one track between its ends."""
    lines: Names = []
    """The lines that its route may use. Default: any."""
    train: str | None = None
    """One of `trains`. Default: `train`."""
    through: bool | None = None
    """Whether it is a [through service](network.md#through-services), if not as by default."""
    fixed: bool = False
    """Whether every plan keeps it at today's frequency and stops."""
    skips: Names = []
    """The stations that it passes today. Without `skip_stops` it always passes them."""
    fare: str | None = None
    """The line whose tariff it charges under `fares_by: train`. Default: the line it starts on."""
    skip_stops: bool = False
    """Whether it may pass stations other than its ends, junctions and `always_stop`."""
    always_stop: Names = []
    """Stations that it never passes."""
    optional: bool = False
    """Whether the search may leave it out."""
    one_way: bool = False
    """Whether it runs only from `from` to `to`, as the extra trains of a peak do."""
    min_frequency: int | None = Field(None, ge=1, le=120)
    """Its fewest trains an hour when it runs, if that is more than `limits` ask."""


class Train(Settings):
    """The train of every service that names no other."""

    capacity: float = Field(gt=0)
    """Passengers in a train at a load factor of 1."""
    seats: float | None = Field(None, ge=0)
    """How many of them can sit. Default: a quarter of the capacity."""
    acceleration: float = Field(1.0, gt=0)
    """In m/s²."""
    braking: float = Field(1.0, gt=0)
    """In m/s²."""
    available: int | None = Field(None, ge=0)
    """How many there are, not counting those of `trains`. Default: as many as are needed."""


class OtherTrain(Settings):
    """Another kind of train. What it does not state, it takes from `train` and `costs`."""

    capacity: float | None = Field(None, gt=0)
    """Passengers in a train at a load factor of 1."""
    seats: float | None = Field(None, ge=0)
    """How many of them can sit. Default: `train.seats`, or else a quarter of its capacity."""
    acceleration: float | None = Field(None, gt=0)
    """In m/s²."""
    braking: float | None = Field(None, gt=0)
    """In m/s²."""
    per_train_km: float | None = Field(None, ge=0)
    """The cost of running one for one kilometre."""
    per_train_hour: float | None = Field(None, ge=0)
    """The cost of having one in service for an hour."""
    turnback_min: float | None = Field(None, ge=0)
    """Its time to turn at the end of a run. Default: `limits.turnback_min`."""
    lines: Names = []
    """The lines where it may run. Default: all."""
    available: int | None = Field(None, ge=0)
    """How many there are of this kind. Default: as many as are needed."""


class Costs(Settings):
    """Prices, in the scenario's currency."""

    per_train_km: float = Field(ge=0)
    """Running one train for one kilometre."""
    per_train_hour: float = Field(0, ge=0)
    """Having one train in service for an hour: its crew and its ownership."""
    per_stop: float = Field(0, ge=0)
    """One call by a train."""
    per_stop_for: Literal["through", "all"] = "through"
    """Who pays `per_stop`: through and `skip_stops` services, as in the paper, or all services."""
    value_of_time: float = Field(gt=0)
    """One minute of a passenger's time."""
    crowding: float = Field(0, ge=0, le=10)
    """How much more a minute weighs in a train at a load factor of 1: 1 makes it count double."""
    fares: Literal["cost", "transfer"] | None = None
    """Whether total cost holds the fares. Default: `transfer` with `appraisal`, else `cost`."""


class Limits(Settings):
    """What a feasible plan must respect."""

    min_load_factor: float = Field(0, ge=0)
    """A service above the frequency floor must fill at least this much on its fullest section."""
    max_load_factor: float = Field(1.0, gt=0)
    """No service may fill more than this on any section."""
    min_frequency: int = Field(1, ge=1, le=120)
    """Fewest trains an hour for a running service."""
    line_capacity: int = Field(30, ge=1, le=120)
    """Most trains an hour on a section, each way."""
    min_headway_min: float = Field(2.0, gt=0)
    """Shortest gap between two trains on a section."""
    max_headway_min: float = Field(60.0, ge=0.5)
    """Longest gap between two trains of a service."""
    max_wait_min: float = Field(30.0, ge=0.25)
    """Longest mean wait for a service."""
    turnback_min: float = Field(2.0, ge=0)
    """Time that a train takes to turn at the end of its run."""
    headway_policy: HeadwayPolicy = "unbalanced"
    """How gaps widen in front of trains that skip stops."""
    max_occupation: float = Field(1, gt=0, le=1)
    """The share of the hour for which track, turnbacks and platforms may be in use."""
    keep_service: float = Field(0, ge=0, le=1)
    """The share of today's departures that every station keeps."""
    operating_budget: float | None = Field(None, gt=0)
    """The most that running the trains may cost, as a multiple of today's: 1.1 is 10 % more."""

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
