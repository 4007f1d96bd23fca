"""Where the answer to the through question turns, as one setting varies."""

from crossline.outputs.report.drawing.lettering import fit
from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, INK, MUTED, SECOND
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.stored import Row
from crossline.outputs.wording.answer import ANSWERS, turning_points
from crossline.words import signed

_LEFT, _RIGHT, _ROW = 130, 190, 22
_RECOMMENDED = {True: "with through trains", False: "without", None: "nothing"}


def turning_chart(period: PeriodView, rows: list[Row]) -> Chart:
    """`rows` are one key's, as `sensitivity_rows` gives them."""
    parameter, currency = rows[0]["parameter"], period.run.scenario.currency
    sheet = Sheet({"Through trains save money": FIRST.fill(), "They cost more": SECOND.fill()})
    top, wide = sheet.take(_ROW * len(rows) + 36) + 26, WIDTH - _LEFT - _RIGHT
    sheet.text(_LEFT - 10, top - 12, "Value", ha="right", weight="bold")
    sheet.text(_LEFT, top - 12, " ".join(f"Saved, {currency} an hour".split()), weight="bold")
    sheet.text(_LEFT + wide + 20, top - 12, "Recommended", weight="bold")

    savings = [row["net_saving"] or 0 for row in rows]
    low, high = min(0, *savings), max(0, *savings)
    reach = wide - 150
    scale = reach / ((high - low) or 1)
    axes = sheet.axes(_LEFT, top, reach, _ROW * len(rows))
    axes.set(xlim=(low, low + reach / scale), ylim=(len(rows) - 0.5, -0.5))
    axes.set_axis_off()
    zero = _LEFT - low * scale
    sheet.line([zero, zero], [top, top + _ROW * len(rows)], color=INK, linewidth=1)
    for n, (row, saving) in enumerate(zip(rows, savings, strict=True)):
        y = top + _ROW * (n + 0.5)
        axes.barh(n, saving, 0.7, **(FIRST if saving > 0 else SECOND).fill())
        sheet.text(_LEFT - 10, y, fit(row["value_text"], _LEFT - 12), ha="right")
        colour = MUTED if row["answer"] == "too_close" or not saving else INK
        sheet.text(zero + max(saving, 0) * scale + 6, y, _figure(row), size=10.5, color=colour)
        sheet.text(_LEFT + wide + 20, y, _RECOMMENDED[row["through_recommended"]])
    key = (
        "The best plan without through trains, less the best with them, with fares as a "
        "transfer. Each value is searched twice: "
        "as the scenario is written, and without through trains."
    )
    return Chart(f"Through running against {parameter}", _caption(rows), [sheet], key)


def _figure(row: Row) -> str:
    if row["answer"] == "cannot_tell":
        return "cannot be judged"
    if row["net_saving"] is None:
        return "no plan without them" if row["answer"] == "pays" else "no cheaper plan with them"
    return signed(row["net_saving"]) + (
        ", too close to call" if row["answer"] == "too_close" else ""
    )


def _caption(rows: list[Row]) -> str:
    known = [row["through_recommended"] for row in rows if row["through_recommended"] is not None]
    if not known:
        return "No feasible plan was found at any value tried."
    answer = f"Through running {ANSWERS[rows[0]['answer']]} at every value."
    if where := turning_points(rows, "answer"):
        answer = f"The answer changes {where}."
    if where := turning_points(rows, "through_recommended"):
        return f"{answer} Whether the recommended plan runs through turns {where}."
    return f"{answer} The recommended plan runs through at {'every' if known[0] else 'no'} value."
