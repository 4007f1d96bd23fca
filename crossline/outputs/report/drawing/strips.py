"""Stations down the side of a sheet, where long names can be read without turning the page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from crossline.arrays import Floats
from crossline.network.railway import Section
from crossline.outputs.report.drawing.corridors import Corridor
from crossline.outputs.report.drawing.lettering import width
from crossline.outputs.report.drawing.sheet import WIDTH, Keys, Sheet
from crossline.outputs.report.drawing.style import GREY, MUTED, RULE

_NAME_SIZE = 10.5
_MOST_MARGIN = 276
_ROW, _ROWS_A_PAGE = 15, 52


@dataclass(frozen=True)
class Strip:
    """A run of stations, and the band of a sheet that is theirs."""

    sheet: Sheet
    stations: Sequence[str]
    sections: Sequence[Section]
    left: float
    top: float
    row: float

    @property
    def wide(self) -> float:
        return WIDTH - self.left - 8

    @property
    def high(self) -> float:
        return self.row * len(self.stations)

    @property
    def ys(self) -> Floats:
        return self.top + self.row * (np.arange(len(self.stations)) + 0.5)

    def name_stations(self, bold: frozenset[str], ys: Floats | None = None) -> None:
        """With `ys`, names stand as near to them as they can, and a tick leads to each."""
        places = self.ys if ys is None else _spread(ys, _NAME_SIZE + 0.5)
        for station, y in zip(self.stations, places, strict=True):
            weight = "bold" if station in bold else "normal"
            room = (self.left - 14) / (1.07 if station in bold else 1)
            self.sheet.text(self.left - 12, y, station, room, _NAME_SIZE, ha="right", weight=weight)
        if ys is not None:
            ticks = np.column_stack([places, ys, np.full(len(ys), np.nan)]).ravel().tolist()
            self.sheet.line(
                [self.left - 9, self.left, np.nan] * len(ys), ticks, color=GREY, linewidth=0.6
            )

    def axes(self, title: str = "", column: int = 0, columns: int = 1) -> Axes:
        """A plot whose vertical axis counts the stations from 0."""
        step = (self.wide + 24) / columns
        left, wide = self.left + column * step, step - 24
        axes = self.sheet.axes(left, self.top, wide, self.high)
        axes.set(ylim=(len(self.stations) - 0.5, -0.5), yticks=[])
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        if title:
            self.sheet.text(left + wide / 2, self.top - 12, title, wide, ha="center", color=MUTED)
        return axes

    def rule(self, ys: Floats | None = None) -> None:
        """A faint line from each name, for the eye to follow."""
        xs = [self.left, self.left + self.wide, np.nan] * len(self.stations)
        heights = np.repeat(self.ys if ys is None else ys, 3).tolist()
        self.sheet.line(xs, heights, color=RULE, linewidth=0.5, zorder=-1)


def lay_strips(
    corridors: Sequence[Corridor], keys: Keys, head: float = 26, roomy_row: float = 19
) -> list[Strip]:
    """A strip for each corridor, on as many sheets as it takes for each to fit a printed page."""
    if not corridors:
        return []
    left = name_margin([station for each in corridors for station in each.stations])
    left = min(max(left, *(width(each.title, 13) + 48 for each in corridors)), _MOST_MARGIN)
    row = min(max(_ROW * _ROWS_A_PAGE // _rows(corridors), _ROW), roomy_row)
    strips, sheet, used = [], Sheet(keys), 0
    for part in _parts(corridors):
        if used and used + len(part.stations) > _ROWS_A_PAGE:
            sheet, used = Sheet(keys), 0
        used += _rows([part])
        top = sheet.take(head + row * len(part.stations) + 26) + head
        sheet.text(
            left - 12, top - 12, part.title, left - 24, 12, ha="right", weight="bold", color=MUTED
        )
        strips.append(Strip(sheet, part.stations, part.sections, left, top, row))
    return strips


def fit_a_page(corridors: Sequence[Corridor]) -> bool:
    return _rows(corridors) <= _ROWS_A_PAGE


def sheets_of(strips: Sequence[Strip]) -> list[Sheet]:
    return list(dict.fromkeys(strip.sheet for strip in strips))


def name_margin(names: Sequence[str]) -> float:
    return min(max(110, *(1.07 * width(name, _NAME_SIZE) + 16 for name in names)), _MOST_MARGIN)


def _rows(corridors: Sequence[Corridor]) -> int:
    return sum(len(each.stations) + 3 for each in corridors)


def _parts(corridors: Sequence[Corridor]) -> Iterator[Corridor]:
    """Parts of a long corridor share a station, so that no section is lost."""
    for each in corridors:
        count = len(each.sections)
        step = math.ceil(count / math.ceil(count / _ROWS_A_PAGE))
        for start in range(0, count, step):
            yield Corridor(
                f"{each.title} ({start // step + 1})" if start else each.title,
                each.stations[start : start + step + 1],
                each.sections[start : start + step],
            )


def _spread(ys: Floats, gap: float) -> Floats:
    """The nearest places, in the same order and span, that are `gap` apart."""
    steps = gap * np.arange(len(ys))
    slack = ys - steps
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    spread: Floats = middle.clip(slack[0], slack[-1]) + steps
    return spread
