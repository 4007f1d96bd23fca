"""Modelled against counted loads."""

import polars as pl

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, GREY, INK, MUTED, Style
from crossline.outputs.report.period import PeriodView
from crossline.words import counted

_SIDE, _LEFT = 280, 60
_WORST = 8
_EQUAL: Style = {"color": INK, "linewidth": 0.9}
_BAND: Style = {"facecolor": GREY, "alpha": 0.25, "linewidth": 0}
_NEAR = 0.1


def counts_chart(period: PeriodView) -> Chart | None:
    checks, error = period.load_checks, period.count_error
    if error is None:
        return None
    seen, modelled = checks["counted_per_hour"], checks["modelled_per_hour"]
    most = 1.05 * max(*seen, *modelled)
    dots = FIRST.points(markersize=3 if checks.height > 100 else 5, alpha=0.7, markeredgewidth=0)
    sheet = Sheet({"A section, one way": dots, "Equal": _EQUAL, f"Within {_NEAR:.0%}": _BAND})
    top = sheet.take(_SIDE + 70) + 28
    sheet.text(2, top - 17, "Modelled passengers an hour", weight="bold")
    axes = sheet.axes(_LEFT, top, _SIDE, _SIDE)
    axes.set(xlim=(0, most), ylim=(0, most), xlabel="Counted passengers an hour")
    axes.fill_between([0, most], [0, (1 - _NEAR) * most], [0, (1 + _NEAR) * most], **_BAND)
    axes.plot([0, most], [0, most], **_EQUAL)
    axes.plot(seen, modelled, **dots)
    _list_worst(sheet, checks, top)

    near = int(((modelled - seen).abs() <= _NEAR * seen).sum())
    caption = (
        f"Under today's plan, modelled loads differ from {counted(checks.height, 'count')} by "
        f"{error:.1%} in all, and {near:,} are within {_NEAR:.0%}."
    )
    key = "The error is the sum of the differences, either way, over the sum of the counts."
    return Chart("Modelled against counted loads", caption, [sheet], key)


def _list_worst(sheet: Sheet, checks: pl.DataFrame, top: float) -> None:
    gap = (pl.col("modelled_per_hour") - pl.col("counted_per_hour")).abs()
    worst = checks.sort(gap, descending=True, maintain_order=True).head(_WORST)
    left = _LEFT + _SIDE + 40
    sheet.text(left, top - 17, "The largest differences", weight="bold")
    for n, row in enumerate(worst.rows(named=True)):
        y, room = top + 8 + 35 * n, WIDTH - left - 4
        sheet.text(left, y, f"{row['from_station']} to {row['to_station']}", room)
        figures = (
            f"{row['modelled_per_hour']:,.0f} modelled, {row['counted_per_hour']:,.0f} counted"
        )
        sheet.text(left, y + 14, f"{figures} · {row['line']}", room, 10, color=MUTED)
