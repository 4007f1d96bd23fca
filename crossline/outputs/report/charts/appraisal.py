"""Where a saving comes from, and how far each assumption may move."""

from collections.abc import Mapping

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, INK, MUTED, PAPER, RULE, SECOND, Look
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.appraisal import (
    ASSUMPTIONS,
    assumption,
    best_beyond,
    switching_sentences,
)
from crossline.words import large

_LEFT = 190


def parts_chart(parts: Mapping[str, float], unit: str) -> Chart:
    """`parts` add up to a saving."""
    rows, high, reach = {**parts, "In all": sum(parts.values())}, 17, WIDTH - _LEFT - 110
    sheet = Sheet()
    top = sheet.take(high * len(rows) + 26) + 22
    sheet.text(0, top - 12, "Where the saving comes from", weight="bold")
    sheet.text(_LEFT, top - 12, f"{unit[0].upper()}{unit[1:]}. Below 0 is a loss.", color=MUTED)
    low, most = min(0, *rows.values()), max(0, *rows.values())
    scale = reach / ((most - low) or 1)
    zero = _LEFT - low * scale
    axes = sheet.axes(_LEFT, top, reach, high * len(rows))
    axes.set(xlim=(low, low + reach / scale), ylim=(len(rows) - 0.5, -0.5))
    axes.set_axis_off()
    for n, (name, amount) in enumerate(rows.items()):
        y, weight = top + high * (n + 0.5), "bold" if n == len(parts) else "normal"
        look = Look(INK) if n == len(parts) else FIRST if amount > 0 else SECOND
        axes.barh(n, amount, 0.72, **look.fill())
        sheet.text(0, y, name, weight=weight)
        sheet.text(zero + max(amount, 0) * scale + 6, y, large(amount), size=10.5, weight=weight)
    sheet.line([zero, zero], [top, top + high * len(rows)], color=INK, linewidth=1)
    return Chart("Where the saving comes from", "", [sheet])


def switching_chart(run: StoredRun) -> Chart | None:
    if not (rows := run.tables["switching_values"].to_dicts()):
        return None
    keys = {"The decision holds": FIRST.fill(), "It changes": {"facecolor": RULE}}
    sheet = Sheet(keys | {"As assumed": _ASSUMED})
    for row in rows:
        _draw_range(sheet, row, sheet.take(52) + 26)
    key = (
        "One assumption moves at a time, and each option keeps its plans. A search at that value "
        "might find better ones: try it as a what-if. Capital cost and demand are shares of what "
        "was assumed."
    )
    return Chart("How sure the decision is", " ".join(switching_sentences(run)), [sheet], key)


_ASSUMED = {"marker": "D", "markersize": 8, "color": INK, "markerfacecolor": PAPER, "linestyle": ""}


def _draw_range(sheet: Sheet, row: Row, y: float) -> None:
    left, right = 175, WIDTH - 55

    def x(value: float) -> float:
        return float(
            left + (right - left) * (value - row["lowest"]) / (row["highest"] - row["lowest"])
        )

    holds = [
        row[end] if row[side] is None else row[side]
        for side, end in (("below", "lowest"), ("above", "highest"))
    ]
    sheet.text(0, y, ASSUMPTIONS[row["parameter"]], weight="bold")
    sheet.line([left, right], [y, y], color=RULE, linewidth=12, solid_capstyle="butt")
    sheet.line(list(map(x, holds)), [y, y], color=FIRST.colour, linewidth=12, solid_capstyle="butt")
    sheet.line([x(row["assumed"])], [y], **_ASSUMED)
    sheet.text(x(row["assumed"]), y - 15, assumption(row, row["assumed"]), size=10, ha="center")
    sheet.text(left - 6, y, assumption(row, row["lowest"]), size=10, ha="right", color=MUTED)
    sheet.text(right + 6, y, assumption(row, row["highest"]), size=10, color=MUTED)
    for side in ("below", "above"):
        if (value := row[side]) is not None:
            text = f"{side} {assumption(row, value)}, {best_beyond(row, side)}"
            leftward = side == "below" or (x(value) > WIDTH - 230 and row["below"] is None)
            room = x(value) if leftward else WIDTH - x(value)
            sheet.text(x(value), y + 16, text, room, size=10, ha="right" if leftward else "left")
