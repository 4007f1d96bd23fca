"""A line diagram of each pick: where its trains call, and how often."""

from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.report.drawing.sheet import Chart
from crossline.report.drawing.strips import Strip, lay_strips, sheets_of
from crossline.report.drawing.style import INK, MUTED, PAPER, Look, Style
from crossline.report.period import NO_THROUGH, TODAY, Period
from crossline.results.verdict import PICK_LABELS
from crossline.results.words import counted, listed, phrase

_PASSES: Style = {"marker": "x", "markersize": 4.5, "color": INK, "linestyle": ""}
_RUNS_ON: Style = {
    "marker": "o",
    "markersize": 12,
    "markerfacecolor": "none",
    "color": INK,
    "markeredgewidth": 0.8,
    "linestyle": "",
}


def stops_chart(period: Period) -> Chart:
    network = period.run.network
    labels = dict.fromkeys([TODAY, period.chosen[0], *period.plans])
    plans = {
        label: period.run.plan(period.plans[label])
        for label in labels
        if label in period.plans and label != NO_THROUGH
    }
    running = [
        name for name in network.routes if any(name in p.frequencies for p in plans.values())
    ]
    keys = {name: period.looks[name].curve(linestyle="-") for name in running}
    if any(plan.skips for plan in plans.values()):
        keys["Passes without stopping"] = _PASSES
    if any(network.routes[name].through for name in running):
        keys["Runs on to another line"] = _RUNS_ON

    strips = lay_strips(network.railway.lines, keys, head=46)
    for strip in strips:
        strip.name_stations(network.railway.junctions)
        strip.rule()
        here = [
            name
            for name in running
            if len({*network.routes[name].stations} & {*strip.stations}) > 1
        ]
        room = strip.wide / len(plans)
        for column, (label, plan) in enumerate(plans.items()):
            middle = strip.left + (column + 0.5) * room
            weight = "bold" if label == period.chosen[0] else "normal"
            strip.sheet.text(middle, strip.top - 30, label, room, ha="center", weight=weight)
            names = [name for name in here if name in plan.frequencies]
            step = min(24, (room - 22) / max(len(names), 1))
            for n, name in enumerate(names):
                x = middle + (n - (len(names) - 1) / 2) * step
                _draw(strip, x, network.routes[name], plan, period.looks[name])
                trains = str(plan.frequencies[name])
                strip.sheet.text(
                    x,
                    strip.top - 10,
                    trains,
                    size=min(11, step * 0.8),
                    ha="center",
                    color=MUTED,
                    weight="bold",
                )
    key = "Figures are trains an hour, each way. Junctions are in bold."
    return Chart("Stops and frequencies", _caption(period, plans), sheets_of(strips), key)


def _draw(strip: Strip, x: float, route: Route, plan: Plan, look: Look) -> None:
    ys = {s: y for s, y in zip(strip.stations, strip.ys, strict=True) if s in route.stations}
    passed = plan.skips.get(route.name, ())
    ends = [next(iter(ys)), next(reversed(ys))]
    sections = zip(route.stations[1:], route.sections, route.sections[1:], strict=False)
    changes_line = [station for station, one, other in sections if one.line != other.line]
    strip.sheet.line([x, x], [ys[end] for end in ends], color=look.colour, linewidth=2)
    for stations, style in (
        ([s for s in ys if s not in passed], look.points(markersize=6)),
        (
            [s for s in ys if s in passed],
            look.points(color=PAPER, marker="o", markersize=8),
        ),
        ([s for s in ys if s in passed], _PASSES),
        ([s for s in ends if s in changes_line], _RUNS_ON),
    ):
        if stations:
            strip.sheet.line([x] * len(stations), [ys[s] for s in stations], **style)


def _caption(period: Period, plans: dict[str, Plan]) -> str:
    def skipped(plan: Plan) -> int:
        return sum(map(len, plan.skips.values()))

    label = period.chosen[0]
    own = skipped(plans[label])
    does = f"skips {counted(own, 'stop')}" if own else "calls everywhere"
    picks = [skipped(plans[pick]) for pick in PICK_LABELS.values() if pick in plans]
    others = ""
    if len(set(picks)) > 1:
        others = f", and the three picks skip {listed([str(n) for n in picks])} stops"
    elif any(picks):
        others = f", and each of the three picks skips {counted(picks[0], 'stop')}"
    return f"{phrase(label).capitalize()} {does}{others}."
