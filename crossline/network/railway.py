"""The track: lines of stations, which may meet any number of times, and walks between them."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from crossline.arrays import Indices
from crossline.network.names import StationNames
from schemas.errors import InputError, suggest

INTERCHANGES = pl.Schema(
    {"station": pl.String, "from_line": pl.String, "to_line": pl.String, "walk_min": pl.Float64}
)
MAX_STATIONS = 1000

WALK_KM_A_MINUTE = 0.08
_UNBUILT_KM = 1e6
"""What an unbuilt section adds to the length of a track, so that built track is always shorter."""


@dataclass(frozen=True)
class Section:
    """A line's track between two neighbours, named in the line's order."""

    index: int
    line: str
    start: str
    end: str
    km: float
    run_s: float | None = None
    """The drive between two calls, if the stations file gives it."""
    single: bool = False
    """Whether both directions share one track."""


@dataclass(frozen=True)
class Arc:
    """A section in one direction."""

    section: Section
    start: str
    end: str

    @property
    def index(self) -> int:
        """Twice its section's, and one more against the line's order."""
        return 2 * self.section.index + (self.start != self.section.start)

    @property
    def line(self) -> str:
        return self.section.line

    def reversed(self) -> "Arc":
        return Arc(self.section, self.end, self.start)


@dataclass(frozen=True)
class Walk:
    """A way on foot between two different stations, in both directions."""

    start: str
    end: str
    minutes: float


class Railway:
    """Checked and connected track, from frames like the `stations` and `interchanges` tables."""

    def __init__(
        self,
        table: pl.DataFrame,
        source: str = "stations",
        interchanges: pl.DataFrame | None = None,
        walks: Iterable[Walk] = (),
        unbuilt: Collection[str] = (),
    ) -> None:
        self.table = table
        self.interchanges = INTERCHANGES.to_frame() if interchanges is None else interchanges
        self.walks = tuple(walks)
        self.unbuilt = frozenset(unbuilt)
        """The lines that works would build."""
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
        """Each line's stations. A circle's first stands again at its end."""
        for row in rows:
            self.lines.setdefault(row["line"], []).append(row["station"])
        for line, stations in self.lines.items():
            _check_line(line, stations, source)
        self.circles = frozenset(line for line, on in self.lines.items() if on[0] == on[-1])
        first_rows = {(row["line"], row["station"]): row for row in reversed(rows)}
        self.dwell_s: dict[tuple[str, str], float] = {
            place: row["dwell_s"] for place, row in first_rows.items()
        }
        self.turnbacks = frozenset(row["station"] for row in rows if row["turnback"])
        self.turnback_tracks: dict[str, int] = {}
        """How many trains can be turning at once, at the stations for which the file says."""
        for row in rows:
            if tracks := row.get("turnback_tracks"):
                station = row["station"]
                self.turnback_tracks[station] = max(tracks, self.turnback_tracks.get(station, 0))
        lines_at = Counter(station for _, station in first_rows)
        self.junctions = frozenset(station for station, count in lines_at.items() if count > 1)

        self.sections: list[Section] = []
        self.graph: nx.MultiGraph[str] = nx.MultiGraph()
        """Stations joined by sections, each under its line as the key."""
        self.graph.add_nodes_from(self.stations)
        for line, stations in self.lines.items():
            for start, end in pairwise(stations):
                row = first_rows[line, start]
                facts = row["km_to_next"], row.get("run_s"), row.get("tracks") == 1
                section = Section(len(self.sections), line, start, end, *facts)
                self.graph.add_edge(start, end, line, section=section)
                self.sections.append(section)
        self.arcs = [
            Arc(s, *ends) for s in self.sections for ends in ((s.start, s.end), (s.end, s.start))
        ]
        self.arc_ends = [(arc.start, arc.end) for arc in self.arcs]
        """Those of `arcs`, and then those of each walk in both directions."""
        self.links = self.graph.copy()
        """The `graph` with the walks."""
        for walk in self.walks:
            self.arc_ends += [(walk.start, walk.end), (walk.end, walk.start)]
            self.links.add_edge(walk.start, walk.end, walk)
        self.unbuilt_stations = self._check_connected(source)
        """Those that only works would reach."""

    @cached_property
    def on_loop(self) -> frozenset[int]:
        """The sections that a passenger could go round. A tree has none."""
        bridges = {frozenset(ends) for ends in nx.bridges(self.links)}
        return frozenset(s.index for s in self.sections if {s.start, s.end} not in bridges)

    @cached_property
    def toward(self) -> Indices:
        """By destination and station, the first of `arc_ends` on the shortest track.

        That takes walks too, and built track wherever there is some. It is -1 on arriving.
        """
        count = len(self.stations)
        arc_between, km = np.full((count, count), -1, np.int32), np.zeros((count, count))
        lengths = [s.km + _UNBUILT_KM * (s.line in self.unbuilt) for s in self.sections]
        lengths += [WALK_KM_A_MINUTE * walk.minutes + 1e-6 for walk in self.walks]
        for arc in sorted(range(len(self.arc_ends)), key=lambda arc: (-lengths[arc // 2], -arc)):
            ends = tuple(self.index[station] for station in self.arc_ends[arc])
            arc_between[ends], km[ends] = arc, lengths[arc // 2]
        _, following = dijkstra(csr_array(km), return_predecessors=True)
        np.fill_diagonal(following, np.arange(count))
        return arc_between[np.arange(count), following]

    def platforms(self, operator: Callable[[str], str]) -> dict[tuple[str, str], int]:
        """By station and operator, how many trains can stand at once, where the file says.

        `operator` gives each line's.
        """
        counts: dict[tuple[str, str], int] = {}
        for row in self.table.rows(named=True):
            if count := row.get("platforms"):
                place = row["station"], operator(row["line"])
                counts[place] = max(count, counts.get(place, 0))
        return counts

    def station(self, name: str, where: str) -> str:
        """The station of this name. `where` says in an error who asked."""
        station = self._names.find(name)
        if station is None:
            raise InputError(
                f"{where}: {name!r} is not in the stations file. {suggest(name, self.stations)}"
            )
        return station

    def track(self, origin: str, destination: str) -> list[str]:
        """The stations of the shortest track from one to the other, both included. It may walk."""
        toward, stations = self.toward[self.index[destination]], [origin]
        while stations[-1] != destination:
            stations.append(self.arc_ends[toward[self.index[stations[-1]]]][1])
        return stations

    def section(self, one: str, other: str, line: str | None = None) -> Section:
        """The section between two neighbours, given in either order. By default the shortest."""
        between: list[Section] = [edge["section"] for edge in self.graph[one][other].values()]
        return min((s for s in between if line in (None, s.line)), key=lambda s: s.km)

    def _check_connected(self, source: str) -> frozenset[str]:
        """Gives the stations that are cut off without the unbuilt lines."""
        built = [line for line in self.lines if line not in self.unbuilt]
        if not built:
            raise InputError(f"{source}: every line is one of the works. Add the lines of today.")
        new = [(s.start, s.end, s.line) for s in self.sections if s.line in self.unbuilt]
        start = self.lines[built[0]][0]
        reached = nx.node_connected_component(self.links, start)
        today = nx.node_connected_component(nx.restricted_view(self.links, [], new), start)
        for line, stations in self.lines.items():
            fault = f"{source}: line {line!r} is not connected to line {built[0]!r}"
            if stations[0] not in reached:
                raise InputError(
                    f"{fault}. Spell a junction the same on both its lines, or join two of their "
                    "stations in walks."
                )
            if line in built and stations[0] not in today:
                raise InputError(
                    f"{fault} without the works. Join two of their stations in walks, to say how "
                    "passengers get across today."
                )
        return frozenset(self.stations) - today


def _check_line(line: str, stations: list[str], source: str) -> None:
    if len(stations) < 2:
        raise InputError(
            f"{source}: line {line!r} has only the station {stations[0]!r}. "
            "Add its others, or check the line's spelling on that row."
        )
    is_circle = stations[0] == stations[-1] and len(stations) > 3
    station, times = Counter(stations[is_circle:]).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{source}: {station!r} stands twice on line {line!r}. Only a circle of three or more "
            "stations may repeat one, its first, as its last row. List a branch or any other loop "
            "as a line of its own."
        )
