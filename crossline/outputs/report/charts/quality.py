"""What became of the ridership files' rows."""

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.strips import name_margin
from crossline.outputs.report.drawing.style import BLUE, GREY, RED, Look
from crossline.outputs.results.stored import StoredRun
from crossline.words import counted

_TITLE = "Every row accounted for"
_FATES = {
    "accepted": Look(BLUE),
    "ignored": Look(GREY, hatch="...."),
    "rejected": Look(RED, hatch="////"),
}
_MOST_FILES = 20


def quality_chart(run: StoredRun) -> Chart | None:
    files = run.tables["ingest_files"]
    read = sum(files["rows_read"])
    if not read:
        return None
    shown = files.sort("rows_rejected", descending=True, maintain_order=True).head(_MOST_FILES)
    sheet = Sheet({fate.capitalize(): look.fill() for fate, look in _FATES.items()})
    left, high = name_margin(shown["file"].to_list()), 22 * shown.height
    top = sheet.take(high + 30) + 4
    axes = sheet.axes(left, top, WIDTH - left - 20, high)
    axes.set(xlim=(0, 100), ylim=(shown.height - 0.5, -0.5), yticks=[])
    axes.set_xticks(range(0, 101, 25), [f"{share}%" for share in range(0, 101, 25)])
    for row, file in enumerate(shown["file"]):
        sheet.text(left - 10, top + 22 * row + 11, file, left - 12, 10.5, ha="right")
    start = 0.0 * shown["rows_read"].to_numpy()
    for fate, look in _FATES.items():
        share = (100 * shown[f"rows_{fate}"] / shown["rows_read"].clip(1)).to_numpy()
        axes.barh(range(shown.height), share, 0.7, start, **look.fill())
        start = start + share

    rejected = sum(files["rows_rejected"])
    caption = (
        f"Of {counted(read, 'row')} in {counted(files.height, 'file')}, {rejected:,} "
        f"({rejected / read:.1%}) had to be rejected, against a limit of "
        f"{100 * run.scenario.quality.max_rejected_share:g}%."
    )
    key = "Ignored rows are sound but add no trip, such as totals and top-ups."
    if files.height > _MOST_FILES:
        key += f" These are the {_MOST_FILES} files with the most rejected rows."
    return Chart(_TITLE, caption, [sheet], key)
