"""The OD heat map."""

import math
from itertools import groupby

import numpy as np
from matplotlib.colors import PowerNorm

from crossline.arrays import Floats
from crossline.outputs.report.drawing.lettering import width
from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.strips import name_margin
from crossline.outputs.report.drawing.style import INK, MUTED
from crossline.outputs.report.period import PeriodView

_MOST_HIGH, _LARGE_HIGH = 880, 480
_EVERY_NAME = _MOST_HIGH // 10
_LEAST_ROW = 10
_SHORT_NAME = 90


def demand_chart(period: PeriodView) -> Chart:
    railway, trips = period.run.network.railway, _matrix(period)
    names, count = railway.stations, len(railway.stations)
    left = name_margin(names) + 6
    wide, high = min(WIDTH - left - 80, 44 * count), min(_MOST_HIGH, max(24 * count, 180))
    high = high if count <= _EVERY_NAME else _LARGE_HIGH
    longest = max(width(name, 10) for name in names)
    numbered = wide / count < 13 or longest > _SHORT_NAME

    sheet = Sheet()
    top = sheet.take(high + 58 + (0 if numbered or longest < wide / count else longest)) + 22
    axes = sheet.axes(left, top, wide, high)
    norm = PowerNorm(0.5, 0, trips.max())
    image = axes.imshow(trips, cmap="Blues", norm=norm, aspect="auto", interpolation="none")
    axes.set_axis_off()
    scale = sheet.axes(left + wide + 18, top, 10, min(high, 220))
    locator, formatter = scale.yaxis.get_major_locator(), scale.yaxis.get_major_formatter()
    axes.figure.colorbar(image, scale, ticks=locator, format=formatter).outline.set_visible(False)

    size = min(10.5, max(high / count - 1.2, 9))
    for n in range(0, count, math.ceil(_LEAST_ROW * count / high)):
        label = f"{names[n]} · {n + 1}" if numbered else names[n]
        sheet.text(left - 6, top + (n + 0.5) * high / count, label, left - 8, size, ha="right")
    for n in range(0, count, math.ceil(24 * count / wide) if numbered else 1):
        x, y = left + (n + 0.5) * wide / count, top + high + 10
        if numbered or longest < wide / count:
            sheet.text(x, y, str(n + 1) if numbered else names[n], size=10, ha="center")
        else:
            sheet.text(x + 3, y - 4, names[n], size=10, ha="right", rotation=90)
    sheet.text(left - 6, top - 11, "From", ha="right", color=MUTED)
    sheet.text(left + wide / 2, sheet.bottom - 9, "To", ha="center", color=MUTED)

    first_line = dict(railway.table["station", "line"].reverse().rows())
    start = 0
    for line, stations in groupby(names, first_line.get):
        run = len(list(stations))
        middle = left + (start + run / 2) * wide / count
        if (room := run * wide / count) > 30:
            sheet.text(middle, top - 11, str(line), room - 2, ha="center", color=MUTED)
        if start and (room > 30 or count <= _EVERY_NAME):
            axes.axhline(start - 0.5, color=INK, linewidth=0.5)
            axes.axvline(start - 0.5, color=INK, linewidth=0.5)
        start += run

    origin, destination = np.unravel_index(trips.argmax(), trips.shape)
    caption = (
        f"Passengers make {trips.sum():,.0f} trips an hour, and the busiest pair is "
        f"{names[origin]} to {names[destination]}, with {trips.max():,.0f}."
    )
    key = "Trips an hour, on a square-root scale. A junction stands with its first line."
    key += " Columns are numbered as the rows are." if numbered else ""
    return Chart("Where people travel", caption, [sheet], key)


def _matrix(period: PeriodView) -> Floats:
    index = period.run.network.railway.index
    demand = period.run.tables["od_demand"].filter(period=period.name)
    trips = np.zeros((len(index), len(index)))
    for origin, destination, count in demand["origin", "destination", "trips_per_hour"].rows():
        trips[index[origin], index[destination]] += count * (origin != destination)
    return trips
