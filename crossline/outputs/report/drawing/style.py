"""Colours and marks. Every colour comes with a second cue, for print and colour-blind readers."""

import itertools
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import matplotlib.style

INK, MUTED, GREY, RULE, PAPER = "#1d2733", "#5b6673", "#9aa3ad", "#e3e7eb", "#ffffff"

# The palette of Okabe and Ito, less its yellow, which is lost on white.
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"
RED, PINK, SKY = "#d55e00", "#cc79a7", "#56b4e9"

FONT = 11.0

Style = dict[str, Any]
"""Matplotlib's settings for one line or patch."""

_COLOURS = (BLUE, ORANGE, GREEN, PINK, RED, SKY, INK)
_NAMED = {
    "blue": BLUE,
    "green": GREEN,
    "red": RED,
    "yellow": ORANGE,
    "orange": ORANGE,
    "purple": PINK,
    "pink": PINK,
}
_MARKERS = ("o", "s", "D", "^", "p", "v", "h", "P", "<")
_DASHES = ("-", (0, (4, 2)), (0, (9, 1.5, 2, 1.5)), (0, (2.4, 0.9)), (0, (12, 3)))
_HATCHES = ("", "////", "\\\\\\\\", "....", "xxxx", "||||")

_SETTINGS = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": FONT,
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.axisbelow": True,
    "axes.facecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": RULE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "hatch.linewidth": 0.9,
    "lines.scale_dashes": False,
}
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str = "o"
    dashes: Any = "-"
    hatch: str = ""

    @classmethod
    def nth(cls, n: int) -> "Look":
        cycles: tuple[Any, ...] = (_COLOURS, _MARKERS, _DASHES, _HATCHES)
        return cls(*(cycle[n % len(cycle)] for cycle in cycles))

    def line(self, **changes: Any) -> Style:
        return {"color": self.colour, "linestyle": self.dashes, "linewidth": 1.3, **changes}

    def curve(self, **changes: Any) -> Style:
        return self.line(marker=self.marker, markersize=5) | changes

    def points(self, **changes: Any) -> Style:
        return self.curve(linestyle="", **changes)

    def fill(self) -> Style:
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": PAPER, "linewidth": 0}


FIRST, SECOND, THIRD = (Look.nth(n) for n in range(3))
BACKGROUND = Look(GREY)
"""For all the fixed services together."""


def service_looks(names: Sequence[str]) -> dict[str, Look]:
    """The Green Line drawn in pink would mislead, so the first service to name a colour gets it."""
    colours: dict[str, str] = {}
    for name in names:
        named = [_NAMED[word] for word in re.findall("[a-z]+", name.lower()) if word in _NAMED]
        if named and named[0] not in colours.values():
            colours[name] = named[0]
    spare = itertools.cycle([c for c in _COLOURS if c not in colours.values()])
    return {
        name: replace(Look.nth(n), colour=colours.get(name) or next(spare))
        for n, name in enumerate(names)
    }


@contextmanager
def drawing() -> Iterator[None]:
    """Matplotlib's settings belong to the whole process, so one thread draws at a time."""
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # The browser sets the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield
