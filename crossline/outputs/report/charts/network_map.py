"""The map: a plan's loads, what it changes, and where trains run through."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from crossline.arrays import Floats
from crossline.network.railway import Arc, Railway, Section
from crossline.network.routes import Route
from crossline.outputs.report.drawing.atlas import Atlas
from crossline.outputs.report.drawing.sheet import WIDTH, Chart
from crossline.outputs.report.drawing.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    PAPER,
    RED,
    Style,
    service_looks,
)
from crossline.outputs.report.period import TODAY, PeriodView
from crossline.outputs.results.shown import Shown, trains_by_arc
from crossline.outputs.results.stored import Row
from crossline.words import listed, phrase, signed
from schemas.scenario import Scenario

_SPARSE, _CROWDED = 50, 100
"""Up to the first number of stations, each is marked. Above the second, the pen is finer."""
_MOST_KEYS = 10
_COLOURS = {1: BLUE, -1: RED, 0: "#b9c0c8"}
_HALO = "#ffe08a"
_STATION: Style = {"marker": "o", "markerfacecolor": PAPER, "color": INK, "zorder": 6}
_CLOSED: Style = {"color": RED, "linewidth": 1.6, "linestyle": (0, (1, 3))}
_WALK: Style = {
    "color": INK,
    "linewidth": 2,
    "linestyle": (0, (0.1, 4)),
    "dash_capstyle": "round",
    "zorder": 5,
}
_TO_BUILD: Style = {"color": GREEN, "linewidth": 3.5, "linestyle": (0, (6, 3)), "zorder": 4}
_UNBUILT: Style = {"color": MUTED, "linewidth": 1.4, "linestyle": (0, (6, 3))}
_CHORD: Style = _STATION | {
    "marker": "s",
    "markersize": 11,
    "markerfacecolor": GREEN,
    "linestyle": "",
}
_CONNECTION: Style = _STATION | {
    "marker": "D",
    "markersize": 9,
    "markerfacecolor": GREEN,
    "linestyle": "",
}


@dataclass(frozen=True)
class Highlight:
    """A place where through running would pay."""

    station: str
    note: str = ""
    """A few words, such as its lines or what it saves."""


def network_map(
    period: PeriodView,
    connections: Sequence[Highlight] = (),
    changes: bool = True,
    high: float = 520,
    wide: int = WIDTH,
) -> Chart:
    """`connections` are numbered in their order, so give the best first.

    With `changes` it is against today's plan. Without, it shows the plan to run as it is.
    """
    railway, (label, chosen) = period.run.network.railway, period.chosen
    today = period.plans.get(TODAY) if changes else None
    loads, trains = _loads(period, chosen), _trains(period, chosen)
    before = _trains(period, today) if today else trains
    running = [section for section in railway.sections if any(trains[section])]
    moved = {s: (trains[s][0] - before[s][0], trains[s][1] - before[s][1]) for s in running}
    added = {section: max(ways, key=abs) for section, ways in moved.items()}
    through, through_label = _through_routes(period)
    chords = _chords(period, chosen)
    crowded = len(railway.stations) > _CROWDED
    busiest, widest = (
        max(loads.values(), default=0) or 1,
        6 if crowded else 11 if wide == WIDTH else 8,
    )

    def pen(load: float) -> float:
        return round(2 * (1 + (widest - 1) * load / busiest)) / 2

    sample = float(f"{busiest:.1g}")
    keys = {
        f"{sample:,.0f} passengers an hour": _key(_COLOURS[0], pen(sample)),
        "More trains": max(added.values(), default=0) > 0 and _key(_COLOURS[1], 4),
        "Fewer trains": min(added.values(), default=0) < 0 and _key(_COLOURS[-1], 4),
        "No trains": any(s not in added and s.line not in railway.unbuilt for s in railway.sections)
        and _CLOSED,
        "Walk": bool(railway.walks) and _WALK,
        "To be built": any(s.line in railway.unbuilt for s in added) and _TO_BUILD,
        "Not built": any(s.line in railway.unbuilt and s not in added for s in railway.sections)
        and _UNBUILT,
        "Connection to build": bool(chords) and _CHORD,
        through_label: bool(through) and _key(_HALO, 11),
        "Best connections": bool(connections) and _CONNECTION,
    }
    atlas = Atlas(railway, {name: style for name, style in keys.items() if style}, high, wide)
    ends = _draw_track(atlas, railway, {s: pen(loads[s]) for s in railway.sections}, added, through)
    named = list(dict.fromkeys([*chords, *_stations_to_name(period, through)]))
    if len(railway.stations) <= _SPARSE:
        atlas.marks(railway.stations, True, **_STATION, markersize=4, markeredgewidth=0.5)
    atlas.marks(named, True, **_STATION, markersize=4.5 if crowded else 7, markeredgewidth=1)
    atlas.marks(chords, True, **_CHORD)
    atlas.marks([each.station for each in connections], True, **_CONNECTION)
    study = {s: trains[s] for s in added if s.index in period.run.network.study_sections}
    _label_trains(atlas, moved if today else study, ends, 8.5 if crowded else 10, bool(today))
    _label_stations(atlas, railway, connections, named)

    key = "Width is the load in the busier direction. "
    key += "Figures are trains an hour" + (
        f" that {phrase(label)} adds or takes away. " if today else ", each way. "
    )
    if any(one != other for one, other in (moved if today else study).values()):
        key += "Two figures are for the two directions. "
    caption = _caption(loads, through, f"{phrase(label)} for {period.name}")
    caption += _name_connections(connections)
    return Chart("The network", caption, [atlas.sheet], key + atlas.note)


def railway_map(scenario: Scenario, railway: Railway) -> Chart:
    """Before anything is planned: each operator's track, the walks, and what is not built."""
    looks = service_looks(list(scenario.operators))
    keys = {name: _key(look.colour, 4) for name, look in looks.items() if len(looks) <= _MOST_KEYS}
    keys |= {"Walk": _WALK} if railway.walks else {}
    atlas = Atlas(railway, keys | ({"Not built": _UNBUILT} if railway.unbuilt else {}), 420)
    pen = 2.0 if len(railway.stations) > _CROWDED else 4.0
    for section, ends in atlas.side_by_side(dict.fromkeys(railway.sections, pen)).items():
        built = {"color": looks[scenario.operator(section.line)].colour, "linewidth": pen}
        atlas.stroke(ends, **(_UNBUILT if section.line in railway.unbuilt else built))
    _draw_walks(atlas, railway)
    atlas.marks(railway.stations, **_STATION, markersize=pen + 1, markeredgewidth=0.5)
    _label_stations(atlas, railway, (), ())
    return Chart("The railway", "", [atlas.sheet], atlas.note)


