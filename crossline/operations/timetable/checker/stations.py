"""Drives and dwells, worked out afresh from the stations table."""

from collections.abc import Collection
from itertools import pairwise

import polars as pl

from crossline.network.routes import Route
from crossline.operations.timetable.checker.conflict import whole_seconds
from crossline.operations.timetable.checker.visits import ArcKey, Visit
from schemas.scenario import Scenario


class StationsTable:
    def __init__(self, table: pl.DataFrame, scenario: Scenario) -> None:
        self._speeds = {name: line.speed_kmh / 3.6 for name, line in scenario.lines.items()}
        self._dwells: dict[tuple[str, str], float] = {}
        self._lengths: dict[tuple[str, str, str], tuple[float, float | None]] = {}
        self.single: set[ArcKey] = set()
        """Both directions of each section with one track."""
        self.turnback_tracks: dict[str, int] = {}
        self.platforms: dict[tuple[str, str], int] = {}
        """By station and operator."""
        self._operator = scenario.operator
        for row in table.iter_rows(named=True):
            if platforms := row.get("platforms"):
                site = row["station"], self._operator(row["line"])
                self.platforms[site] = max(platforms, self.platforms.get(site, 0))
            if tracks := row.get("turnback_tracks"):
                known = self.turnback_tracks.get(row["station"], 0)
                self.turnback_tracks[row["station"]] = max(tracks, known)
        for (line,), rows in table.group_by("line", maintain_order=True):
            for station, dwell_s in rows["station", "dwell_s"].rows():
                self._dwells.setdefault((line, station), dwell_s)
            for here, there in pairwise(rows.iter_rows(named=True)):
                one, other = here["station"], there["station"]
                length = 1000 * here["km_to_next"], here.get("run_s")
                self._lengths[line, one, other] = self._lengths[line, other, one] = length
                if here.get("tracks") == 1:
                    self.single |= {(line, one, other), (line, other, one)}

    def site(self, station: str, came_on: str) -> tuple[str, str]:
        """A train takes a platform of the operator of the line that it came on."""
        return station, self._operator(came_on)

    def berths(self, route: Route, skips: Collection[str]) -> set[str | tuple[str, str]]:
        """The counted turnback tracks and platforms that a service's trains stand in."""
        arrivals = [(arc.end, arc.line) for arc in route.arcs]
        arrivals += [] if route.one_way else [(arc.start, arc.line) for arc in route.arcs]
        sites = {self.site(*arrival) for arrival in arrivals if arrival[0] not in skips}
        return {*(sites & self.platforms.keys()), *(self.turnback_tracks.keys() & route.turns_at)}

    def dwell_s(self, station: str, *lines: str) -> int:
        """A train that comes on one line and leaves on another stands for the longer dwell."""
        return whole_seconds(max(self._dwells[line, station] for line in lines))

    def drive_s(self, route: Route, here: Visit, there: Visit) -> float:
        metres, run_s = self._lengths[here.line, here.station, there.station]
        speed = self._speeds[here.line]
        ends = (
            (here, speed / 2 / route.train.acceleration),
            (there, speed / 2 / route.train.braking),
        )
        if run_s is None:
            return metres / speed + sum(lost for visit, lost in ends if visit.calls)
        return run_s - sum(min(lost, run_s / 4) for visit, lost in ends if not visit.calls)
