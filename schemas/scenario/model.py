"""The whole scenario."""

from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from schemas.scenario.base import Frequencies, Name, Settings, as_list
from schemas.scenario.delays import Delays
from schemas.scenario.design import Design
from schemas.scenario.forecast import Access, NewStation, check_taken
from schemas.scenario.joins import Joins
from schemas.scenario.methods import Choice, Search, Timetabling
from schemas.scenario.railway import Costs, Limits, Line, OtherTrain, Service, Train
from schemas.scenario.ridership import CountSource, DemandSource, Quality, TableSource
from schemas.scenario.times import (
    Clock,
    Days,
    Period,
    check_zone,
)
from schemas.scenario.works import Appraisal, Work

Rule = Literal["balanced", "min_cost", "min_sdcmi", "no_worse_than_today", "best_value"]


class Scenario(Settings):
    """A railway, its ridership and the question asked of it."""

    name: Name
    """What its runs are stored under. Default: the name of the file."""
    currency: str = ""
    """The unit of all money, as a label."""
    stations: TableSource
    """A table of each line's stations, with dwells and distances: see [networks](network.md)."""
    interchanges: TableSource | None = None
    """A table of `station`, `from_line`, `to_line`, `walk_min`: the walks at changes."""
    walks: TableSource | None = None
    """A table of `from`, `to`, `walk_min`: the walks between two different stations."""
    demand: Annotated[list[DemandSource], BeforeValidator(as_list)] = Field(min_length=1)
    """OD tables and tap files."""
    joins: Joins = Joins()
    """How trips that two operators counted become whole journeys."""
    demand_factor: float = Field(1, gt=0, le=100)
    """Multiplies all demand: 1.1 is growth of 10 %."""
    counts: Annotated[list[CountSource], BeforeValidator(as_list)] = []
    """Tables of observed section loads, to [check the model against](calibration.md)."""
    aliases: TableSource | None = None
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
    works: dict[Name, Work] = {}
    """What is not built yet: see [networks](network.md#works)."""
    services: dict[Name, Service] = Field(min_length=1)
    """The services to choose frequencies and stops for."""
    design: Design = Design(works=False)
    """More services to choose among: see [designing services](design.md)."""
    current_plan: Frequencies | None = None
    """Today's trains an hour for each service. Each passes its `skips`."""
    train: Train
    """The usual train."""
    trains: dict[Name, OtherTrain] = {}
    """Other kinds of train, for services to name."""
    costs: Costs
    """Prices."""
    limits: Limits = Limits()
    """Constraints."""
    choice: Choice = Choice()
    """Passenger behaviour."""
    access: Access | None = None
    """Lets people change station in [the forecast](forecast.md)."""
    new_stations: Annotated[dict[Name, NewStation], AfterValidator(check_taken)] = {}
    """New stations beyond walking reach of today's: see [the forecast](forecast.md)."""
    quality: Quality = Quality()
    """The gate on input quality."""
    search: Search = Search()
    """The solver."""
    recommend: Rule | None = None
    """The rule that picks the plans: see [the decision](decision.md). Default: `best_value` with
    `access` or `new_stations`; else `min_cost` with `works` or `appraisal`; else `balanced`."""
    too_close: float = Field(0.01, ge=0, le=0.3)
    """A saving below this share of the varied services' running cost is too close to call."""
    appraisal: Appraisal | None = None
    """Whether the works are worth their cost: see [the appraisal](appraisal.md)."""
    timetable: Timetabling = Timetabling()
    """Timetabling."""
    delays: Delays = Delays()
    """Delays to simulate on the timetables."""
    sensitivity: dict[
        Name, Annotated[list[bool | int | float | str], BeforeValidator(as_list)]
    ] = {}
    """Dotted keys, each with values to try. Every value is a case of its own in every period."""

    @property
    def rule(self) -> Rule:
        """The rule that picks the plans: `recommend`, or its default."""
        if self.recommend:
            return self.recommend
        if self.access or self.new_stations:
            return "best_value"
        return "min_cost" if self.works or self.appraisal else "balanced"

    def today(self, period: str) -> dict[str, int]:
        """Today's trains an hour in a period. Empty if the scenario does not say."""
        own = self.periods[period].current_plan
        return (self.current_plan or {}) if own is None else own

    def operator(self, line: str) -> str:
        return self.lines[line].operator or line

    @property
    def operators(self) -> dict[str, list[str]]:
        """Each operator's lines."""
        lines: dict[str, list[str]] = {}
        for line in self.lines:
            lines.setdefault(self.operator(line), []).append(line)
        return lines

    @property
    def unbuilt_lines(self) -> dict[str, str]:
        """The work that would build each line that does not exist yet."""
        return {line: name for name, work in self.works.items() for line in work.lines}

    @property
    def fares_are_transfer(self) -> bool:
        """Whether total cost leaves out the fares, since operators receive what passengers pay."""
        return self.costs.fares == "transfer" or (not self.costs.fares and bool(self.appraisal))

    def line_capacity(self, line: str) -> int:
        return self.lines[line].line_capacity or self.limits.line_capacity

    def min_headway_min(self, line: str) -> float:
        return self.lines[line].min_headway_min or self.limits.min_headway_min
