"""The time-distance diagram."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from crossline.arrays import Floats
from crossline.network.railway import Arc
from crossline.network.routes import Route
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.strips import Strip, fit_a_page, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import BACKGROUND, Style
from crossline.outputs.report.period import FIXED, THROUGH, PeriodView
from crossline.outputs.results.stored import Row
from crossline.outputs.wording.fleet import timetable_needs
from crossline.words import listed, phrase

_TITLE = "The timetable"
_KEY = (
    "Each line is a train, and a flat step is a call. Stations are spaced by distance. "
    "Trains going up the page are drawn paler. The hour repeats."
)
_HOUR = 3600


def time_distance_charts(period: PeriodView) -> list[Chart]:
    """The recommended plan on the study's track, and the through trains along their own track."""
    run, (label, plan) = period.run, period.chosen
    if not plan["feasible"]:
        return []
    if run.rows("timetable", plan).is_empty():
        return [_absent(period, _TITLE, phrase(label), plan)]
    corridors, left_out = period.corridors, ""
    if not fit_a_page(corridors):
        routes = [run.network.routes[name] for name in run.plan(plan).frequencies]
        corridors = [each for each in corridors if _shared(each, routes)]
    if corridors != period.corridors:
        left_out = " Lines with a single service are not drawn."
    sheets = _sheets(period, run.rows("timetable", plan), corridors)
    caption = _needs(period, plan) + left_out
    return [Chart(_TITLE, caption, sheets, _KEY if sheets else ""), *_through_chart(period)]


def _shared(corridor: Corridor, routes: Sequence[Route]) -> bool:
    return sum(not {*route.sections}.isdisjoint(corridor.sections) for route in routes) > 1


def _through_chart(period: PeriodView) -> Iterator[Chart]:
    title = f"{_TITLE} along the through route"
    label = THROUGH if THROUGH in period.contenders else period.chosen[0]
    plan, subject = period.contenders[label], phrase(label)
    if substitute := period.substitute(plan):
        plan, subject = substitute, f"the substitute for {subject}"
    running = period.run.plan(plan).frequencies
    through = [route for route in period.run.through_routes if route.name in running]
    tracks = [Corridor(route.name, route.stations, route.sections) for route in through]
    rows = period.run.rows("timetable", plan)
    if tracks and rows.is_empty():
        yield _absent(period, title, subject, plan)
    elif tracks:
        caption = f"In {subject}, {listed([_journey(rows, track.title) for track in tracks])}."
        yield Chart(title, caption, _sheets(period, rows, tracks), _KEY)


def _absent(period: PeriodView, title: str, subject: str, plan: Row) -> Chart:
    status = period.timetable_status(plan)
    why = status["reason"] if status else "None was sought."
    return Chart(title, f"There is no timetable for {subject}. {why}")


def _sheets(period: PeriodView, rows: pl.DataFrame, corridors: Sequence[Corridor]) -> list[Sheet]:
    drawn = {section for corridor in corridors for section in corridor.sections}
    routes = [
        period.run.network.routes[name] for name in rows["service"].unique(maintain_order=True)
    ]
    routes = [route for route in routes if drawn & {*route.sections}]
    keys = {FIXED if route.fixed else route.name: _style(period, route) for route in routes}
    strips = lay_strips(corridors, keys, roomy_row=32)
    for strip in strips:
        _draw(period, strip, rows, routes)
    return sheets_of(strips)


def _draw(period: PeriodView, strip: Strip, rows: pl.DataFrame, routes: Sequence[Route]) -> None:
    axes, places = time_axes(period, strip, "Minutes past the hour")
    axes.set(xlim=(0, 60), xticks=range(0, 61, 10))
    for route in routes:
        for path, down in trip_paths(strip, places, rows, route, (0, _HOUR)):
            axes.plot(*path.T, **_style(period, route, down))


def time_axes(period: PeriodView, strip: Strip, title: str) -> tuple[Axes, Floats]:
    """With each station's place on them, by distance."""
    km = np.cumsum([0, *(section.km for section in strip.sections)])
    places = km / km[-1] * (len(km) - 1)
    ys = strip.top + strip.row * (places + 0.5)
    strip.name_stations(period.run.network.railway.junctions, ys)
    strip.rule(ys)
    return strip.axes(title), places


def trip_paths(
    strip: Strip, places: Floats, rows: pl.DataFrame, route: Route, seconds: tuple[int, int]
) -> Iterator[tuple[Floats, bool]]:
    """A service's trips between two times, as minutes and places, and whether they go down."""
    back = [arc.reversed() for arc in reversed(route.arcs)]
    for direction, arcs in zip(route.directions, (route.arcs, back), strict=False):
        trips = rows.filter(service=route.name, direction=direction).sort("trip", "sequence")
        for first, stations in _passages(strip, arcs):
            here = trips.filter(pl.col("sequence").is_between(first + 1, first + len(stations)))
            yield _paths(here, places[stations], *seconds), stations[1] > stations[0]


def _passages(strip: Strip, arcs: Sequence[Arc]) -> list[tuple[int, list[int]]]:
    """Each unbroken part of a trip along the strip: its first arc, and the rows that it visits."""
    passages: list[tuple[int, list[int]]] = []
    for n, arc in enumerate(arcs):
        if arc.section in strip.sections:
            row = strip.sections.index(arc.section)
            start, end = (row, row + 1) if strip.stations[row] == arc.start else (row + 1, row)
            first, visited = passages[-1] if passages else (0, [])
            if visited[-1:] == [start] and first + len(visited) == n + 1:
                visited.append(end)
            else:
                passages.append((n, [start, end]))
    return passages


def _style(period: PeriodView, route: Route, down: bool = True) -> Style:
    look = period.looks.get(route.name, BACKGROUND)
    weight = 0.9 if route.fixed else 2 if route.through else 1.4
    return look.line(linewidth=weight, zorder=3) if down else look.line(linewidth=0.9, alpha=0.45)


def _paths(trips: pl.DataFrame, stations: Floats, start: int, end: int) -> Floats:
    """Minutes and places, with each trip once for every hour that it touches, and gaps between."""
    pieces = []
    for trip in trips.partition_by("trip"):
        seconds = trip["arrival_s", "departure_s"].to_numpy().ravel()
        places = np.repeat(stations, 2)
        for hour in range((seconds[0] - end) // _HOUR + 1, (seconds[-1] - start) // _HOUR + 1):
            pieces += [np.column_stack([seconds / 60 - 60 * hour, places]), np.full((1, 2), np.nan)]
    return np.vstack(pieces)


def _needs(period: PeriodView, plan: Row) -> str:
    run = period.run
    trips = run.rows("timetable", plan).filter(sequence=1).height
    held = max(run.rows("timetable_trains", plan)["extra_dwell_s"])
    holding = f"adds at most {held} s of dwell to a trip" if held else "needs no extra dwell"
    return (
        f"The checked timetable of {phrase(period.chosen[0])} works {trips} trips an hour, "
        f"and {holding}. It takes {timetable_needs(run, plan)}."
    )


def _journey(rows: pl.DataFrame, service: str) -> str:
    trip = rows.filter(service=service, direction=0, trip=1).sort("sequence")
    minutes = (trip["arrival_s"][-1] - trip["departure_s"][0]) / 60
    return (
        f"{service} takes {minutes:.0f} minutes from {trip['station'][0]} to "
        f"{trip['station'][-1]}, calling at {sum(trip['calls'])} of {trip.height} stations"
    )
