"""Who would travel under one plan, in an hour of one period."""

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.outcome import arc_frame, section_frame
from crossline.model.forecast.carrying import Carrier, Choices
from crossline.model.forecast.demand import Demand
from crossline.model.forecast.settling import SETTLED, Settled
from crossline.model.kernels.types import Flows
from crossline.network.plan import Plan

_LOAD_LIMITS = ("max_load_factor", "min_load_factor")


class Forecast:
    """Each figure is worked out when it is first asked for."""

    def __init__(
        self, plan: Plan, carrier: Carrier, state: Settled, demand: Demand, todays_error: float
    ) -> None:
        self.plan, self.carrier, self.state, self.demand = plan, carrier, state, demand
        self.problem = carrier.rules.problem
        self.settled = max(state.error, todays_error) <= SETTLED
        """Whether its loads, and today's, give the crowding that they were chosen under."""

    @property
    def matrix(self) -> Floats:
        """Its trips, by origin and destination in the order of the railway's stations."""
        return self.state.trips.matrix

    @lazy
    def trips(self) -> float:
        return float(self.matrix.sum())

    @lazy
    def unserved(self) -> float:
        """Today's trips that the plan cannot carry. They are in no other figure."""
        return float(self.problem.demand[np.isinf(self.state.trips.minutes)].sum())

    @lazy
    def excess(self) -> dict[str, float]:
        """By the code of each load limit, how far its own trips break it, as a share."""
        return {code: float(CONSTRAINTS[code].measure(self._operation)[0]) for code in _LOAD_LIMITS}

    @property
    def overloaded(self) -> list[str]:
        """The codes of the load limits that its own trips break."""
        return [code for code, excess in self.excess.items() if excess]

    @lazy
    def headroom(self) -> float:
        """The factor by which all its loads could grow before a train is too full."""
        carrier, load = self.carrier, self.state.loading.load
        room = (carrier.rules.room * carrier.trains)[load > 1e-9]
        return float((room / load[load > 1e-9]).min(initial=np.inf))

    @lazy
    def drive_km(self) -> Floats:
        km = np.array([arc.section.km for arc in self.problem.network.railway.arcs])
        return km[self.carrier.rules.drives.arc]

    @lazy
    def passenger_km(self) -> float:
        return float(self.state.loading.load @ self.drive_km)

    @lazy
    def fares(self) -> float:
        return float(self._operation.fares[0])

    @lazy
    def revenue(self) -> dict[str, float]:
        """By operator. Under `fares_by: train`, a fare goes to the one whose fare it is."""
        scenario, drives = self.problem.scenario, self.carrier.rules.drives
        operators, (boarding, load, _) = list(scenario.operators), self.state.loading
        if not self.fares:
            return dict.fromkeys(operators, 0.0)
        if scenario.choice.fares_by == "line":
            taken = self.choices().way_revenue(self.matrix)
            taken *= self.fares / taken.sum()  # Equal but for the error of settling.
        else:
            routes = self.problem.network.routes.values()
            owner = np.array([operators.index(scenario.operator(r.fare_line)) for r in routes])
            paid = boarding * drives.base_fare + load * drives.distance_fare
            taken = np.bincount(owner[drives.service], paid, len(operators)).astype(float)
        return dict(zip(operators, taken.tolist(), strict=True))

    @lazy
    def running_cost(self) -> float:
        """Operating and stop cost."""
        return float(self._operation.operating_cost[0] + self._operation.stop_cost[0])

    @lazy
    def sections(self) -> pl.DataFrame:
        """`line`, `from`, `to` and `passengers`, with a row for each direction."""
        railway, drives = self.problem.network.railway, self.carrier.rules.drives
        return section_frame(arc_frame(railway), drives, self.state.loading.load)

    @lazy
    def places(self) -> Floats:
        """By row of `sections`, the passengers that its trains hold when full."""
        rules, arcs = self.carrier.rules, len(self.problem.network.railway.arcs)
        held = self.carrier.trains * rules.capacity[rules.drives.service]
        return np.asarray(np.bincount(rules.drives.arc, held, arcs), float)

    @lazy
    def stations(self) -> pl.DataFrame:
        """`station`, `entries` and `exits`."""
        names, trips = self.problem.network.railway.stations, self.matrix
        return pl.DataFrame({"station": names, "entries": trips.sum(1), "exits": trips.sum(0)})

    @lazy
    def means(self) -> Floats:
        """By today's pair, a trip's means over the stations that it uses.

        The columns are those of `Choices.means`, with crowding as `FARE`, and then the two that
        `at_stations_used` adds.
        """
        means = self.choices().means(self.state.crowding)
        return self.demand.at_stations_used(self.state.trips.minutes, means)

    def choices(self) -> Choices:
        return self.carrier.choose(self.state.crowding)

    @lazy
    def _operation(self) -> Operation:
        """The plan at work, with the forecast's trips in place of today's."""
        operation = Operation(self.carrier.rules, self.carrier.batch)
        (boarding, load, fares), unused = self.state.loading, np.full(1, np.nan)
        operation.flows = Flows(
            unused,
            np.array([fares]),
            unused,
            unused,
            boarding[None].copy(),
            load[None].copy(),
            unused,
        )
        return operation
