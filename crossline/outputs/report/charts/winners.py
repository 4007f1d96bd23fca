"""Which stations' passengers gain and lose."""

import math
from collections.abc import Sequence

import numpy as np

from crossline.arrays import Floats
from crossline.network.railway import Railway
from crossline.outputs.report.drawing.atlas import Atlas
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.strips import fit_a_page, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import BLUE, INK, RED, RULE, Look, Style
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.stored import Row
from crossline.words import counted, phrase

_TITLE = "Who gains and who loses"
_GAIN, _LOSS = Look(BLUE), Look(RED, hatch="////")
_NOTICED_MIN = 0.05
_NAMED, _ALL_NAMED = 3, 50


def _minutes(period: PeriodView, plan: Row) -> Floats:
    """The mean cost of a trip from each station, as minutes of a passenger's time, or NaN."""
    run = period.run
    costs = dict(run.rows("origin_service", plan)["origin", "cost"].rows())
    by_station: Floats = np.array([costs.get(name) for name in run.network.railway.stations], float)
    return by_station / run.scenario.costs.value_of_time


def winners_chart(period: PeriodView) -> Chart | None:
    plans, chosen, railway = period.contenders, period.chosen[0], period.run.network.railway
    if not (before := period.baseline):
        return None
    after = [label for label in plans if label != before]
    minutes = np.column_stack([_minutes(period, plans[label]) for label in (before, *after)])
    saved = minutes[:, :1] - minutes[:, 1:]
    if np.isnan(saved[:, 0]).all():
        return None
    key = (
        "The change in the mean cost of a trip that starts at each station: waiting, riding, "
        "changing and fares, all as minutes at the scenario's value of time. A station has no mark "
        "if it has no trips, or some with no path."
    )
    caption = (
        f"Against {phrase(before)}, {phrase(chosen)} {_effect(saved[:, 0], railway.stations)}."
    )
    lines = period.corridors
    if fit_a_page(lines) and {s for line in lines for s in line.stations} == {*railway.stations}:
        return Chart(_TITLE, caption, _bars(railway, lines, saved, after), key)
    return Chart(_TITLE, caption, [_map(railway, saved[:, 0])], f"{key} Area shows how much.")


def _bars(railway: Railway, lines: list[Corridor], saved: Floats, titles: list[str]) -> list[Sheet]:
    low, high = min(np.nanmin(saved), 0), max(np.nanmax(saved), 0)
    margin = max(0.06 * (high - low), _NOTICED_MIN)
    strips = lay_strips(lines, {"Minutes gained": _GAIN.fill(), "Minutes lost": _LOSS.fill()})
    for strip in strips:
        strip.name_stations(railway.junctions)
        strip.rule()
        edges = (np.arange(len(strip.stations))[:, None] + [-0.34, 0.34]).ravel()
        for column, title in enumerate(titles):
            axes = strip.axes(title, column, len(titles))
            axes.set_xlim(low - margin, high + margin)
            axes.axvline(0, color=INK, linewidth=0.7)
            values = np.nan_to_num(saved[[railway.index[s] for s in strip.stations], column])
            for look, part in ((_GAIN, values.clip(min=0)), (_LOSS, values.clip(max=0))):
                # One outline for all the bars is far quicker to draw than a patch for each.
                bars = np.column_stack([part, np.zeros_like(part)]).ravel()[:-1]
                axes.stairs(bars, edges, orientation="horizontal", fill=True, **look.fill())
    return sheets_of(strips)


def _map(railway: Railway, saved: Floats) -> Sheet:
    """Where the study's lines would not show every station on a page."""
    gain, loss = _GAIN.points(marker="^"), _LOSS.points(marker="v")
    keys = {"Minutes gained": gain | {"markersize": 9}, "Minutes lost": loss | {"markersize": 9}}
    atlas = Atlas(railway, keys, 520)
    for section in railway.sections:
        atlas.stroke(atlas.ends(section), color=RULE, linewidth=2)
    noticed = {s: m for s, m in zip(railway.stations, saved, strict=True) if abs(m) >= _NOTICED_MIN}
    most = max(map(abs, noticed.values()), default=1)
    for station, minutes in noticed.items():
        size: Style = {
            "markersize": round(15 * math.sqrt(abs(minutes) / most), 1),
            "markeredgewidth": 0,
        }
        atlas.marks([station], **(gain if minutes > 0 else loss) | size)
    ranked = sorted(noticed, key=noticed.__getitem__)
    most_affected = [*ranked[: -_NAMED - 1 : -1], *ranked[:_NAMED]]
    for station in dict.fromkeys([*most_affected, *(ranked if len(ranked) <= _ALL_NAMED else ())]):
        text = f"{station} " + f"{noticed[station]:+.1f}".replace("-", "−")
        atlas.label(atlas.places[station], text, 10, station in most_affected, color=INK)
    return atlas.sheet


def _effect(saved: Floats, stations: Sequence[str]) -> str:
    parts = []
    for verb, minutes in (("helps", saved), ("sets back", -saved)):
        if count := int((minutes >= _NOTICED_MIN).sum()):
            most = int(np.nanargmax(minutes))
            parts.append(
                f"{verb} passengers from {counted(count, 'station')}, by up to "
                f"{minutes[most]:.1f} minutes a trip at {stations[most]}"
            )
    return ", and ".join(parts) or "changes no station's mean trip by as much as three seconds"
