"""The track: lines of stations that join into a tree."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import polars as pl

from crossline.readers.names import StationNames
from schemas.errors import InputError, suggest

MAX_STATIONS = 1000


@dataclass(frozen=True)
class Section:
    """The track between two neighbours, named in their line's order."""

    index: int
    line: str
    start: str
    end: str
    km: float


class Railway:
    """A checked tree of lines, made from a frame with the columns of the `stations` table."""

    def __init__(self, table: pl.DataFrame, source: str = "stations") -> None:
        self.table = table
        rows = table.rows(named=True)
        self.stations: tuple[str, ...] = tuple(dict.fromkeys(row["station"] for row in rows))
        if not 2 <= len(self.stations) <= MAX_STATIONS:
            raise InputError(
                f"{source} has {len(self.stations):,} stations, and crossline plans from 2 to "
                f"{MAX_STATIONS:,}. Fold outer branches onto their junction with aliases."
            )
        self.index = {station: index for index, station in enumerate(self.stations)}
        self._names = StationNames(self.stations)
        self.lines: dict[str, list[str]] = {}
        for row in rows:
            self.lines.setdefault(row["line"], []).append(row["station"])
        self.dwell_s: dict[tuple[str, str], float] = {
            (row["line"], row["station"]): row["dwell_s"] for row in rows
        }
        self.turnbacks = frozenset(row["station"] for row in rows if row["turnback"])
        lines_at = Counter(station for _, station in self.dwell_s)
        self.junctions = frozenset(station for station, count in lines_at.items() if count > 1)

        km_to_next = {(row["line"], row["station"]): row["km_to_next"] for row in rows}
        self.sections: list[Section] = []
        self.tree: nx.Graph[str] = nx.Graph()
        self.tree.add_nodes_from(self.stations)
        for line, stations in self.lines.items():
            if len(stations) < 2:
                raise InputError(
                    f"{source}: line {line!r} has only the station {stations[0]!r}. "
                    "Add its others, or check the line's spelling on that row."
                )
            for start, end in pairwise(stations):
                section = Section(len(self.sections), line, start, end, km_to_next[line, start])
                self._add(section, source)
        self._check_connected(source)

    def station(self, name: str, where: str) -> str:
        """The station of this name. `where` says in an error who asked."""
        station = self._names.find(name)
        if station is None:
            raise InputError(
                f"{where}: {name!r} is not in the stations file. {suggest(name, self.stations)}"
            )
        return station

    def track(self, origin: str, destination: str) -> list[str]:
        """The stations from one to the other, both included."""
        return list(nx.shortest_path(self.tree, origin, destination))

    def section(self, one: str, other: str) -> Section:
        """The section between two neighbours, given in either order."""
        section: Section = self.tree.edges[one, other]["section"]
        return section

    def _add(self, section: Section, source: str) -> None:
        if nx.has_path(self.tree, section.end, section.start):
            loop = " - ".join([*self.track(section.end, section.start), section.end])
            raise InputError(
                f"{source}: line {section.line!r} closes a loop: {loop}. Lines must form a tree; "
                "remove one section of the loop, and list shared track under one line only."
            )
        self.tree.add_edge(section.start, section.end, section=section)
        self.sections.append(section)

    def _check_connected(self, source: str) -> None:
        reached = nx.node_connected_component(self.tree, self.stations[0])
        for line, stations in self.lines.items():
            if stations[0] not in reached:
                raise InputError(
                    f"{source}: line {line!r} is not connected to line "
                    f"{next(iter(self.lines))!r}. Spell a junction the same on both its lines."
                )
