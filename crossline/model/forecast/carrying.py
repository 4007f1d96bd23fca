"""One plan's trains and ways, and what passengers choose on them under some crowding."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.journeys import along, destinations, no_changes
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.rules import Rules
from crossline.model.assignment.ways import with_trips
from crossline.model.forecast import kernels
from crossline.model.kernels.choice_sets import ChoiceSets
from crossline.model.kernels.logit import assign_pattern
from crossline.model.kernels.logit_journeys import logit_journeys
from crossline.model.kernels.strategies import Strategies, Trains, list_trains, make_scratch
from crossline.model.kernels.types import (
    COST,
    FARE,
    WALK,
    Batch,
    Behaviour,
    Drives,
    JourneySums,
    Ways,
)


class Part(NamedTuple):
    """Some ways, with one trip for each pair."""

    ways: Ways
    pairs: Ints
    """Each pair's place in a flattened matrix."""

    @classmethod
    def of(cls, ways: Ways, stations: int) -> "Part":
        return cls(ways, ways.origin.astype(np.int64) * stations + destinations(ways))


class Loading(NamedTuple):
    """An hour's passengers."""

    boarding: Floats
    """By drive."""
    load: Floats
    way_fares: Floats
    """One number: the fares under `fares_by: line`."""


class Carrier:
    """A plan, with its ways. `closed` is by station: those where no trip may begin or end."""

    def __init__(self, rules: Rules, batch: Batch, parts: list[Part], closed: Flags) -> None:
        self.rules, self.batch, self.parts, self.closed = rules, batch, parts, closed
        self.trains: Ints = batch.frequencies[0, rules.drives.service]
        """An hour, by drive."""
        self.seats: Floats = self.trains * rules.seats[rules.drives.service]
        self.slope: Floats = np.zeros(len(self.trains))
        """By drive, the crowding that each passenger beyond the seats adds."""
        if rules.problem.scenario.costs.crowding:
            self.slope = rules.crowding_price * (self.trains > 0) / self.trains.clip(1)

    def crowding(self, loads: Floats) -> Floats:
        """By drive, what it adds to the cost of each passenger there, in money."""
        return self.slope * np.maximum(loads - self.seats, 0)

    def choose(self, crowding: Floats) -> "Choices":
        by_strategy = self.rules.problem.scenario.choice.model == "optimal_strategies"
        return (_ByStrategy if by_strategy else _ByLogit)(self, crowding)

    @lazy
    def running(self) -> Trains:
        return list_trains(self.rules.drives, self.batch.frequencies[0])

    @lazy
    def choice_sets(self) -> list[ChoiceSets]:
        """By part, with no crowding and no trips."""
        plan = self.batch.frequencies[0], self.batch.passes[0]
        empty = (ways._replace(sole_trips=np.zeros(len(ways.fare))) for ways, _ in self.parts)
        return [self.rules.assigner.choice_sets(ways, *plan) for ways in empty]

    def release(self) -> None:
        """Free what can be made again. A search keeps many forecasts."""
        for name in ("running", "choice_sets"):
            vars(self).pop(name, None)


class Choices(ABC):
    """Matrices are by origin and destination."""

    def __init__(self, carrier: Carrier, crowding: Floats) -> None:
        self.carrier, self.assigner, self.crowding = carrier, carrier.rules.assigner, crowding

    def minutes(self) -> Floats:
        """What a trip costs. Infinite with no path."""
        closed = self.carrier.closed
        costs = np.full((len(closed),) * 2, np.inf)
        for number, part in enumerate(self.carrier.parts):
            costs.ravel()[part.pairs] = self._costs(number) / self.assigner.behaviour.minute_cost
        costs[closed] = costs[:, closed] = np.inf
        return costs

    def means(self, riding: Floats, boarding: Floats | float = 0) -> Floats:
        """A trip's means, with the columns of `JourneySums.means` as a third axis.

        `FARE` adds up the given amounts by drive, and `COST` is the fare under `fares_by: line`.
        """
        track, stations = self.assigner.track, len(self.carrier.closed)
        counted = self.assigner.drives._replace(
            distance_fare=riding, base_fare=boarding + 0 * riding
        )
        matrix, on_foot = np.zeros((stations**2, COST + 1)), track.rough_min * (track.operator < 0)
        for number, (ways, pairs) in enumerate(self.carrier.parts):
            means, shares, _ = self._journeys(number, counted)
            pair = np.arange(len(pairs)).repeat(np.diff(ways.way_from))
            walks = along(track, ways, on_foot, 0 * on_foot)
            means[:, COST] = np.bincount(pair, shares * ways.fare, len(pairs))
            means[:, WALK] += np.bincount(pair, shares * walks, len(pairs))
            matrix[pairs] = means
        return matrix.reshape(stations, stations, -1)

    def fares(self) -> Floats:
        """A trip's mean fare."""
        drives, track = self.assigner.drives, self.assigner.track
        if not any(each.base_fare.any() or each.distance_fare.any() for each in (drives, track)):
            return np.zeros((len(self.carrier.closed),) * 2)
        means = self.means(drives.distance_fare, drives.base_fare)
        return means[..., FARE] + means[..., COST]

    def way_revenue(self, trips: Floats) -> Floats:
        """By operator, the fares under `fares_by: line`."""
        track, revenue = (
            self.assigner.track,
            np.zeros(len(self.assigner.problem.scenario.operators)),
        )
        for number, (ways, pairs) in enumerate(self.carrier.parts):
            shares = self._journeys(number, self.assigner.drives).way_trips
            on_ways = shares * trips.take(pairs).repeat(np.diff(ways.way_from))
            for operator in range(len(revenue)):
                own = track.operator == operator
                fares = along(track, ways, track.distance_fare * own, track.base_fare * own)
                revenue[operator] += on_ways @ fares
        return revenue

    @abstractmethod
    def load(self, trips: Floats) -> Loading: ...

    @abstractmethod
    def _costs(self, part: int) -> Floats: ...

    @abstractmethod
    def _describe(self, part: int, counted: Drives, out: JourneySums) -> None: ...

    def _journeys(self, part: int, counted: Drives) -> JourneySums:
        ways = self.carrier.parts[part].ways
        means, shares = np.zeros((len(ways.trips), COST + 1)), np.zeros(len(ways.fare))
        self._describe(part, counted, out := JourneySums(means, shares, no_changes(self.assigner)))
        return out


