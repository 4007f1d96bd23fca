"""How trips move between stations, and what new stations draw."""

from pydantic import Field

from schemas.scenario.base import TOLERANCE, Name, Settings


class Access(Settings):
    """How people choose among the stations near them. It needs each station's `lat` and `lon`."""

    reach_km: float = Field(1.5, gt=0, le=50)
    """Trips may move to the five nearest stations within this distance, in a straight line."""
    min_per_km: float = Field(12, ge=0, le=120)
    """The minutes that it costs to use a station one km from today's."""
    spread_min: float = Field(4, ge=0.1, le=60)
    """How widely people differ: the larger it is, the more of them move for a small saving."""


class NewStation(Settings):
    """A station that a work builds beyond walking reach of today's stations."""

    like: Name
    """The station that its people use today. Its trips go where that station's trips go."""
    use: float = Field(0.32, ge=0, le=100)
    """Its trips, as a share of that station's. At six openings on BART it was 0.17 to 0.73."""
    taken: float = Field(0.2, ge=0, le=1)
    """The share of that station's trips that it loses. On BART it was 0.14 to 0.28."""
    access_min: float | None = Field(None, ge=0, le=600)
    """The minutes that its people need to reach that station. Default: 3 for each km."""


def check_taken(new_stations: dict[str, NewStation]) -> dict[str, NewStation]:
    for like in dict.fromkeys(each.like for each in new_stations.values()):
        taken = {name: each.taken for name, each in new_stations.items() if each.like == like}
        if sum(taken.values()) > 1 + TOLERANCE:
            raise ValueError(
                f"{' and '.join(taken)} together take {sum(taken.values()):g} of the trips of "
                f"{like!r}, which is more than all of them. Lower their `taken`"
            )
    return new_stations
