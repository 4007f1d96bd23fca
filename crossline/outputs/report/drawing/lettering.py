"""Fitting text that a browser will set, in a font that is not known here."""

import unicodedata
from collections.abc import Sequence

from matplotlib.ticker import Formatter

from crossline.outputs.report.drawing.style import FONT


def width(text: str, size: float = FONT) -> float:
    """A slightly generous estimate for a Helvetica-like face."""
    return size * sum(map(_ems, text))


def fit(text: str, room: float, size: float = FONT) -> str:
    """One line, shortened in the middle if need be, since names often differ only at the end."""
    text = "".join(" " if unicodedata.category(c) == "Cc" else c for c in text)
    if width(text, size) <= room:
        return text
    for kept in range(min(len(text), int(room / size * 4)), 2, -1):
        short = f"{text[: kept - kept // 3].rstrip()}…{text[-(kept // 3) :].lstrip()}"
        if width(short, size) <= room:
            return short
    return text[:1] + "…"


class ShortNumbers(Formatter):
    """Ticks such as 1.85M and 20k, with just the decimals that tell them apart."""

    def __init__(self, signed: bool = True) -> None:
        self.signed = signed

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = max(map(abs, values), default=0)
        unit, suffix = (1e6, "M") if largest >= 1e6 else (1e3, "k") if largest >= 1e4 else (1, "")
        scaled = [round((v if self.signed else abs(v)) / unit, 9) for v in values]
        places = next((n for n in range(6) if all(round(v, n) == v for v in scaled)), 6)
        return [f"{v:,.{places}f}{suffix}".replace("-", "−") if v else "0" for v in scaled]


def _ems(character: str) -> float:
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF" or character in "mMW@%…":
        return 1.0 if character != "m" else 0.85
    if character in " .,:;'!|()[]/-ijlftrI":
        return 0.31
    return 0.72 if character.isupper() or character == "w" or not character.isascii() else 0.57
