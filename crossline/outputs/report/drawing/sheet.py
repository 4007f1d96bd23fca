"""A figure laid out in pixels from its top left corner, which grows downwards."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from crossline.outputs.report.drawing.lettering import ShortNumbers, fit, width
from crossline.outputs.report.drawing.style import FONT, Style

WIDTH = 760
_POINTS = 72
_TICK_ROOM = 52
_NEEDLESS = re.compile(
    r'(?<=<g) id="[^"]*"|font-family: [^;"]*;?| transform="rotate\(-?0 [^"]*"|(?<=\.\d\d)\d+'
)

Keys = Mapping[str, Style]
"""A legend: for each label, the settings of a line or, with a `facecolor`, of a patch."""


class Sheet:
    """Matplotlib's own layout would measure fonts that the browser does not use, and is slow."""

    def __init__(self, keys: Keys | None = None, wide: int = WIDTH) -> None:
        self.wide, self.bottom = wide, 0.0
        self._figure = Figure(dpi=_POINTS)
        self._flip = Affine2D()
        self._pixels = self._flip + self._figure.transFigure
        self._places: list[tuple[Axes, float, float, float, float]] = []
        if keys:
            self._legend(keys)

    def take(self, height: float) -> float:
        """Add a band below all that is drawn, and give its top."""
        self.bottom += height
        return self.bottom - height

    def text(
        self, x: float, y: float, text: str, room: float = WIDTH, size: float = FONT, **style: Any
    ) -> None:
        """`y` is the middle of the line."""
        if "rotation" not in style:
            y += 0.35 * size
        style |= {"size": size, "transform": self._pixels, "rotation_mode": "anchor"}
        self._figure.text(x, y, fit(text, room, size), **style)

    def line(self, xs: Sequence[float], ys: Sequence[float], **style: Any) -> None:
        self._figure.add_artist(Line2D(xs, ys, transform=self._pixels, **style))

    def axes(self, left: float, top: float, wide: float, high: float) -> Axes:
        axes = self._figure.add_axes((0, 0, 1, 1))
        for axis, ticks in ((axes.xaxis, wide / 55), (axes.yaxis, high / 35)):
            axis.set_major_locator(MaxNLocator(min(max(int(ticks), 3), 8), steps=[1, 2, 5, 10]))
            axis.set_major_formatter(ShortNumbers())
        self._places.append((axes, left, top, wide, high))
        return axes

    def panels(self, titles: Sequence[str], high: float, x_label: str) -> list[Axes]:
        """A row of plots, each titled with what its vertical axis measures."""
        top, step = self.take(high + 70) + 28, WIDTH / len(titles)
        row = []
        for n, title in enumerate(titles):
            left, wide = n * step + _TICK_ROOM, step - _TICK_ROOM - 16
            self.text(n * step + 2, top - 17, title, step - 16, weight="bold")
            axes = self.axes(left, top, wide, high)
            axes.grid(axis="y")
            axes.set_xlabel(fit(x_label, wide))
            row.append(axes)
        return row

    def svg(self, name: str) -> str:
        """An element for an HTML page. Its ids are made from `name`, which must be its own."""
        text = io.StringIO()
        with matplotlib.rc_context({"svg.hashsalt": name}):
            self._finished().savefig(text, format="svg")
        body = re.sub(r"<style.*?</style>", "", text.getvalue().partition("</metadata>")[2])
        # Users' text is escaped by now, so whatever begins with < is one of Matplotlib's tags.
        body = re.sub(r"\s*<[^>]*>\s*", lambda tag: _trimmed(tag[0]), body)
        return f'<svg viewBox="0 0 {self.wide} {self.bottom:g}">{body}'

    def png(self) -> bytes:
        figure, image = self._finished(), io.BytesIO()
        for text in figure.texts:
            text.set_fontsize(0.9 * float(text.get_fontsize()))  # Matplotlib's own face is wider
        figure.savefig(image, format="png", dpi=1.5 * _POINTS, bbox_inches="tight", pad_inches=0.2)
        return image.getvalue()

    def _finished(self) -> Figure:
        across, height = self.wide, self.bottom
        self._figure.set_size_inches(across / _POINTS, height / _POINTS)
        self._flip.clear().scale(1 / across, -1 / height).translate(0, 1)
        for axes, left, top, wide, high in self._places:
            axes.set_position(
                (left / across, 1 - (top + high) / height, wide / across, high / height)
            )
        return self._figure

    def _legend(self, keys: Keys) -> None:
        x, y = 2.0, self.take(26) + 11
        for label, style in keys.items():
            needed = 28 + min(width(label), 300)
            if x + needed > self.wide:
                x, y = 2, self.take(20) + 5
            if "facecolor" in style:
                patch = Rectangle((x, y - 5), 22, 10, transform=self._pixels, **style)
                self._figure.add_artist(patch)
            else:
                self.line([x, x + 11, x + 22], [y] * 3, markevery=[1], **style)
            self.text(x + 28, y, label, 300)
            x += needed + 12


def _trimmed(tag: str) -> str:
    """Less the group ids that every figure repeats, and all that the page does not need."""
    if "<image" in tag:
        return tag.strip()  # its scale needs every decimal
    return " ".join(_NEEDLESS.sub("", tag).split())


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    """What it shows in this run or, with no sheets, why there is nothing to draw."""
    sheets: Sequence[Sheet] = ()
    key: str = ""
    """How to read it."""
