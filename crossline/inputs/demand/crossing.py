"""Noticing that nobody crosses between two operators only because each counted its own trips."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.network.railway import Railway
from crossline.words import listed
from schemas.scenario import Scenario
from schemas.scenario.joins import OperatorChange

NEXT_TO_NONE = 0.02
"""Of the trips that could be expected to cross."""


def cannot_tell(
    scenario: Scenario, railway: Railway, demand: Floats, period: str, lines: Iterable[str]
) -> str | None:
    """Why the ridership cannot judge a through service over these lines, or None if it can.

    `demand` is a `Problem`'s. `lines` are a connection's, or a route's in order.
    """
    built = [line for line in dict.fromkeys(lines) if line not in scenario.unbuilt_lines]
    operators = list(dict.fromkeys(map(scenario.operator, built)))
    sides = {name: scenario.operators[name] for name in operators}
    if len(sides) < 2:
        sides = {line: [line] for line in built}
    first, *others = scenario.demand
    several = bool(others or first.operator or scenario.joins.within_min)
    several |= glob.has_magic(str(first.path)) or bool(scenario.joins.changes)
    for pair in pairwise(sides):
        border = _Border.between({name: sides[name] for name in pair}, scenario, railway, demand)
        if border and border.uncrossed and not border.stated(scenario, period):
            if len(operators) > 1 and (empty := [n for n in pair if not border.trips[n]]):
                return (
                    f"The ridership has no trips on {empty[0]}, so it cannot tell whether through "
                    "trains would pay. Add that operator's ridership to demand, and say who "
                    "changes under joins."
                )
            if several:
                return (
                    f"{border.describe()}, so the ridership cannot tell whether through trains "
                    f"would pay. {border.advise(scenario)}"
                )
    return None


def uncrossed_borders(scenario: Scenario, railway: Railway, hourly: pl.DataFrame) -> list[str]:
    """A warning for each two operators whose trips end where they meet, and do not go on."""
    ends = hourly.select(pl.col("origin", "destination").cast(pl.Enum(railway.stations)))
    found, demand = [], np.zeros((len(railway.stations),) * 2)
    places = tuple(end.to_physical().to_numpy() for end in ends)
    np.add.at(demand, places, hourly["trips_per_hour"].to_numpy())
    for sides in map(dict, combinations(scenario.operators.items(), 2)):
        border = _Border.between(sides, scenario, railway, demand)
        if border and border.uncrossed and min(border.ending) and not border.stated(scenario):
            found.append(f"{border.describe()}. {border.advise(scenario)}")
    return found


def unseen_walks(scenario: Scenario, railway: Railway) -> list[str]:
    """A warning if joined ridership is to judge new track at a station that people walk from."""
    reached = {station for line in scenario.unbuilt_lines for station in railway.lines[line]}
    ends = sorted(reached & {end for walk in railway.walks for end in (walk.start, walk.end)})
    return [
        f"Gates do not see who walks on from {listed(ends, 'or')} and takes no other train. Their "
        "journeys seem to end there, so new track may save more than is found. A survey of whole "
        "journeys would show it."
    ] * bool(ends and (scenario.joins.within_min or scenario.joins.changes))


@dataclass(frozen=True)
class _Border:
    """Two groups of lines. A side's own stations are those that the other does not reach."""

    trips: dict[str, float]
    """For each side, the trips with an end at one of its own stations."""
    meetings: list[tuple[str, str]]
    """Where they meet: one station twice, or the ends of a walk or of new track."""
    ending: tuple[float, ...]
    """Each side's trips to and from where they meet."""
    crossing: float
    by_chance: float
    """How many would cross if the ends of all trips were paired at random."""

    @classmethod
    def between(
        cls, sides: dict[str, list[str]], scenario: Scenario, railway: Railway, demand: Floats
    ) -> "_Border | None":
        unbuilt = scenario.unbuilt_lines
        one, other = (
            {s for line in lines if line not in unbuilt for s in railway.lines[line]}
            for lines in sides.values()
        )
        links = [(walk.start, walk.end) for walk in railway.walks]
        links += [(railway.lines[line][0], railway.lines[line][-1]) for line in unbuilt]
        meetings = [(station, station) for station in sorted(one & other)]
        meetings += [
            (a, b) for link in links for a, b in (link, link[::-1]) if a in one and b in other
        ]
        if not (meetings and one - other and other - one):
            return None

        def places(stations: Iterable[str]) -> list[int]:
            return sorted({railway.index[station] for station in stations})

        def either_way(these: list[int], those: list[int]) -> float:
            return float(demand[np.ix_(these, those)].sum() + demand[np.ix_(those, these)].sum())

        own = places(one - other), places(other - one)
        trips = [float(demand[side].sum() + demand[:, side].sum()) for side in own]
        gates = {station for ends in meetings for station in ends}
        # A trip that only walks to the other side's station has not taken its trains.
        beyond = [places(side - gates or side) for side in (one - other, other - one)]
        return cls(
            dict(zip(sides, trips, strict=True)),
            meetings,
            tuple(either_way(side, places(gates)) for side in own),
            either_way(*beyond),
            trips[0] * trips[1] / (2 * float(demand.sum()) or 1),
        )

    @property
    def uncrossed(self) -> bool:
        return self.crossing <= NEXT_TO_NONE * min(max(self.ending), self.by_chance)

    def describe(self) -> str:
        places = list(dict.fromkeys(station for ends in self.meetings for station in ends))
        return (
            f"{'Next to no' if self.crossing else 'No'} trip crosses between "
            f"{listed(list(self.trips))} at {listed(places[:4])}"
        )

    def stated(self, scenario: Scenario, period: str | None = None) -> bool:
        """Whether so few cross because the scenario says so, and not for want of trips to join."""
        amounts = [
            change.share or change.passengers
            for change in self._changes(scenario)
            if not period or change.period in (None, period)
        ]
        return bool(amounts) and (self.crossing > 0 or not all(amounts))

    def advise(self, scenario: Scenario) -> str:
        (leaving, boarding), (station, onward) = self.trips, self.meetings[0]
        example = f"station: {station}, from: {leaving}, to: {boarding}"
        example += f", to_station: {onward}" * (onward != station)
        if self._changes(scenario):
            return "Check the stations and periods in joins.changes, which joined nobody here."
        if not self.trips.keys() <= scenario.operators.keys():
            first = "Give each of the two lines an operator of its own, and"
        elif scenario.joins.within_min:
            first = "joins.within_min found no such cards, so"
        else:
            first = "For taps of the same cards set joins.within_min. Otherwise"
        return (
            f"Where each operator counts its own part, those who change are two trips. {first} "
            f"say how many change in joins.changes, as in [{{{example}, share: 0.4}}]."
        )

    def _changes(self, scenario: Scenario) -> list[OperatorChange]:
        changes = scenario.joins.changes
        return [each for each in changes if {each.leaving, each.boarding} == self.trips.keys()]
