"""Whose stations are whose, and the checks of the keys that name operators."""

import re
from collections.abc import Collection, Iterable

from crossline.inputs.demand.counting import minute_periods
from crossline.inputs.scenario.study import StudySetup
from crossline.network.names import StationNames
from crossline.network.railway import Railway
from crossline.words import listed
from schemas.errors import InputError, suggest
from schemas.scenario import TOLERANCE, Scenario
from schemas.scenario.joins import OperatorChange


def lines_of(scenario: Scenario, operator: str | None) -> list[str]:
    """An operator's lines that are built. With None, everybody's."""
    lines = scenario.operators[operator] if operator else scenario.lines
    return [line for line in lines if line not in scenario.unbuilt_lines]


def stations_of(study: StudySetup, operator: str | None) -> set[str]:
    lines = study.network.railway.lines
    return {station for line in lines_of(study.scenario, operator) for station in lines[line]}


def within_a_walk(study: StudySetup, operator: str) -> set[str]:
    """Its stations, and those a walk away, whose gates may lead to its trains."""
    own = stations_of(study, operator)
    return own | {end for start, end in walk_minutes(study.network.railway) if start in own}


def only_operator(study: StudySetup, stations: Collection[str]) -> str | None:
    """The operator that serves all these stations, if just one does."""
    able = [name for name in study.scenario.operators if stations_of(study, name) >= set(stations)]
    return able[0] if len(able) == 1 else None


class OperatorNames(StationNames):
    """Names in one operator's file, where Central is its own 'Central (Metro)' and no namesake."""

    def __init__(self, everyone: StationNames, operator: str, own: Collection[str]) -> None:
        spellings = {name: s for name, s in everyone.spellings.items() if s in own}
        label = re.escape(operator)
        qualifier = re.compile(rf"(?i)^{label}\W+|\W+{label}(?: station)?$|\s*\([^()]*\)$")
        short: dict[str, set[str]] = {}
        for name, station in spellings.items():
            short.setdefault(qualifier.sub("", name), set()).add(station)
        spellings = {name: s.pop() for name, s in short.items() if name and len(s) == 1} | spellings
        self._own = StationNames(own, spellings)
        super().__init__((), everyone.spellings | spellings)
        self.stations = everyone.stations

    def find(self, name: str) -> str | None:
        return self._own.find(name) or super().find(name)


def names_for(study: StudySetup, names: StationNames, operator: str | None) -> StationNames:
    return OperatorNames(names, operator, stations_of(study, operator)) if operator else names


def not_served(study: StudySetup, operator: str, stations: Iterable[str], file: str) -> str | None:
    """The fault of a file that has trips at stations which are not its operator's."""
    if not (foreign := sorted(set(stations) - stations_of(study, operator))):
        return None
    names = [repr(name) for name in foreign[:4]] + ["others"] * (len(foreign) > 4)
    return (
        f"{file} is the ridership of {operator}, but has trips at {listed(names)}, which "
        f"{operator} does not serve. Correct operator in its demand entry or under lines, or "
        "remove it if the file holds whole journeys."
    )


def check_demand_keys(study: StudySetup) -> None:
    """Refuse operators, periods and stations in `demand` and `joins` that cannot be meant."""
    scenario = study.scenario
    for index, source in enumerate(scenario.demand):
        key = f"demand.{index}"
        _require(source.operator, scenario.operators, f"{key}.operator", "operator")
        for period in source.shares:
            _require(period, scenario.periods, f"{key}.shares", "period")
        total = sum(source.shares.values())
        if total > 1 + TOLERANCE and not _overlap(scenario, source.shares):
            raise InputError(
                f"{key}.shares add up to {total:g}. Each is a period's part of the whole day, so "
                "together they are at most 1."
            )
    seen: dict[object, str] = {}
    for index, change in enumerate(scenario.joins.changes):
        key = f"joins.changes.{index}"
        _require(change.period, scenario.periods, f"{key}.period", "period")
        if change.passengers is not None and not change.period and len(scenario.periods) > 1:
            raise InputError(
                f"{key} gives passengers, which are one period's. Add period (one of "
                f"{', '.join(scenario.periods)}), or give share."
            )
        place = (change.leaving, change.boarding, change_stations(study, change, key))
        if (first := seen.setdefault((place, change.period), key)) != key:
            raise InputError(f"{key} repeats {first}. Remove one, or give each its period.")


def change_stations(
    study: StudySetup, change: OperatorChange, key: str = "joins"
) -> tuple[str, str]:
    """Where they leave the one operator and board the other, as the stations file spells it."""
    railway, ends = study.network.railway, []
    for side, operator, name in (
        ("from", change.leaving, change.station),
        ("to", change.boarding, change.to_station or change.station),
    ):
        _require(operator, study.scenario.operators, f"{key}.{side}", "operator")
        own = stations_of(study, operator)
        station = name
        if name not in own:
            names = OperatorNames(StationNames(railway.stations), operator, own)
            station = names.find(name) or railway.station(name, key)
        ends.append(station)
        if station not in own:
            raise InputError(
                f"{key}: {operator} does not serve {station!r}. {_meetings(study, change)}"
            )
    if ends[0] != ends[1] and (ends[0], ends[1]) not in walk_minutes(railway):
        raise InputError(
            f"{key}: there is no walk between {ends[0]!r} and {ends[1]!r}. Add it to the table "
            f"that walks names. {_meetings(study, change)}"
        )
    return ends[0], ends[1]


def walk_minutes(railway: Railway) -> dict[tuple[str, str], float]:
    """Each walk, both ways."""
    return {
        ends: walk.minutes
        for walk in railway.walks
        for ends in ((walk.start, walk.end), (walk.end, walk.start))
    }


def _meetings(study: StudySetup, change: OperatorChange) -> str:
    one, other = (stations_of(study, name) for name in (change.leaving, change.boarding))
    places = [f"station: {station}" for station in sorted(one & other)] + [
        f"station: {start} with to_station: {end}"
        for start, end in walk_minutes(study.network.railway)
        if start in one and end in other
    ]
    both = f"{change.leaving} and {change.boarding}"
    if not places:
        return f"No station or walk joins {both}."
    return f"To change between {both}, use {listed(places[:4], 'or')}."


def _require(name: str | None, known: Collection[str], key: str, kind: str) -> None:
    if name is not None and name not in known:
        how = " A line's operator is lines.NAME.operator, or else the line's own name."
        raise InputError(
            f"{key} names {name!r}, which is no {kind} of the scenario. {suggest(name, known)}"
            + how * (kind == "operator")
        )


def _overlap(scenario: Scenario, periods: Iterable[str]) -> bool:
    return any(len(set(names).intersection(periods)) > 1 for names in minute_periods(scenario))
