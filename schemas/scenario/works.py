"""What is not built yet, and how its worth is appraised."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.scenario.base import Name, Settings, as_list
from schemas.scenario.design import Connection


class Work(Settings):
    """Something to build: new track, a connection between two lines, or both."""

    cost: float = Field(ge=0)
    """Its capital cost, paid at the start."""
    lines: Annotated[list[Name], BeforeValidator(as_list)] = []
    """The lines of the stations file that it builds."""
    connection: Connection | None = None
    """The place where it lets trains cross from one line to another."""

    @model_validator(mode="after")
    def _builds_something(self) -> Self:
        if not self.lines and self.connection is None:
            raise ValueError(
                "say what it builds, as lines: [tunnel] or "
                "connection: {station: Park, lines: [north, metro]}"
            )
        return self


class Road(Settings):
    """What it is worth to take cars off the road. No sound source gives a default."""

    share_from_car: float = Field(ge=0, le=1)
    """The car-km that one more passenger-km by rail takes off the road."""
    cost_per_km: float = Field(ge=0)
    """What a car-km costs other people, in congestion, accidents and pollution."""


class Appraisal(Settings):
    """How savings an hour become a present value, to set against the cost of the works."""

    days_a_year: float = Field(250, gt=0, le=366)
    """How many days a year are like the one that the periods describe."""
    years: int = Field(30, ge=1, le=200)
    """How many years of gains count."""
    discount_rate: float = Field(0.035, ge=0)
    """How much less a gain counts for each year that it lies ahead: 0.035 is 3.5 %."""
    growth: float = Field(0, gt=-1)
    """How much the whole yearly gain grows each year: 0.01 is 1 %."""
    elasticity: float = Field(-0.6, ge=-3)
    """How trips respond to their cost: at -0.6, a trip that costs 1 % less is made 0.6 % more."""
    road: Road | None = None
    """The gain from fewer cars. Default: none is counted."""
    max_works: int = Field(4, ge=1, le=6)
    """The most `works` to appraise. Every set of them is searched, so each doubles the time."""

    @field_validator("discount_rate", "growth")
    @classmethod
    def _a_share(cls, value: float) -> float:
        if value > 0.3:
            raise ValueError(
                f"that is {100 * value:g} % a year, and at most 30 % is taken. "
                f"For {value:g} %, write {value / 100:g}"
            )
        return value

    @field_validator("elasticity")
    @classmethod
    def _not_positive(cls, value: float) -> float:
        if value > 0:
            raise ValueError(
                f"above 0 means that people travel more as it costs more. Write {-value:g}, "
                "or 0 for demand that does not respond"
            )
        return value
