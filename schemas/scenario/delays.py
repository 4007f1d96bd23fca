"""How trains come to be late."""

from typing import Annotated

from pydantic import Field

from schemas.scenario.base import Name, Settings

MOST_PER_1000_KM = 1000


class Delays(Settings):
    """First delays, and what makes them up. With every rate at 0, nothing is simulated."""

    per_1000_km: float = Field(0, ge=0, le=MOST_PER_1000_KM)
    """How many first delays trains meet in 1,000 km."""
    mean_min: float = Field(3, gt=0, le=120)
    """The mean length of a first delay."""
    recovery_share: float = Field(0.05, ge=0, le=0.5)
    """The share of each drive that a late train can make up: 0.05 is 5 %."""
    cancel_after_min: float = Field(15, gt=0)
    """A trip that would start later than this is cancelled, so that its train can take up its
    next trip."""
    weight: float = Field(3, ge=0, le=20)
    """How many minutes of riding a minute lost is worth."""
    draws: int = Field(1000, ge=20, le=100_000)
    """How many times each period is simulated. Four times as many halve the sampling error."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same first delays."""
    observed_min: dict[Name, Annotated[float, Field(ge=0, le=120)]] = {}
    """Today's mean delay of arrivals on each line, for `calibrate` to fit the rates to."""
    incident_min: float = Field(10, gt=0, le=120)
    """How long the train is held in the incident that the report draws."""
    incident_at: Name | None = None
    """The station where it is held. Default: the last call before it runs through."""
