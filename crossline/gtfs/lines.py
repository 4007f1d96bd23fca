"""Laying patterns on the track, and sharing the track out among lines."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import networkx as nx

from crossline.gtfs.patterns import Pair, Pattern, pair
from crossline.gtfs.routes import FeedRoute, unused_name
from crossline.gtfs.track import Track
from schemas.errors import InputError


@dataclass(frozen=True)
class Run:
    """A pattern from end to end, or its part between two reversals."""

    pattern: Pattern
    stations: tuple[str, ...]
    """All that it goes through."""
    passes: frozenset[str]

    @property
    def sections(self) -> list[Pair]:
        return [pair(*hop) for hop in pairwise(self.stations)]


def require_tree(
    track: Track, patterns: Sequence[Pattern], routes: Mapping[str, FeedRoute], feed: Path
) -> None:
    """Refuse a loop or a part that is not connected, naming the routes to choose among."""
    if loops := nx.cycle_basis(track):
        loop = min(loops, key=len)
        sections = {pair(*hop) for hop in pairwise([*loop, loop[0]])}
        using = {
            p.route for p in patterns for hop in pairwise(p.stations) if pair(*hop) in sections
        }
        labels = "".join(f"\n  {route.label}" for key, route in routes.items() if key in using)
        raise InputError(
            f"{feed}: the track forms a loop: {' - '.join([*loop, loop[0]])}. Lines must form a "
            f"tree, so use --routes to leave out one or more of the routes on it:{labels}"
        )
    parts = sorted(nx.connected_components(track), key=len, reverse=True)
    if len(parts) > 1:
        groups = (sorted({p.route for p in patterns if p.stations[0] in part}) for part in parts)
        labels = "".join(f"\n  {', '.join(routes[key].label for key in keys)}" for keys in groups)
        raise InputError(
            f"{feed}: the routes form {len(parts)} networks that are not connected. "
            f"Use --routes to choose one:{labels}"
        )


def lay_runs(track: Track, patterns: Sequence[Pattern]) -> list[Run]:
    runs = []
    for pattern in patterns:
        pieces = [[pattern.stations[0]]]
        for hop in pairwise(pattern.stations):
            for station in nx.shortest_path(track, *hop)[1:]:
                if pieces[-1][-2:-1] == [station]:
                    pieces.append([pieces[-1][-1]])
                pieces[-1].append(station)
        for piece in pieces:
            runs.append(Run(pattern, tuple(piece), frozenset(piece[1:-1]) - {*pattern.stations}))
    return runs


def split_lines(runs: Sequence[Run], routes: Mapping[str, FeedRoute]) -> dict[str, list[str]]:
    """Each section goes to one line: that of the longest route over it, through routes last."""
    by_route = defaultdict(list)
    for run in runs:
        by_route[run.pattern.route].append(run)
    covers = {route: {s for run in own for s in run.sections} for route, own in by_route.items()}
    order = sorted(covers, key=lambda route: (-len(covers[route]), route))
    for route in list(order):
        if covers[route] <= {s for other in order if other != route for s in covers[other]}:
            order.remove(route)

    lines: dict[str, list[str]] = {}
    taken: set[Pair] = set()
    for route in order:
        pieces: list[list[str]] = []
        for run in sorted(
            by_route[route], key=lambda r: (-len(r.stations), not r.pattern.outbound)
        ):
            stations = run.stations if run.pattern.outbound else run.stations[::-1]
            for free, hops in groupby(pairwise(stations), key=lambda hop: pair(*hop) not in taken):
                if free:
                    starts, ends = zip(*hops, strict=True)
                    _add_piece(pieces, [starts[0], *ends])
            taken.update(run.sections)
        for piece in pieces:
            lines[unused_name(routes[route].key, lines)] = piece
    return lines


def _add_piece(pieces: list[list[str]], new: list[str]) -> None:
    """A piece that carries on from the end of an earlier one lengthens it."""
    for piece in pieces:
        for way in (new, new[::-1]):
            if way[0] == piece[-1]:
                piece += way[1:]
                return
            if way[-1] == piece[0]:
                piece[:0] = way[:-1]
                return
    pieces.append(new)
