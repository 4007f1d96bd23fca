"""Kinds of train, and the time that one takes over a section."""

from dataclasses import dataclass

from crossline.network.railway import Section
from schemas.scenario import Scenario


@dataclass(frozen=True)
class TrainKind:
    name: str | None
    """None for the scenario's `train`."""
    capacity: float
    seats: float
    acceleration: float
    braking: float
    per_train_km: float
    per_train_hour: float
    turnback_min: float
    available: int | None
    lines: tuple[str, ...]
    """Where it may run."""

    @classmethod
    def named(cls, scenario: Scenario, name: str | None) -> "TrainKind":
        values = scenario.train.model_dump()
        values |= scenario.costs.model_dump(include={"per_train_km", "per_train_hour"})
        values["turnback_min"] = scenario.limits.turnback_min
        lines = list(scenario.lines)
        if name is not None:
            own = scenario.trains[name]
            values |= own.model_dump(exclude={"lines"}, exclude_none=True)
            values["available"], lines = own.available, own.lines or lines
        if values["seats"] is None:
            values["seats"] = values["capacity"] / 4
        return cls(name, **values, lines=tuple(lines))

    def drive_min(self, section: Section, speed_kmh: float) -> tuple[float, float, float]:
        """The drive with no call at either end, and what starting and braking add (eq. 3)."""
        speed = speed_kmh / 3.6
        starting, braking = speed / (2 * self.acceleration), speed / (2 * self.braking)
        cruising = 1000 * section.km / speed
        if section.run_s is not None:
            starting, braking = min(starting, section.run_s / 4), min(braking, section.run_s / 4)
            cruising = section.run_s - starting - braking
        return cruising / 60, starting / 60, braking / 60