def _name_connections(connections: Sequence[Highlight]) -> str:
    """A crowded map may have no room for their labels."""
    named = [each.station + f" ({each.note})" * bool(each.note) for each in connections]
    found = " That was found by exploring, with other plans than this."
    return f" Best for a new through service: {listed(named)}.{found}" if named else ""


def _draw_track(
    atlas: Atlas,
    railway: Railway,
    pens: dict[Section, float],
    added: dict[Section, int],
    through: Sequence[Route],
) -> dict[Section, Floats]:
    """Give each section's ends. One that `added` lacks has no trains."""
    ends = atlas.side_by_side(pens)
    for section, pen in pens.items():
        if any(section in route.sections for route in through):
            atlas.stroke(ends[section], color=_HALO, linewidth=pen + 9, zorder=1)
        if section in added:
            sign = int(np.sign(added[section]))
            atlas.stroke(ends[section], color=_COLOURS[sign], linewidth=pen, zorder=2 + abs(sign))
        if section.line in railway.unbuilt:
            atlas.stroke(ends[section], **(_TO_BUILD if section in added else _UNBUILT))
        elif section not in added:
            atlas.stroke(ends[section], **_CLOSED)
    _draw_walks(atlas, railway)
    return ends


def _draw_walks(atlas: Atlas, railway: Railway) -> None:
    for walk in railway.walks:
        one, other = atlas.places[walk.start], atlas.places[walk.end]
        beside = (other - one)[::-1] * [-1, 1] / (np.linalg.norm(other - one) or 1)
        on_track = railway.graph.has_edge(walk.start, walk.end)
        atlas.stroke(np.array([one, other]) + beside * 11 * on_track, **_WALK)


def _chords(period: PeriodView, plan: Row) -> list[str]:
    """The stations where the plan needs a connection to be built."""
    needed = {work for works in period.run.rows("plan_services", plan)["works"] for work in works}
    works, railway = period.run.scenario.works, period.run.network.railway
    connections = (work.connection for name, work in works.items() if name in needed)
    return [railway.station(each.station, "works") for each in connections if each]


