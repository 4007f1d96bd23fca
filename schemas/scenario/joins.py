"""How two operators' trips become whole journeys."""

from pydantic import Field

from schemas.scenario.base import Settings


class Joins(Settings):
    """Who changes between operators, where their ridership shows each such person as two trips."""

    within_min: float | None = Field(None, gt=0)
    """An exit and the card's next entry are one journey if at most this far apart."""
