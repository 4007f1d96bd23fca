"""From a service's `from`, `via`, `to` and `lines` to the track that it takes."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice, pairwise

import networkx as nx

from crossline.network.railway import Arc, Railway
from schemas.errors import InputError
from schemas.scenario import TOLERANCE


def find_route(
    railway: Railway, points: Sequence[str], lines: Sequence[str], key: str
) -> list[Arc]:
    """The track through `points` on `lines`, or on any if none is given. `key` is for errors."""
    allowed = [line for line in railway.lines if line in lines or not lines]
    for station in points:
        if not any((line, station) in railway.dwell_s for line in allowed):
            raise InputError(
                f"{key}: {station!r} is not on its lines ({', '.join(allowed)}). Add its line."
            )
    if len(points) == 2 and points[0] == points[1]:
        return _whole_circle(railway, points[0], allowed, key)
    arcs = [arc for ends in pairwise(points) for arc in _between(railway, *ends, allowed, key)]
    section, times = Counter(arc.section for arc in arcs).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{key} would use the section from {section.start!r} to {section.end!r} twice. "
            "Put via in running order, and on a circle add a station that shows which way round."
        )
    return arcs


def along_line(railway: Railway, line: str, start: str, end: str) -> list[list[Arc]]:
    """A line's track between two of its stations, shortest first: a circle has two.

    On a tie, the one in the line's order comes first.
    """
    forward = [arc for arc in railway.arcs[::2] if arc.line == line]
    first, last = (railway.lines[line].index(station) for station in (start, end))
    if line not in railway.circles:
        return [forward[first:last] or backward(forward[last:first])]
    forward, count = forward[first:] + forward[:first], (last - first) % len(forward)
    ahead, back = forward[:count], backward(forward[count:])
    return [back, ahead] if _km(back) < _km(ahead) - TOLERANCE else [ahead, back]


def _between(railway: Railway, start: str, end: str, allowed: list[str], key: str) -> list[Arc]:
    if start == end:
        raise InputError(f"{key}.via: the route has {start!r} twice in a row. Remove one.")
    having = [line for line in allowed if {(line, start), (line, end)} <= railway.dwell_s.keys()]
    tracks = [along_line(railway, line, start, end) for line in having]
    if len(having) > 1:
        one, other = tracks[0][0], tracks[1][0]
        raise InputError(
            f"{key}: the lines {' and '.join(map(repr, having))} each run from {start!r} to "
            f"{end!r}. Choose with lines, leaving out all but one of them{_via_hint(one, other)}."
        )
    if not having:
        return _only_track(railway, start, end, allowed, key)
    shortest, *others = tracks[0]
    if others and _km(others[0]) <= _km(shortest) + TOLERANCE:
        raise InputError(
            f"{key}: from {start!r} to {end!r} is as far one way round {having[0]!r} as the "
            f"other. Choose one{_via_hint(shortest, others[0], joint='')}."
        )
    return shortest


def _only_track(railway: Railway, start: str, end: str, allowed: list[str], key: str) -> list[Arc]:
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from((start, end))
    graph.add_edges_from((s.start, s.end) for s in railway.sections if s.line in allowed)
    if not nx.has_path(graph, start, end):
        raise InputError(
            f"{key}: no track on its lines ({', '.join(allowed)}) leads from {start!r} to "
            f"{end!r}. Add the lines between them."
        )
    first, *others = (
        [_arcs(railway, *ends, allowed) for ends in pairwise(stations)]
        for stations in islice(nx.shortest_simple_paths(graph, start, end), 2)
    )
    fault = f"{key}: more than one track leads from {start!r} to {end!r}."
    if others:
        one, other = ([beside[0] for beside in track] for track in (first, others[0]))
        raise InputError(f"{fault} Choose with lines{_via_hint(one, other)}.")
    for one_arc, *beside in first:
        if beside:
            raise InputError(
                f"{fault} The lines {one_arc.line!r} and {beside[0].line!r} run side by side from "
                f"{one_arc.start!r} to {one_arc.end!r}. Choose with lines, leaving out one of them."
            )
    return [arcs[0] for arcs in first]


def _whole_circle(railway: Railway, station: str, allowed: list[str], key: str) -> list[Arc]:
    circles = [c for c in allowed if c in railway.circles and (c, station) in railway.dwell_s]
    if not circles:
        raise InputError(
            f"{key} runs from {station!r} to itself, and no circle line that it may use is there. "
            "Give it two different ends, or its loop with via."
        )
    if len(circles) > 1:
        raise InputError(
            f"{key}: the circles {' and '.join(map(repr, circles))} each pass {station!r}. "
            f"Choose with lines, such as lines: [{circles[0]}]."
        )
    return backward(along_line(railway, circles[0], station, station)[1])


def _via_hint(one: list[Arc], other: list[Arc], joint: str = ", or") -> str:
    """A station that only the first track has, and one that only the second has."""
    hints = []
    for track, rival in ((one, other), (other, one)):
        shared = {arc.end for arc in rival}
        own = [arc.end for arc in track if arc.end not in shared]
        hints += [f"via: [{own[len(own) // 2]}]"] if own else []
    return f"{joint} with {' or '.join(hints)}" if hints else ""


def _arcs(railway: Railway, start: str, end: str, lines: Collection[str]) -> list[Arc]:
    between = railway.graph[start][end]
    return [Arc(edge["section"], start, end) for line, edge in between.items() if line in lines]


def backward(arcs: list[Arc]) -> list[Arc]:
    return [arc.reversed() for arc in reversed(arcs)]


def _km(arcs: list[Arc]) -> float:
    return sum(arc.section.km for arc in arcs)