def _key(colour: str, wide: float) -> Style:
    return {"color": colour, "linewidth": wide, "solid_capstyle": "butt"}


def _loads(period: PeriodView, plan: Row) -> Counter[Section]:
    rows = period.run.rows("section_loads", plan).group_by("from_station", "to_station", "line")
    loads = Counter[Section]()
    for start, end, line, passengers in rows.agg("passengers_per_hour").rows():
        section = period.run.network.railway.section(start, end, line)
        loads[section] = max(loads[section], round(sum(passengers)))
    return loads


def _trains(period: PeriodView, plan: Row) -> dict[Section, tuple[int, int]]:
    """In the line's direction, and back."""
    counts, railway = trains_by_arc(period.run, plan), period.run.network.railway
    arcs = (Arc(section, section.start, section.end) for section in railway.sections)
    return {arc.section: (counts[arc], counts[arc.reversed()]) for arc in arcs}


def _through_routes(period: PeriodView) -> tuple[list[Route], str]:
    """Those of the chosen plan or, if it has none, of the plan that the first page turns down."""
    run, plan = period.run, period.chosen[1]
    rejected = not run.runs_through(plan) and Shown(run).pair(period.name)
    running = run.plan(rejected[0] if rejected else plan).frequencies
    routes = [route for route in run.through_routes if route.name in running]
    return routes, "Through route" + ", not recommended" * bool(rejected or not period.proposed)


def _stations_to_name(period: PeriodView, through: Sequence[Route]) -> list[str]:
    """Where through trains end and cross, and then where the study's other services end."""
    crossings = [
        one.end
        for route in through
        for one, other in zip(route.arcs, route.arcs[1:], strict=False)
        if one.line != other.line
    ]
    ends = [
        r.stations[end] for r in (*through, *period.routes) if not r.circular for end in (0, -1)
    ]
    return list(dict.fromkeys([*ends[: 2 * len(through)], *crossings, *ends]))


def _label_trains(
    atlas: Atlas,
    trains: dict[Section, tuple[int, int]],
    ends: dict[Section, Floats],
    size: float,
    changes: bool,
) -> None:
    """A figure for each stretch with one value, so that colour is never the only cue."""
    for (_, ways), group in groupby(trains, lambda section: (section.line, trains[section])):
        if by := max(ways, key=abs):
            middles = [ends[section].mean(axis=0) for section in group]
            order = sorted(range(len(middles)), key=lambda n: abs(2 * n - len(middles) + 1))
            figures = (signed(n, "+d" if changes and n else "d") for n in dict.fromkeys(ways))
            colour = _COLOURS[int(np.sign(by))] if changes else MUTED
            atlas.badge([middles[n] for n in order], "/".join(figures), size, colour)


def _label_stations(
    atlas: Atlas, railway: Railway, connections: Sequence[Highlight], named: Sequence[str]
) -> None:
    """After those that matter, as many as there is room for: termini, junctions, then all."""
    for n, each in enumerate(connections, 1):
        text = f"{n}. {each.station}" + (f": {each.note}" if each.note else "")
        atlas.label(atlas.places[each.station], text, 10.5, True, weight="bold", color="#00674b")
    stations = railway.stations
    termini = [station for station in stations if railway.graph.degree(station) == 1]
    junctions = [s for s in stations if s in railway.junctions and len(stations) <= _CROWDED]
    others = stations if len(stations) <= _SPARSE else ()
    for station in dict.fromkeys([*named, *termini, *junctions, *others]):
        if all(station != each.station for each in connections):
            size, colour = (10.5, INK) if station in named else (9.5, MUTED)
            atlas.label(atlas.places[station], station, size, station in named, color=colour)


def _caption(loads: Counter[Section], through: Sequence[Route], basis: str) -> str:
    sentences = [
        f"Under {basis}, the busiest section is between {section.start} and {section.end}, with "
        f"{load:,} passengers an hour one way."
        for section, load in sorted(loads.items(), key=lambda each: (-each[1], each[0].index))[:1]
    ]
    if through:
        ways = [
            f"from {route.stations[0]} to {route.stations[-1]}" + ", one way" * route.one_way
            for route in through
        ]
        sentences.append(f"The through route is {listed(list(dict.fromkeys(ways)))}.")
    return " ".join(sentences)
