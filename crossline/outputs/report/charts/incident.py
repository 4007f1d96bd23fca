"""One held train and all that it delays, on the time-distance diagram."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.decisions.planning.fronts import PlanKey
from crossline.operations.delays.incident import FOLLOWED_HOURS, NOTICED_S
from crossline.outputs.report.charts.time_distance import time_axes, trip_paths
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.strips import Strip, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import BLUE, GREY, PAPER, RED, Style
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.stored import Row
from crossline.words import counted, listed

_TIMETABLE: Style = {"color": GREY, "linewidth": 0.6, "alpha": 0.7}
_HELD: Style = {"color": BLUE, "linewidth": 2.6, "zorder": 4}
_DELAYED: Style = {"color": RED, "linewidth": 1.3, "zorder": 3}
_START: Style = {"marker": "o", "markerfacecolor": PAPER, "markersize": 7, "zorder": 5}
_BEFORE_MIN, _AFTER_MIN = 10, (30, 90)
"""What is drawn: so long before the hold, and as long as it lasts, within these bounds."""
_MOST_LINES = 5
_LATE = pl.max_horizontal("departure_delay_s", "arrival_delay_s") >= NOTICED_S


def incident_charts(period: PeriodView, plans: Mapping[PlanKey, str]) -> list[Chart]:
    """Of plans that hold the same service, the first. Each has its name in a sentence."""
    charts: dict[str, Chart] = {}
    for key, subject in plans.items():
        for incident in period.run.rows("incidents", key._asdict()).iter_rows(named=True):
            if incident["service"] not in charts:
                charts[incident["service"]] = _chart(period, incident, subject)
    return list(charts.values())


def _chart(period: PeriodView, incident: Row, subject: str) -> Chart:
    run = period.run
    drives = run.rows("incident_drives", incident).sort("train", "departure_s")
    first = pl.col("departure_s") == incident["departure_s"]
    held = drives.filter(first, from_station=incident["station"], service=incident["service"])
    drives = drives.filter(_LATE.any().over("train")).with_columns(
        held=pl.col("train").is_in(held.filter(direction=incident["direction"])["train"].to_list())
    )
    route = run.network.routes[incident["service"]]
    keys = {"The timetable": _TIMETABLE, "The held train": _HELD, "Trains that it delays": _DELAYED}
    strips = lay_strips([Corridor(route.name, route.stations, route.sections)], keys, roomy_row=36)
    for strip in strips:
        _draw(period, strip, incident, run.rows("timetable", incident), drives)
    key_text = (
        f"All else is punctual. Only the track of {route.name} is drawn, but all lines are counted."
    )
    title = f"One incident, on {route.name}"
    return Chart(title, _caption(incident, drives, subject), sheets_of(strips), key_text)


def _draw(
    period: PeriodView, strip: Strip, incident: Row, timetable: pl.DataFrame, drives: pl.DataFrame
) -> None:
    lasts = incident["lasts_min"]
    after = int(np.clip(np.inf if lasts is None else lasts + 5, *_AFTER_MIN))
    axes, places = time_axes(period, strip, "Minutes from the start of the hold")
    axes.set_xlim(-_BEFORE_MIN, after)
    start, end = incident["departure_s"], incident["departure_s"] + 60 * after
    for service in timetable["service"].unique(maintain_order=True):
        route, span = period.run.network.routes[service], (start - 60 * _BEFORE_MIN, end)
        for path, _ in trip_paths(strip, places, timetable, route, span):
            axes.plot(*(path - (start / 60, 0)).T, **_TIMETABLE)
    drives = drives.filter(pl.col("departure_s") < end)
    for train in drives.partition_by("train"):
        path = _actual_path(strip, places, train) - (start / 60, 0)
        axes.plot(*path.T, **_HELD if train["held"][0] else _DELAYED)
    if incident["station"] in strip.stations:
        axes.plot(0, places[strip.stations.index(incident["station"])], **_HELD | _START)


def _actual_path(strip: Strip, places: Floats, train: pl.DataFrame) -> Floats:
    """Minutes and places, from when it should have left. It is broken where it leaves the strip."""
    ends = {}
    for row, section in enumerate(strip.sections):
        here, there = strip.stations[row : row + 2]
        ends[section.line, here, there] = places[row], places[row + 1]
        ends[section.line, there, here] = places[row + 1], places[row]
    points, gap = [], (np.nan, np.nan)
    for n, drive in enumerate(train.iter_rows(named=True)):
        if not (arc := ends.get((drive["line"], drive["from_station"], drive["to_station"]))):
            points.append(gap)
            continue
        if not n:
            points.append((drive["departure_s"], arc[0]))
        elif points[-1][1] != arc[0]:
            points.append(gap)
        points.append((drive["departure_s"] + drive["departure_delay_s"], arc[0]))
        points.append((drive["arrival_s"] + drive["arrival_delay_s"], arc[1]))
    return np.array([(seconds / 60, place) for seconds, place in points])


def _caption(incident: Row, drives: pl.DataFrame, subject: str) -> str:
    others, start = drives.filter(_LATE, ~pl.col("held")), incident["departure_s"]
    lines = (
        others.group_by("line")
        .agg(
            trains=pl.col("train").n_unique(),
            most=pl.max_horizontal("departure_delay_s", "arrival_delay_s").max() / 60,
            until=((pl.col("arrival_s") + pl.col("arrival_delay_s")).max() - start) / 60,
        )
        .sort("trains", "line", descending=[True, False])
    )
    parts = [
        f"{n} on {line} (by up to {most:.0f} min, until minute {until:.0f})"
        if incident["lasts_min"] is not None
        else f"{n} on {line} (by up to {most:.0f} min)"
        for line, n, most, until in lines.rows()
    ]
    if parts[_MOST_LINES:]:
        parts[_MOST_LINES:] = [f"some on {counted(len(parts) - _MOST_LINES, 'more line')}"]
    spread = "That makes no other train a minute late."
    if parts:
        twice = " A train counts on each line where it is late." * (len(parts) > 1)
        spread = (
            f"That makes {counted(others['train'].n_unique(), 'other train')} a minute or more "
            f"late: {listed(parts)}.{twice}"
        )
    end = f"Trains are still late after {FOLLOWED_HOURS - 0.5:g} hours."
    if incident["lasts_min"] is not None:
        end = f"After {incident['lasts_min']:.0f} minutes, no train is a minute late."
    if cancelled := incident["cancelled_trips"]:
        spread += f" It causes {counted(cancelled, 'cancellation')}."
    return (
        f"In {subject}, a train of {incident['service']} is held {incident['held_min']:g} minutes "
        f"at {incident['station']}, on {incident['line']}. {spread} {end}"
    )
