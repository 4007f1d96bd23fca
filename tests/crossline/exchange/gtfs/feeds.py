"""Synthetic feeds on a kilometre grid. Trains run at 72 km/h, lose 20 s a call and stand 40 s.

A --2km-- B --2km-- C --2km-- D --2km-- E
          |
         3km
          T --3km-- S
"""

import csv
import math
import zipfile

import typer
from typer.testing import CliRunner

from crossline.exchange.starter.writing import write_starter
from schemas.scenario import Period

PLACES = {
    "A": (0, 0),
    "B": (2, 0),
    "C": (4, 0),
    "D": (6, 0),
    "E": (8, 0),
    "T": (2, -3),
    "S": (5, -3),
}
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
KM_A_DEGREE = 111.195


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def calendar(service, days):
    week = dict(zip(WEEK, days, strict=True))
    return {"service_id": service, **week, "start_date": "20250104", "end_date": "20250331"}


class FeedFiles(dict):
    """The rows of each file, by its name without .txt."""

    def __init__(self, places=PLACES):
        self.places = places
        super().__init__(
            agency=[{"agency_name": "Synthetic", "agency_timezone": "Africa/Kampala"}],
            stops=[
                {
                    "stop_id": name,
                    "stop_name": name,
                    "stop_lat": round(y / KM_A_DEGREE, 6),
                    "stop_lon": round(32 + x / KM_A_DEGREE, 6),
                }
                for name, (x, y) in places.items()
            ],
            calendar=[calendar("week", "1111100")],
            routes=[],
            trips=[],
            stop_times=[],
        )

    def run(
        self, route, track, trains=4, start=8 * 3600, service="week", kind=1, unit=1, back=True
    ):
        """Add an hour of trains. A station in lower case is passed; `unit` is units a km."""
        if all(row["route_id"] != route for row in self["routes"]):
            self["routes"].append({"route_id": route, "route_type": kind})
        for direction, stations in enumerate([track, track[::-1]] if back else [track]):
            for train in range(trains):
                trip = f"t{len(self['trips'])}"
                ids = {"route_id": route, "service_id": service, "trip_id": trip}
                self["trips"].append({**ids, "direction_id": direction})
                self._add_calls(trip, stations, start + 3600 * train // trains, unit)
        return self

    def _add_calls(self, trip, stations, time, unit):
        km = 0
        for index, station in enumerate(stations):
            if index:
                step = math.dist(*(self.places[s.upper()] for s in stations[index - 1 : index + 1]))
                km, time = km + step, time + round(50 * step) + 20 * station.isupper()
            if station.isupper():
                arrival, time = time, time + (40 if 0 < index < len(stations) - 1 else 0)
                self["stop_times"].append(
                    {
                        "trip_id": trip,
                        "arrival_time": clock(arrival),
                        "departure_time": clock(time),
                        "stop_id": station,
                        "stop_sequence": 5 * index,
                        "shape_dist_traveled": round(km * unit, 3) if unit else "",
                    }
                )

    def stop(self, stop_id):
        return next(row for row in self["stops"] if row["stop_id"] == stop_id)

    def add_stop(self, stop_id, like, **changes):
        self["stops"].append({**self.stop(like), "stop_id": stop_id, **changes})

    def give_parents(self, *stops):
        for stop in stops:
            self.add_stop(f"P{stop}", stop)
            self.stop(stop)["parent_station"] = f"P{stop}"
        return self

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in self.items():
            with (folder / f"{name}.txt").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(k for row in rows for k in row)))
                writer.writeheader()
                writer.writerows(rows)
        return folder


def y_feed(**options):
    return FeedFiles().run("metro", "ABCDE", 12, **options).run("suburb", "STB", 4, **options)


def a_whole_day():
    feed = FeedFiles()
    for hour in range(5, 23):
        feed.run("metro", "ABCDE", {8: 12, 17: 10}.get(hour, 6 if hour < 18 else 4), hour * 3600)
    return feed.run("metro", "ABC", 3, 17 * 3600 + 60)


def zip_folder(folder, path, inside=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, inside + file.name)
    return path


def lines(draft):
    return {line: "".join(stations) for line, stations in draft.railway.lines.items()}


def kms(draft):
    return draft.stations["km_to_next"].drop_nulls().to_list()


def today(draft, period=None):
    period = period or draft.first_period
    return {s.name: (s.start, s.end, s.today[period]) for s in draft.running(period)}


def gaps(draft, folder):
    """The warnings of the starter, which checks today's plans against the feed."""
    return "\n".join(write_starter(draft, folder / "starter").warnings)


def route_of(draft, service):
    arcs = draft.arcs[service]
    return "".join([arcs[0].start, *(arc.end for arc in arcs)])


def between(start, end):
    return {"asked": Period(start=start, end=end)}


def invoke(command, *args):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)