class _ByStrategy(Choices):
    @lazy
    def priced(self) -> Drives:
        """To a passenger, crowding is like a fare for that drive, so the kernels take it as one."""
        drives = self.assigner.drives
        return drives._replace(distance_fare=drives.distance_fare + self.crowding)

    def load(self, trips: Floats) -> Loading:
        running, arriving = self.carrier.running, np.ascontiguousarray(trips.T)
        flows, fares = np.zeros((len(self.priced.arc), 2)), 0.0
        for (ways, pairs), taken in zip(self.carrier.parts, self._taken, strict=True):
            given = self.assigner.track, ways, running, taken, arriving, len(self.priced.over)
            flows[running.drive] += kernels.follow_strategies(*given)
            fares += float(trips.take(pairs) @ taken.way_fare)
        return Loading(flows[:, 0], flows[:, 1], np.array(fares))

    def _costs(self, part: int) -> Floats:
        return self._taken[part].cost

    def _describe(self, part: int, counted: Drives, out: JourneySums) -> None:
        kernels.strategy_means(self.assigner.track, self.priced, counted, *self._given(part), out)

    @lazy
    def _taken(self) -> list[kernels.Taken]:
        found = []
        for number, (ways, pairs) in enumerate(self.carrier.parts):
            given, steps = self._given(number), len(ways.arc)
            taken = kernels.Taken(
                row_from=np.zeros(steps + 1, np.int32),
                first_train=np.empty(steps, np.int32),
                starting=np.empty(steps),
                changing=np.empty(steps),
                takes=np.empty((steps * given[3].busiest, 3), bool),
                cost=np.empty(len(pairs)),
                way_fare=np.empty(len(pairs)),
            )
            kernels.choose_strategies(self.assigner.track, self.priced, *given, taken)
            found.append(taken)
        return found

    def _given(self, part: int) -> tuple[Behaviour, Ways, Trains, Strategies, Batch]:
        ways, running = self.carrier.parts[part].ways, self.carrier.running
        scratch = make_scratch(ways, running)
        return self.assigner.behaviour, ways, running, scratch, self.carrier.batch


class _ByLogit(Choices):
    """Crowding changes what the paths cost, but not which there are. Shares then move smoothly."""

    def load(self, trips: Floats) -> Loading:
        assigner, batch = self.assigner, self.carrier.batch
        flows, no_ceiling = assigner.no_flows(1), np.array([np.inf])
        for (ways, pairs), sets in zip(self.carrier.parts, self._sets, strict=True):
            ways = with_trips(ways, trips.take(pairs))
            _put_trips(sets, ways.sole_trips)
            given = assigner.track, assigner.drives, assigner.behaviour, ways, sets, assigner.tastes
            assign_pattern(*given, batch, np.zeros(1, np.int64), no_ceiling, flows)
        return Loading(flows.boarding[0], flows.load[0], flows.way_fares[0])

    def _costs(self, part: int) -> Floats:
        return kernels.logit_costs(*self._given(part))

    def _describe(self, part: int, counted: Drives, out: JourneySums) -> None:
        logit_journeys(self.assigner.track, counted, *self._given(part), out)

    @lazy
    def _sets(self) -> list[ChoiceSets]:
        track, drives, carrier = self.assigner.track, self.assigner.drives, self.carrier
        if not self.crowding.any():
            return carrier.choice_sets
        return [
            kernels.crowd_choice_sets(track, drives, part.ways, sets, self.crowding)
            for part, sets in zip(carrier.parts, carrier.choice_sets, strict=True)
        ]

    def _given(self, part: int) -> tuple[Behaviour, Ways, ChoiceSets, Floats, Batch]:
        ways, sets = self.carrier.parts[part].ways, self._sets[part]
        return self.assigner.behaviour, ways, sets, self.assigner.tastes, self.carrier.batch


def _put_trips(sets: ChoiceSets, sole_trips: Floats) -> None:
    """Give choice sets the trips of the pairs that have one way, as building them would."""
    in_bundles = np.bincount(sets.way_bundle + 1, sole_trips, len(sets.bundles) + 1)[1:]
    sets.bundles["trips"] = in_bundles
    sets.groups["trips"] = np.bincount(sets.bundles["group"], in_bundles, len(sets.groups))
    sets.boardings["trips"] = sole_trips[sets.boardings["way"]]
