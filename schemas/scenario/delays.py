"""How trains come to be late."""

from pydantic import Field

from schemas.scenario.base import Settings


class Delays(Settings):
    """First delays, and what makes them up. With every rate at 0, nothing is simulated."""

    per_1000_km: float = Field(0, ge=0, le=1000)
    """How many first delays trains meet in 1,000 km."""
