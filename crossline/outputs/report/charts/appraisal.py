"""How far each assumption may move, which one matters most, and the money year by year."""

import numpy as np

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, INK, MUTED, PAPER, RULE, SECOND, THIRD
from crossline.outputs.report.risks import (
    assumption_name,
    assumption_value,
    best_beyond,
    switching_sentences,
)
from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import large

_LEFT, _RIGHT = 270, WIDTH - 85
_ASSUMED = {"marker": "D", "markersize": 8, "color": INK, "markerfacecolor": PAPER, "linestyle": ""}
_BAR = {"linewidth": 12, "solid_capstyle": "butt"}


def switching_chart(run: StoredRun) -> Chart | None:
    if not (rows := run.tables["switching_values"].to_dicts()):
        return None
    keys = {"The decision holds": FIRST.fill(), "It changes": {"facecolor": RULE}}
    sheet = Sheet(keys | {"As assumed": _ASSUMED})
    for row in rows:
        _draw_switches(run, sheet, row, sheet.take(50) + 24)
    key = "One assumption moves at a time. A what-if at that value checks it."
    return Chart("How sure the decision is", " ".join(switching_sentences(run)), [sheet], key)


def _draw_switches(run: StoredRun, sheet: Sheet, row: Row, y: float) -> None:
    def x(value: float) -> float:
        return float(np.interp(value, (row["lowest"], row["highest"]), (_LEFT, _RIGHT)))

    holds = [
        row[end] if row[side] is None else row[side]
        for side, end in (("below", "lowest"), ("above", "highest"))
    ]
    _name(sheet, row, y)
    sheet.line([_LEFT, _RIGHT], [y, y], color=RULE, **_BAR)
    sheet.line(list(map(x, holds)), [y, y], color=FIRST.colour, **_BAR)
    sheet.line([x(row["assumed"])], [y], **_ASSUMED)
    ends = [assumption_value(row, row[end]) for end in ("lowest", "highest")]
    sheet.text(_LEFT - 8, y, ends[0], size=10, ha="right", color=MUTED)
    sheet.text(_RIGHT + 8, y, ends[1], size=10, color=MUTED)
    for side in ("below", "above"):
        if (value := row[side]) is not None:
            best = best_beyond(run, row[f"best_{side}"]).rstrip(",")
            leftward = side == "below" or x(value) > WIDTH - 250
            sheet.text(
                x(value),
                y + (16 if side == "below" else -14),
                f"{assumption_value(row, value)}: {best}",
                x(value) if leftward else WIDTH - x(value),
                size=10,
                ha="right" if leftward else "left",
            )


def _name(sheet: Sheet, row: Row, y: float) -> None:
    name = assumption_name(row).removeprefix("the ")
    sheet.text(0, y, name[0].upper() + name[1:], 185, weight="bold")


def ranges_chart(run: StoredRun, option: Row, name: str) -> Chart | None:
    rows = run.tables["appraisal_ranges"].filter(option=option["option"]).sort("rank").to_dicts()
    if not (rows and option["works"]):
        return None
    values = [0, option["npv"], *(row[end] for row in rows for end in ("npv_low", "npv_high"))]
    keys = {"It pays": FIRST.fill(), "It does not": {"facecolor": SECOND.colour}}
    sheet = Sheet(keys | {"As assumed": _ASSUMED})

    def x(value: float) -> float:
        return float(np.interp(value, (min(values), max(values)), (_LEFT + 70, _RIGHT - 65)))

    top = sheet.take(12)
    for row in rows:
        y, ends = sheet.take(36) + 18, sorted(("low", "high"), key=lambda end: row[f"npv_{end}"])
        least, most = (row[f"npv_{end}"] for end in ends)
        _name(sheet, row, y)
        for look, clip in ((FIRST, max), (SECOND, min)):
            sheet.line([x(clip(least, 0)), x(clip(most, 0))], [y, y], color=look.colour, **_BAR)
        sheet.line([x(option["npv"])], [y], **_ASSUMED)
        for end, at, side in ((ends[0], x(least) - 8, "right"), (ends[1], x(most) + 8, "left")):
            figures = f"{large(row[f'npv_{end}'])}, odds {row[f'chance_{end}']:.0%}"
            sheet.text(at, y - 6, assumption_value(row, row[end]), size=10, ha=side, color=MUTED)
            sheet.text(at, y + 6, figures, size=10, ha=side)
    sheet.line([x(0)] * 2, [top + 8, sheet.bottom], color=INK, linewidth=0.8, zorder=0)
    sheet.text(x(0), top + 1, "0", size=10, ha="center")
    caption = (
        f"The net present value of {name} moves most with {assumption_name(rows[0])}. The odds "
        "come from drawing all of these assumptions together, each within the range shown."
    )
    key = "A bar is the net present value from one end of a range to the other, with all else as "
    key += "assumed. The odds at an end are with all else drawn."
    return Chart("What moves the odds", caption, [sheet], key)


def cash_flow_chart(run: StoredRun, option: Row, name: str) -> Chart | None:
    flows = run.tables["cash_flows"].filter(option=option["option"]).sort("year")
    if flows.is_empty():
        return None
    years = flows["year"].to_numpy()
    parts = {
        "Passengers and roads": (flows["benefits"].to_numpy(), FIRST),
        "Operators, after upkeep": (flows["operators"].to_numpy(), THIRD),
        "Building, renewal and what is left": (-flows["capital"].to_numpy(), SECOND),
    }
    so_far = (sum(x for x, _ in parts.values()) * flows["discount_factor"].to_numpy()).cumsum()
    sheet = Sheet({title: look.fill() for title, (_, look) in parts.items()})
    unit = f", {run.scenario.currency}".rstrip(", ")
    yearly, summed = sheet.panels([f"Each year{unit}", f"Discounted, so far{unit}"], 190, "Year")
    edges = np.append(years, years[-1] + 1) - 0.5
    for clip in (np.maximum, np.minimum):
        stacked = np.zeros(len(years))
        for amounts, look in parts.values():
            own = clip(amounts, 0)
            yearly.stairs(stacked + own, edges, baseline=stacked, fill=True, **look.fill())
            stacked = stacked + own
    summed.plot(years, so_far, color=INK, linewidth=1.6)
    for axes in (yearly, summed):
        axes.axhline(0, color=INK, linewidth=0.7)
    if so_far[-1] <= 0:
        fate = "never make up for the costs"
    else:
        fate = f"make up for the costs by year {years[so_far <= 0].max(initial=0) + 1}"
    caption = f"With {name}, the discounted gains {fate}. The line ends at the net present value."
    return Chart("The money, year by year", caption, [sheet], "Year 0 is now. Below 0 is a cost.")
