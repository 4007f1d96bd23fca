"""A line diagram of each pick: where its trains call, and how often."""

import math
from itertools import pairwise

from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.strips import Strip, fit_a_page, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import INK, MUTED, PAPER, Look, Style
from crossline.outputs.report.period import TODAY, PeriodView
from crossline.outputs.results.headline import CHEAPEST_WITHOUT, NO_THROUGH, labelled_picks
from crossline.words import counted, listed, phrase

_PASSES: Style = {"marker": "x", "markersize": 4.5, "color": INK, "linestyle": ""}
_RUNS_ON: Style = {
    "marker": "o",
    "markersize": 12,
    "markerfacecolor": "none",
    "color": INK,
    "markeredgewidth": 0.8,
    "linestyle": "",
}


def stops_chart(period: PeriodView) -> Chart | None:
    network = period.run.network
    labels = dict.fromkeys([TODAY, period.chosen[0], *period.plans])
    plans = {
        label: period.run.plan(period.plans[label])
        for label in labels
        if label in period.plans and label not in (NO_THROUGH, CHEAPEST_WITHOUT)
    }
    running = [r for r in period.routes if any(r.name in p.frequencies for p in plans.values())]
    if not running:
        return None
    keys = {route.name: period.looks[route.name].curve(linestyle="-") for route in running}
    passed = {s for p in plans.values() for route in running for s in p.skips.get(route.name, ())}
    if passed:
        keys["Passes without stopping"] = _PASSES
    if any(len({section.line for section in route.sections}) > 1 for route in running):
        keys["Runs on to another line"] = _RUNS_ON

    key, corridors = (
        "Figures are trains an hour, each way. Junctions are in bold.",
        period.corridors,
    )
    key += " An arrow marks a service that runs one way." * any(r.one_way for r in running)
    if not fit_a_page(corridors):
        corridors = [_thinned(corridor, running, passed) for corridor in corridors]
        key += " Stations where no service ends, turns off or passes are left out."
    strips = lay_strips(corridors, keys, head=58)
    for strip in strips:
        strip.name_stations(network.railway.junctions)
        strip.rule()
        here = [route.name for route in running if {*route.sections} & {*strip.sections}]
        room = strip.wide / len(plans)
        for column, (label, plan) in enumerate(plans.items()):
            middle = strip.left + (column + 0.5) * room
            weight = "bold" if label == period.chosen[0] else "normal"
            for up, part in enumerate(reversed(label.split(", "))):
                y = strip.top - 30 - 13 * up
                strip.sheet.text(middle, y, part, room, ha="center", weight=weight)
            names = [name for name in here if name in plan.frequencies]
            step = min(24, (room - 22) / max(len(names), 1))
            for n, name in enumerate(names):
                x = middle + (n - (len(names) - 1) / 2) * step
                _draw(strip, x, network.routes[name], plan, period.looks[name])
                trains = str(plan.frequencies[name]) + _arrow(strip, network.routes[name])
                strip.sheet.text(
                    x,
                    strip.top - 10,
                    trains,
                    size=min(11, step * 0.8),
                    ha="center",
                    color=MUTED,
                    weight="bold",
                )
    return Chart("Stops and frequencies", _caption(period, plans), sheets_of(strips), key)


def _draw(strip: Strip, x: float, route: Route, plan: Plan, look: Look) -> None:
    taken = [row for row, section in enumerate(strip.sections) if section in route.sections]
    rows = sorted({*taken, *(row + 1 for row in taken)})
    passed = [row for row in rows if strip.stations[row] in plan.skips.get(route.name, ())]
    ends = [row for row in rows if (row in taken) != (row - 1 in taken)]
    crossings = {one.end for one, other in pairwise(route.arcs) if one.line != other.line}
    ys = [y for row in taken for y in (*strip.ys[row : row + 2], math.nan)]
    strip.sheet.line([x] * len(ys), ys, color=look.colour, linewidth=2)
    for marked, style in (
        ([row for row in rows if row not in passed], look.points(markersize=6)),
        (passed, look.points(color=PAPER, marker="o", markersize=8)),
        (passed, _PASSES),
        ([row for row in ends if strip.stations[row] in crossings], _RUNS_ON),
    ):
        if marked:
            strip.sheet.line([x] * len(marked), strip.ys[marked].tolist(), **style)


def _arrow(strip: Strip, route: Route) -> str:
    arc = next(arc for arc in route.arcs if arc.section in strip.sections)
    return ("↓" if arc.start == arc.section.start else "↑") * route.one_way


def _thinned(corridor: Corridor, routes: list[Route], passed: set[str]) -> Corridor:
    """With only the stations where a service joins, leaves or passes."""
    services = [[section in route.sections for route in routes] for section in corridor.sections]
    changes = [row for row in range(1, len(services)) if services[row] != services[row - 1]]
    return corridor.only([*changes, *(n for n, s in enumerate(corridor.stations) if s in passed)])


def _caption(period: PeriodView, plans: dict[str, Plan]) -> str:
    def skipped(plan: Plan) -> int:
        return sum(len(plan.skips.get(route.name, ())) for route in period.routes)

    label = period.chosen[0]
    own = skipped(plans[label])
    does = f"skips {counted(own, 'stop')}" if own else "calls everywhere"
    picks = [skipped(plans[pick]) for pick in labelled_picks(period.run, period.name)]
    others = ""
    if len(set(picks)) > 1:
        others = f", and the three picks skip {listed([str(n) for n in picks])} stops"
    elif any(picks):
        others = f", and each of the three picks skips {counted(picks[0], 'stop')}"
    return f"{phrase(label).capitalize()} {does}{others}."
