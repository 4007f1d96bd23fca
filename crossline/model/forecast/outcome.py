"""What `evaluate --forecast` and `Study.forecast` report, under the names that users see."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import Gain, gain
from crossline.network.plan import Plan


@dataclass(frozen=True, eq=False)
class ForecastOutcome:
    """Who would travel under a plan, in an hour."""

    trips: float
    passenger_km: float
    unserved_trips: float
    settled: bool
    """Whether the loads give the crowding that they were chosen under."""
    violations: list[str]
    """The load limits that these trips break."""
    gain: Gain | None
    """On today's plan, or the one given. None with neither, or if trips are left unserved."""
    sections: pl.DataFrame = field(repr=False)
    """`line`, `from`, `to` and `passengers`, with a row for each direction."""
    stations: pl.DataFrame = field(repr=False)
    """`station`, `entries` and `exits`."""


def forecast_outcome(
    forecaster: Forecaster, plan: Plan, warn: Callable[[str], object], against: Plan | None = None
) -> ForecastOutcome:
    found, today = forecaster.forecast(plan), forecaster.today
    reference = forecaster.forecast(against) if against else today
    if not today:
        warn(
            "The scenario has no current_plan, so the forecast has nothing to compare with: no "
            "trip changes station or responds, and there is no gain. Add today's trains."
        )
    elif today.unserved:
        warn(
            f"Today's plan has no path for {today.unserved:,.0f} trips an hour. Those trips do not "
            "respond, and there is no gain on today. Check current_plan."
        )
    if not found.settled:
        warn(
            "The forecast's loads did not settle, so its figures are rough. That happens where "
            "trains are far over their capacity, or costs.crowding is very high."
        )
    return ForecastOutcome(
        trips=found.trips,
        passenger_km=found.passenger_km,
        unserved_trips=found.unserved,
        settled=found.settled,
        violations=found.overloaded,
        gain=gain(found, reference) if reference else None,
        sections=found.sections,
        stations=found.stations,
    )
