"""What the user names to build: new track between two stations, or a connection at a junction."""

from collections.abc import Iterator
from itertools import combinations

from crossline.exchange.gtfs.geometry import straight_km
from crossline.exchange.gtfs.layout.lines import Lines
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.naming import Namer
from crossline.exchange.gtfs.wording import unused_name
from crossline.exchange.starter.draft import DraftWork
from schemas.errors import InputError

_COST_A_KM = 200e6
_COST_OF_A_CONNECTION = 50e6


def plan_works(
    layout: Survey, lines: Lines, operators: dict[str, str], namer: Namer
) -> tuple[list[DraftWork], list[str]]:
    """The works, and notes of what they assume."""
    works: dict[frozenset[str], DraftWork] = {}
    station = layout.stations.of_place
    for places, cost in layout.builds:
        ends = station[places[0]], station[places[1]]
        taken = {*lines, *(work.name for work in works.values())}
        if frozenset(ends) in works:
            raise InputError(f"--build names {ends[0]!r} to {ends[1]!r} twice. Keep one.")
        if ends[0] == ends[1]:
            name = unused_name(f"{namer.brief[ends[0]]} connection", taken, " ")
            crossing = _crossing(layout, lines, operators, ends[0])
            km, usual, operator = 0.0, _COST_OF_A_CONNECTION, operators[crossing[0]]
        else:
            name, crossing = unused_name(f"{namer.ends(ends)} link", taken, " "), None
            km = max(round(straight_km(*(layout.places.points[p] for p in places)), 3), 0.01)
            usual = round(_COST_A_KM * km, -6)
            operator = next(operators[line] for line in lines if places[0] in lines[line])
        works[frozenset(ends)] = DraftWork(
            name, ends, operator, km, crossing, usual if cost is None else cost, cost is None
        )
    return list(works.values()), list(_notes(list(works.values())))


def _crossing(
    layout: Survey, lines: Lines, operators: dict[str, str], junction: str
) -> tuple[str, str]:
    """Two lines there that no train crosses between: of two operators if possible, and long."""
    station = layout.stations.of_place
    at = {line: place for line, own in lines.items() for place in own if station[place] == junction}
    if not (pairs := list(combinations(at, 2))):
        raise InputError(
            f"--build: only one line is at {junction!r}, so there is nothing to connect. Name a "
            "junction, or the two ends of new track, as STOP=STOP."
        )
    busy = {
        line: sum(
            at[line] in run.places and len({*run.places} & {*lines[line]}) > 1
            for run in layout.runs
        )
        for line in at
    }
    return max(
        pairs,
        key=lambda two: (
            operators[two[0]] != operators[two[1]],
            at[two[0]] != at[two[1]],
            busy[two[0]] + busy[two[1]],
        ),
    )


def _notes(works: list[DraftWork]) -> Iterator[str]:
    for work in works:
        if work.crossing:
            what = f"lets trains cross between {' and '.join(work.crossing)}"
        else:
            what = f"is a straight line of {work.km:g} km, which {work.operator} runs"
        cost = f", and costs {work.cost:,.0f}" if work.cost_assumed else ""
        yield f"It is assumed that the {work.name} {what}{cost}. Correct it under works."
