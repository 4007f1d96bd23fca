"""Load against capacity along each line."""

from collections import defaultdict

import numpy as np
import polars as pl

from crossline.network.railway import Arc
from crossline.outputs.report.drawing.lettering import ShortNumbers
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.strips import Strip, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import BACKGROUND, INK, MUTED, PAPER, Style
from crossline.outputs.report.period import FIXED, TODAY, PeriodView
from crossline.outputs.results.stored import Row
from crossline.words import phrase

_TITLE = "Load against capacity"
_ARC = ["line", "from_station", "to_station"]
_PALE: Style = {"alpha": 0.6}
_STEPS: Style = {"fill": True, "orientation": "horizontal"}
_ROOM: Style = {"color": INK, "linewidth": 1.4}
_ROOM_TODAY: Style = {"color": INK, "linewidth": 0.9, "linestyle": (0, (3, 2))}


def loads_chart(period: PeriodView) -> Chart | None:
    run, (label, plan) = period.run, period.chosen
    drawn = {section for corridor in period.corridors for section in corridor.sections}
    rows = run.rows("section_loads", plan)
    arcs = {(a.line, a.start, a.end): a for a in run.network.railway.arcs if a.section in drawn}
    rows = rows.filter([arc in arcs for arc in rows[_ARC].rows()])
    if rows.is_empty():
        return None
    looks = {name: look for name, look in period.looks.items() if name in rows["service"]}
    loads: dict[str, defaultdict[Arc, float]] = {}
    for service, load, *arc in rows["service", "passengers_per_hour", *_ARC].rows():
        layer = loads.setdefault(service if service in looks else FIXED, defaultdict(float))
        layer[arcs[tuple(arc)]] += load
    looks = ({FIXED: BACKGROUND} if FIXED in loads else {}) | looks
    rooms = {"Usable capacity": (_room(period, plan), _ROOM)}
    if TODAY in period.plans:
        rooms["Usable capacity today"] = (_room(period, period.plans[TODAY]), _ROOM_TODAY)
    busiest = max(sum(layer[arc] for layer in loads.values()) for arc in arcs.values())
    most = 1.06 * max(busiest, *(room[arc] for room, _ in rooms.values() for arc in arcs.values()))

    keys = {name: look.fill() | _PALE for name, look in looks.items()}
    strips = lay_strips(period.corridors, keys | {k: v[1] for k, v in rooms.items()})
    for strip in strips:
        strip.name_stations(run.network.railway.junctions)
        _draw(strip, [(loads[name], keys[name]) for name in keys], list(rooms.values()), most)

    varied = rows.filter(pl.col("service").is_in(list(period.looks)))
    fullest = (varied if varied.height else rows).sort("load_factor").row(-1, named=True)
    limit = run.scenario.limits.max_load_factor
    caption = (
        f"Of the study's services, the fullest trains in {phrase(label)} are those of "
        f"{fullest['service']} from "
        f"{fullest['from_station']} to {fullest['to_station']}, at {fullest['load_factor']:.0%} "
        f"of capacity against a limit of {limit:.0%}."
    )
    key = (
        "Passengers an hour on each section that the study's services use. "
        "Usable capacity is all its trains, full to the limit."
    )
    return Chart(_TITLE, caption, sheets_of(strips), key)


def _draw(
    strip: Strip,
    layers: list[tuple[defaultdict[Arc, float], Style]],
    rooms: list[tuple[defaultdict[Arc, float], Style]],
    most: float,
) -> None:
    strip.rule()
    axes, edges = strip.axes(), np.arange(len(strip.stations))
    axes.set_xlim(-most, most)
    axes.xaxis.set_major_formatter(ShortNumbers(signed=False))
    down = [Arc(section, section.start, section.end) for section in strip.sections]
    up_to, down_to = strip.stations[0], strip.stations[-1]
    if up_to == down_to:
        up_to, down_to = f"{up_to} by {strip.stations[-2]}", f"{down_to} by {strip.stations[1]}"
    for side, arcs, way in (
        (-1, [arc.reversed() for arc in down], f"↑ To {up_to}"),
        (1, down, f"↓ To {down_to}"),
    ):
        x = strip.left + strip.wide * (0.5 + side / 4)
        strip.sheet.text(x, strip.top - 12, way, strip.wide / 2 - 10, ha="center", color=MUTED)
        stacked = np.zeros(len(arcs))
        for loads, style in layers:
            load = side * np.array([loads[arc] for arc in arcs])
            if load.any():
                axes.stairs(stacked + load, edges, baseline=stacked, **style | _STEPS)
                stacked = stacked + load
        for room, style in rooms:
            outline = np.repeat([side * room[arc] for arc in arcs], 2)
            axes.plot(outline, np.repeat(edges, 2)[1:-1], **style)
    axes.axvline(0, color=PAPER, linewidth=1.2)


def _room(period: PeriodView, plan: Row) -> defaultdict[Arc, float]:
    """The passengers an hour that each section may carry, in each direction."""
    room: defaultdict[Arc, float] = defaultdict(float)
    for name, trains in period.run.plan(plan).frequencies.items():
        route = period.run.network.routes[name]
        for arc in (*route.arcs, *(() if route.one_way else map(Arc.reversed, route.arcs))):
            room[arc] += trains * route.train.capacity * period.run.scenario.limits.max_load_factor
    return room
