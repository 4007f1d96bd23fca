"""A sheet with the railway laid out on it, and labels that keep clear of the track."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crossline.arrays import Floats
from crossline.network.railway import Railway, Section
from crossline.outputs.report.drawing.layout import lay_out
from crossline.outputs.report.drawing.lettering import fit, width
from crossline.outputs.report.drawing.sheet import WIDTH, Keys, Sheet
from crossline.outputs.report.drawing.style import INK, PAPER

_SIDE, _EDGE = 70, 26
_LONGEST_LABEL = 220
_TOUCHING, _LEADER_FROM = 14, 9
"""A label further off than the first gets a leader, which must be clear from the second on."""
_NEARER = 3
"""With no leader, a label is nearer to its own station than to any other by this much."""
_AROUND = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1)]


class Atlas:
    def __init__(self, railway: Railway, keys: Keys, most_high: float, wide: int = WIDTH) -> None:
        side = min(_SIDE, wide // 8)
        layout = lay_out(railway, wide - 2 * side, most_high - 2 * _EDGE)
        self.sheet, self.note = Sheet(keys, wide), layout.note
        top = self.sheet.take(layout.high + 2 * _EDGE)
        places = layout.places + np.array([side, top + _EDGE])
        self.places: dict[str, Floats] = dict(zip(railway.stations, places, strict=True))
        self._points = places
        self._inked = np.zeros((int(self.sheet.bottom), wide), bool)
        self._taken = self._inked.copy()
        self._taken[: int(top)] = True

    def ends(self, section: Section) -> Floats:
        return np.array([self.places[name] for name in sorted((section.start, section.end))])

    def side_by_side(self, pens: Mapping[Section, float]) -> dict[Section, Floats]:
        """Each section's ends, moved apart where several join the same two stations."""
        bundles: dict[frozenset[str], list[Section]] = {}
        for section in pens:
            bundles.setdefault(frozenset((section.start, section.end)), []).append(section)
        moved: dict[Section, Floats] = {}
        for bundle in bundles.values():
            ends, widths = self.ends(bundle[0]), np.array([pens[each] + 1 for each in bundle])
            dx, dy = ends[1] - ends[0]
            across = np.array([-dy, dx]) / (np.hypot(dx, dy) or 1)
            offsets = widths.cumsum() - widths / 2 - widths.sum() / 2
            moved |= {each: ends + by * across for each, by in zip(bundle, offsets, strict=True)}
        return moved

    def stroke(self, ends: Floats, **style: Any) -> None:
        self.sheet.line(*ends.T.tolist(), **style, solid_capstyle="round")
        steps = int(np.linalg.norm(ends[1] - ends[0]) / 2) + 2
        _cover(self._inked, np.linspace(ends[0], ends[1], steps), style["linewidth"] / 2)

    def marks(self, stations: Iterable[str], keep_clear: bool = False, **style: Any) -> None:
        """With `keep_clear`, not even a badge covers them."""
        if points := [self.places[station] for station in stations]:
            xs, ys = np.array(points).T.tolist()
            self.sheet.line(xs, ys, **style | {"linestyle": ""})
            _cover(self._taken if keep_clear else self._inked, points, style["markersize"] / 2)

    def label(
        self, near: Floats, text: str, size: float, needed: bool = False, **style: Any
    ) -> None:
        """Left out if there is no room beside its place, unless `needed`: then it gets a leader."""
        text = fit(text, _LONGEST_LABEL, size)
        half = np.array([width(text, size) * (1.07 if "weight" in style else 1), size + 2]) / 2
        for gap in (4, 7, 11, _TOUCHING, *([22, 32, 46, 62, 84] if needed else [])):
            for way in map(np.array, _AROUND):
                corner = near + way * gap / np.linalg.norm(way)
                leader = np.linspace(near, corner, gap)[_LEADER_FROM if gap > _TOUCHING else gap :]
                x, y = corner + way * half
                clear = self._unmistaken(near, np.array([x, y]), half, leader)
                if clear and self._claim(np.array([x, y]), half):
                    self.sheet.text(x, y, text, size=size, ha="center", zorder=9, **style)
                    if len(leader):
                        xs, ys = np.array([near, corner]).T.tolist()
                        self.sheet.line(xs, ys, color=style.get("color", INK), linewidth=0.6)
                        _cover(self._inked, leader, 1)
                    return

    def badge(self, places: Sequence[Floats], text: str, size: float, colour: str) -> None:
        """A figure on the track, at the first of these places that has room, or else beside it."""
        across = max(width(text, size) + 4, 1.6 * size)
        for x, y in places:
            left, top = int(x - across / 2), int(y - across / 2)
            box = np.s_[top : top + round(across), left : left + round(across)]
            if not self._taken[box].any():
                ring = {"marker": "o", "markersize": across, "markerfacecolor": PAPER, "zorder": 8}
                self.sheet.line([x], [y], color=colour, **ring)
                self.sheet.text(x, y, text, size=size, ha="center", color=INK, zorder=9)
                self._taken[box] = True
                return
        self.label(places[0], text, size, needed=True, color=colour, weight="bold")

    def _unmistaken(self, own: Floats, middle: Floats, half: Floats, leader: Floats) -> bool:
        """Whether a label there could not be taken for another station's."""
        others = self._points[np.linalg.norm(self._points - own, axis=1) > 1]
        gaps = np.linalg.norm((np.abs(np.vstack([own, others]) - middle) - half).clip(0), axis=1)
        nearest = gaps[1:].min(initial=np.inf)
        if not len(leader):
            return bool(gaps[0] + _NEARER <= nearest)
        passed = np.linalg.norm(leader[:, None] - others, axis=2).min(initial=np.inf)
        return bool(nearest > _TOUCHING and passed > _NEARER) and not self._crosses(leader)

    def _crosses(self, points: Iterable[Floats]) -> bool:
        return any(self._taken[int(y) : int(y) + 1, int(x) : int(x) + 1].any() for x, y in points)

    def _claim(self, middle: Floats, half: Floats) -> bool:
        (left, top), (right, bottom) = (middle - half).astype(int), (middle + half + 1).astype(int)
        if min(left, top) < 1 or right >= self.sheet.wide or bottom >= len(self._inked):
            return False
        box = np.s_[top:bottom, left:right]
        if self._inked[box].any() or self._taken[box].any():
            return False
        self._taken[top:bottom, max(left - 3, 0) : right + 3] = True
        return True


def _cover(pixels: NDArray[np.bool_], points: Iterable[Floats], radius: float) -> None:
    reach = max(round(0.8 * radius), 1)
    for point in points:
        left, top = (point - reach).astype(int).clip(0)
        pixels[top : top + 2 * reach, left : left + 2 * reach] = True
