"""Sharing the track out among lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.runs import Course

Name = TypeVar("Name")
Lines = dict[str, list[str]]
"""The places of each line, in order."""


class Piece(NamedTuple):
    """A line that has no name yet, with the route that it was taken from."""

    route: str
    places: list[str]


def split_lines(
    runs: Mapping[Course, int], operator: Mapping[str, str], station: Mapping[str, str]
) -> list[Piece]:
    """Each section goes to one line: that of the longest route over it, through routes last.

    Only the routes of the operator with most trips there may take it. `runs` has their trips.
    """
    trips: dict[Pair, Counter[str]] = defaultdict(Counter)
    by_route = defaultdict(list)
    for run, count in runs.items():
        by_route[run.routes[0]].append(run)
        for section in run.sections:
            trips[section][operator[run.routes[0]]] += count
    owner = {section: max(sorted(own), key=own.__getitem__) for section, own in trips.items()}
    covers = {
        route: {s for run in own for s in run.sections if owner[s] == operator[route]}
        for route, own in by_route.items()
    }
    order = sorted(covers, key=lambda route: (-len(covers[route]), route))
    whole = {route: {s for run in own for s in run.sections} for route, own in by_route.items()}
    for route in sorted(order, key=lambda route: -len(whole[route])):
        if covers[route] <= {s for other in order if other != route for s in covers[other]}:
            order.remove(route)

    lines = []
    taken: set[Pair] = set()
    for route in order:
        pieces: list[list[str]] = []
        for run in sorted(by_route[route], key=lambda r: (-len(r.places), not r.outbound)):
            left = covers[route] - taken
            free_hops = {hop for hop in pairwise(run.outward) if pair(*hop) in left}
            for free, hops in groupby(pairwise(run.outward), free_hops.__contains__):
                if free:
                    starts, ends = zip(*hops, strict=True)
                    _add_piece(pieces, [starts[0], *ends])
            taken |= left.intersection(run.sections)
        parts = [part for piece in pieces for part in _without_repeats(piece, station)]
        lines += [Piece(route, part) for part in sorted(parts, key=len, reverse=True)]
    return lines


def line_of_sections(lines: Mapping[Name, list[str]]) -> dict[Pair, Name]:
    return {pair(*hop): line for line, places in lines.items() for hop in pairwise(places)}


def make_routable(
    lines: list[Piece], services: Sequence[Course], station: Mapping[str, str]
) -> list[Piece]:
    """Cut lines until `lines` and `via` can describe each service.

    They cannot where two neighbours on its route are both on a second line that it also uses.
    """
    lines = list(lines)
    while rival := next(_rivals(lines, services, station), None):
        line, first, last = rival
        route, places = lines[line]
        cuts = [first + 1] if last > first + 1 else [first, last]
        marks = sorted({0, *cuts, len(places) - 1})
        parts = sorted((places[a : b + 1] for a, b in pairwise(marks)), key=len, reverse=True)
        lines[line] = Piece(route, parts[0])
        lines += [Piece(route, part) for part in parts[1:]]
    return lines


def _rivals(
    pieces: list[Piece], services: Sequence[Course], station: Mapping[str, str]
) -> Iterator[tuple[int, int, int]]:
    """A second line that has both ends of a service's section, and where it has them."""
    lines = dict(enumerate(piece.places for piece in pieces))
    line_of = line_of_sections(lines)
    index = {line: {station[p]: at for at, p in enumerate(own)} for line, own in lines.items()}
    for service in services:
        used = dict.fromkeys(line_of[section] for section in service.sections)
        for section in service.sections:
            for line in used:
                at = [index[line][station[p]] for p in section if station[p] in index[line]]
                if len(at) == 2 and line != line_of[section] and len(lines[line]) > 2:
                    yield line, min(at), max(at)


def _add_piece(pieces: list[list[str]], new: list[str]) -> None:
    """A piece that carries on from the end of an earlier one lengthens it, or closes its circle."""
    for piece in pieces:
        if not set(new).isdisjoint(piece[1:-1]):
            continue
        for way in (new, new[::-1]):
            if way[0] == piece[-1]:
                piece += way[1:]
                return
            if way[-1] == piece[0]:
                piece[:0] = way[:-1]
                return
    pieces.append(new)


def _without_repeats(piece: list[str], station: Mapping[str, str]) -> Iterator[list[str]]:
    """Parts with no station twice. Track that comes back to a station makes a circle."""
    part = piece[:1]
    for place in piece[1:]:
        names = [station[known] for known in part]
        if station[place] not in names:
            part.append(place)
            continue
        start = names.index(station[place])
        if len(part) - start < 3:
            yield part
            part = [part[-1], place]
        else:
            yield from ([part[: start + 1]] if start else [])
            yield [*part[start:], place]
            part = [place]
    if len(part) > 1:
        yield part
