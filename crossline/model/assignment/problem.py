"""One period's planning problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.inputs.scenario.loading import vary
from crossline.network.network import Network, build_network
from crossline.network.plan import Plan, todays_plan
from crossline.network.railway import Railway
from schemas.errors import InputError
from schemas.scenario import Scenario
from schemas.scenario.joins import VARIED

_SAME_NETWORK = (
    *("demand_factor", "joins.", "search.", "appraisal.", "recommend", "costs.fares"),
    "new_stations",
    *("costs.value_of_time", "choice.model", "choice.transfer_extra_min"),
)
"""Keys that are often varied, and that the network does not read."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that is needed to judge a plan. It refers to no file, so it can travel to a worker."""

    scenario: Scenario
    network: Network
    period: str
    demand: Floats
    """Trips an hour, by origin and destination, in the order of the railway's stations."""
    rejoined: Mapping[str, Floats] = field(default_factory=dict)
    """The demand under each sensitivity value for how many change operators, by KEY=VALUE."""

    @classmethod
    def build(
        cls, scenario: Scenario, network: Network, demand: pl.DataFrame, period: str
    ) -> "Problem":
        """`demand` holds the period's `origin`, `destination` and `trips_per_hour`."""
        stations = pl.Enum(network.railway.stations)
        ends = demand.select(pl.col("origin", "destination").cast(stations).to_physical())

        def matrix(column: str) -> Floats:
            trips = np.zeros((len(network.railway.stations),) * 2)
            np.add.at(trips, tuple(ends.to_numpy().T), demand[column].to_numpy())
            np.fill_diagonal(trips, 0)
            return trips

        require_built_stations(network.railway, demand)
        rejoined = {name: matrix(name) for name in demand.columns if name.startswith(VARIED)}
        return cls(scenario, network, period, matrix("trips_per_hour"), rejoined)

    @cached_property
    def today(self) -> Plan | None:
        return todays_plan(self.network, self.scenario, self.period)

    def varied(self, overrides: Mapping[str, Any]) -> "Problem":
        """The same track and ridership, with some dotted scenario keys changed."""
        if not overrides:
            return self
        scenario = vary(self.scenario, overrides)
        growth = scenario.demand_factor / self.scenario.demand_factor
        demand = self.demand
        for key, value in overrides.items():
            demand = self.rejoined.get(f"{key}={value}", demand)
        network = self.network
        if not all(key.startswith(_SAME_NETWORK) for key in overrides):
            network = build_network(network.railway, scenario, doubling_back=network.doubling_back)
        demand = demand if growth == 1 else demand * growth
        return replace(self, scenario=scenario, network=network, demand=demand)


def require_built_stations(railway: Railway, demand: pl.DataFrame) -> None:
    for station in sorted(railway.unbuilt_stations):
        there = (pl.col("origin") == station) | (pl.col("destination") == station)
        if demand.filter(there, pl.col("trips_per_hour") > 0).height:
            raise InputError(
                f"The ridership has trips at {station!r}, which only a work reaches. Give them to "
                "the station that they use today, with aliases. The forecast then finds the new "
                "station's own, by access or new_stations."
            )


def require_demand(demand: pl.DataFrame, periods: Sequence[str]) -> None:
    """Refuse to plan a period that has no trips: the files or the period must be wrong."""
    if empty := [period for period in periods if demand.filter(period=period).is_empty()]:
        raise InputError(
            f"The ridership has no trips in {' or '.join(map(repr, empty))} on the selected days. "
            "Check the period's hours and the files, or choose others with --period."
        )
