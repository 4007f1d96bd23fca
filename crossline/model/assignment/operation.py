"""A batch of plans at work. Each figure is worked out when it is first asked for."""

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.rules import Rules
from crossline.model.kernels.fleets import count_fleets
from crossline.model.kernels.loads import arc_loads, crowding_costs, peak_loads
from crossline.model.kernels.repair import ROOM_MARGIN
from crossline.model.kernels.types import Batch, Flows
from schemas.scenario import TOLERANCE

_AS_BUSY = 1e-6
"""Passengers an hour. Two flows this close differ only by how they were added up."""


class Operation:
    """Arrays have a row for each plan. Only `flows`, and what is drawn from it, is costly."""

    def __init__(self, rules: Rules, batch: Batch, ceilings: Floats | float = np.inf) -> None:
        self.rules, self.batch, self.frequencies = rules, batch, batch.frequencies
        self._ceilings = ceilings

    def total(self, weights: Floats | Flags) -> Floats:
        """Σ f x weight over the services, for each row of weights."""
        totals: Floats = np.einsum("ws,sp->wp", weights.astype(float), self._by_service).T
        return totals

    @lazy
    def _by_service(self) -> Floats:
        """With the plans last, NumPy's loops are long ones."""
        return np.ascontiguousarray(self.frequencies.T, float)

    @lazy
    def trains(self) -> Floats:
        """An hour, on each stretch."""
        return self.total(self.rules.supply.covers)

    @lazy
    def fleets(self) -> Ints:
        """By service."""
        return count_fleets(self.rules.supply, self.batch)

    @lazy
    def skips(self) -> tuple[Ints, Ints, Ints]:
        """For each station that a service passes: the plan, the place, and the trains an hour."""
        plan, place = np.divmod(np.flatnonzero(self.batch.passes), self.batch.passes.shape[1])
        return plan, place, self.frequencies[plan, self.rules.place_service[place]]

    @lazy
    def calls(self) -> Floats:
        """By place, the trains an hour that call there, in each direction that they run."""
        return np.asarray(self._by_service[self.rules.place_service].T * ~self.batch.passes)

    @lazy
    def operating_cost(self) -> Floats:
        cost = self.total(self.rules.run_cost[None])[:, 0]
        if self.rules.hour_cost.any():
            cost = cost + (self.fleets * self.rules.hour_cost).sum(axis=1)
        return cost

    @lazy
    def stop_cost(self) -> Floats:
        rules, (plan, place, trains) = self.rules, self.skips
        per_place = rules.call_cost[rules.place_service] * rules.visits
        every_call = self.total(np.add.reduceat(per_place, rules.supply.place_from[:-1])[None])[
            :, 0
        ]
        return every_call - np.bincount(plan, trains * per_place[place], len(every_call))

    @lazy
    def short_of_room(self) -> Flags:
        """Whether some section is sure to have more demand than all its trains may carry."""
        supply = self.rules.supply
        return np.asarray((supply.least_demand > self.total(supply.room) * ROOM_MARGIN).any(axis=1))

    @lazy
    def flows(self) -> Flows:
        # Crowding only adds to total cost, so a bound that leaves it out stays a bound.
        operator_cost = self.operating_cost + self.stop_cost
        return self.rules.assigner.assign(self.batch, self._ceilings - operator_cost)

    @lazy
    def fares(self) -> Floats:
        drives, flows = self.rules.drives, self.flows
        if self.rules.problem.scenario.choice.fares_by == "line":
            return flows.way_fares
        on_trains = flows.boarding * drives.base_fare + flows.load * drives.distance_fare
        return np.asarray(on_trains.sum(axis=1))

    @lazy
    def crowding_cost(self) -> Floats:
        rules = self.rules
        if not rules.problem.scenario.costs.crowding:
            return np.zeros(len(self.frequencies))
        price = rules.crowding_price
        return crowding_costs(rules.drives, self.frequencies, self.flows.load, rules.seats, price)

    @lazy
    def total_cost(self) -> Floats:
        return self.net_cost if self.rules.problem.scenario.fares_are_transfer else self._gross_cost

    @lazy
    def net_cost(self) -> Floats:
        """Total cost with fares as a transfer, whatever the scenario says."""
        return self._gross_cost - self.fares

    @lazy
    def _gross_cost(self) -> Floats:
        operator_cost = self.operating_cost + self.stop_cost
        return self.flows.passenger_cost + self.crowding_cost + operator_cost

    def load_factor_above(self, allowance: Floats) -> Floats:
        """By service, on its fullest drive, after taking off so many passengers from each."""
        peaks = peak_loads(self.rules.drives, self.frequencies, self.flows.load, allowance)
        return np.asarray(peaks / self.rules.capacity)

    @lazy
    def peak_load_factor(self) -> Floats:
        return self.load_factor_above(np.zeros(len(self.rules.drives.arc)))

    @lazy
    def arc_flows(self) -> Floats:
        """The trips over each arc, unserved ones along their shortest track."""
        rules = self.rules
        if not rules.on_loop.any():
            return np.broadcast_to(
                rules.track_flows, (len(self.frequencies), len(rules.track_flows))
            )
        assigned = arc_loads(rules.drives, self.flows.load, self.flows.stranded)
        on_track = assigned[:, : len(rules.track_flows)]
        return np.where(rules.on_loop.repeat(2), on_track, rules.track_flows)

    @lazy
    def closed(self) -> Flags:
        """By study section, whether it is built, lies on a loop and has no trains."""
        rules = self.rules
        closed: Flags = (rules.on_loop & ~rules.unbuilt)[rules.study] & ~self._in_use
        return closed

    def sdcmi(self, assigned: bool = True) -> Floats:
        """Eq. 13 and 14. Unless `assigned`, a bound from below, which on a tree is exact."""
        rules = self.rules
        looped = rules.on_loop[rules.study]
        may_idle = looped | rules.unbuilt[rules.study]
        flows = self.arc_flows if assigned and looped.any() else rules.least_demand
        ahead, back = flows[..., 2 * rules.study], flows[..., 2 * rules.study + 1]
        offered, offered_back = self._offered
        if offered_back is not offered:
            # That of the busier direction, or the larger if they are as busy.
            offered = np.maximum(
                offered * (ahead >= back - _AS_BUSY), offered_back * (back >= ahead - _AS_BUSY)
            )
        mismatch = _mismatch(offered, np.maximum(ahead, back))
        if not may_idle.any():
            return np.asarray(mismatch.sum(axis=1) / max(len(looped), 1))
        counted = ~may_idle | self._in_use
        mismatch *= counted if assigned else counted & ~looped
        mean: Floats = mismatch.sum(axis=1) / counted.sum(axis=1).clip(1)
        return mean

    @lazy
    def _offered(self) -> tuple[Floats, Floats]:
        """By study section, the passengers that its trains hold at `max_load_factor`, each way."""
        rules, supply = self.rules, self.rules.supply
        by_stretch = self.total(supply.covers * rules.capacity * rules.limits.max_load_factor)
        ahead, back = supply.arc_stretch[2 * rules.study], supply.arc_stretch[2 * rules.study + 1]
        offered = by_stretch.T[ahead].T
        return offered, offered if (ahead == back).all() else by_stretch.T[back].T

    @lazy
    def _in_use(self) -> Flags:
        ahead, back = self._offered
        return (ahead > 0) | (back > 0)


def _mismatch(offered: Floats, demand: Floats) -> Floats:
    mismatch: Floats = np.abs(offered - demand) / np.maximum(offered, demand.clip(TOLERANCE))
    return mismatch
