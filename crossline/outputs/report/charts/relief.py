"""The map of the loads that a scheme adds and takes away."""

from crossline.outputs.report.drawing.atlas import Atlas
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.style import BLUE, GREY, INK, MUTED, ORANGE, PAPER, Style
from crossline.outputs.report.riders import NOTICED, relief, relief_sentence, section_loads
from crossline.outputs.results.stored import Row, StoredRun

_LOOKS: dict[int, tuple[str, Style]] = {
    -1: ("Fewer passengers", {"color": BLUE}),
    1: ("More passengers", {"color": ORANGE}),
    0: ("Little change", {"color": GREY}),
}
_STATION: Style = {"marker": "o", "markerfacecolor": PAPER, "color": INK, "zorder": 6}
_ALL_NAMED, _MOST_LINES = 50, 6


def relief_map(run: StoredRun, pair: tuple[Row, Row], name: str, period: str) -> Chart:
    railway, loads = run.network.railway, section_loads(run, pair)
    most = max(abs(load.after - load.before) for load in loads) or 1
    pens = {
        load.section: round(1.5 + 9 * abs(load.way * (load.after - load.before)) / most, 1)
        for load in loads
    }
    atlas = Atlas(railway, {title: look | {"linewidth": 4} for title, look in _LOOKS.values()}, 460)
    ends = atlas.side_by_side(pens)
    for load in loads:
        pen = {"linewidth": pens[load.section], "zorder": 2 + abs(load.way)}
        atlas.stroke(ends[load.section], **_LOOKS[load.way][1], **pen)

    marked = [*relief(loads), max(loads, key=lambda load: load.after - load.before)]
    named = [end for load in marked[:_MOST_LINES] for end in (load.section.start, load.section.end)]
    shown = railway.stations if len(railway.stations) <= _ALL_NAMED else named
    atlas.marks(shown, True, **_STATION, markersize=4, markeredgewidth=0.5)
    for load in marked:
        if load.way:
            text, colour = f"{load.section.line} {load.said}", _LOOKS[load.way][1]["color"]
            middle = ends[load.section].mean(axis=0)
            atlas.label(middle, text, 10.5, True, color=colour, weight="bold")
    for station in dict.fromkeys([*named, *shown]):
        atlas.label(atlas.places[station], station, 9.5, station in named, color=MUTED)
    caption = (
        f"The forecast for {period} with {name}, against the plan without. "
        + relief_sentence(loads, _MOST_LINES)
    )
    key = (
        f"Width is the change in passengers, both ways together, from {NOTICED:.0%} on. Figures "
        f"are each line's greatest fall, and the greatest rise. {atlas.note}"
    )
    return Chart("The lines that it relieves", caption, [atlas.sheet], key)
