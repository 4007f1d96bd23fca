"""Delay along the line, with through trains and without."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from crossline.decisions.planning.fronts import PlanKey
from crossline.outputs.report.charts.incident import incident_charts
from crossline.outputs.report.drawing.corridors import corridors_of
from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.strips import Strip, lay_strips, sheets_of
from crossline.outputs.report.drawing.style import BACKGROUND, FIRST, SECOND, Style
from crossline.outputs.report.period import TODAY, PeriodView
from crossline.outputs.results.delay_comparisons import (
    DelayComparison,
    option_comparisons,
    through_comparison,
)
from crossline.outputs.results.stored import key_of
from crossline.outputs.wording.delays import MOST_LINES, lateness, losses, plan_sentences
from crossline.words import phrase

_TITLE = "Delay along the line"
_IMPORTED: Style = {"facecolor": FIRST.colour, "alpha": 0.18, "linewidth": 0}
_LOOKS = FIRST.curve(markersize=4), SECOND.curve(markersize=4), BACKGROUND.line(linewidth=1)


def delay_charts(period: PeriodView) -> list[Chart]:
    """None, unless the run simulated delays."""
    run, (label, plan) = period.run, period.chosen
    today = key_of(period.plans[TODAY]) if TODAY in period.plans else None
    charts, drawn, staged = [], [], {key_of(plan): phrase(label)}
    if sides := through_comparison(run, period.name):
        charts.append(_compared(period, sides, _TITLE, MOST_LINES, today))
        drawn = [sides.plan, sides.other] if charts[0].sheets else []
        for option in _options(period, sides):
            charts.append(_compared(period, option, f"{_TITLE}, {option.label} alone", 1))
            drawn += [option.plan] if charts[-1].sheets else []
        if sides.rows("incidents")[0].height:
            staged = staged if run.runs_through(plan) else {}
            staged.setdefault(sides.plan, f"the {run.side_word} plan with through trains")
    if run.rows("delay_status", plan).height and run.plan(plan) not in map(run.plan_of, drawn):
        title = f"{_TITLE}, in {phrase(label)}" if sides else _TITLE
        charts.insert(0, _chosen(period, title, today))
    return [*charts, *incident_charts(period, staged)]


def _chosen(period: PeriodView, title: str, today: PlanKey | None) -> Chart:
    run, (label, plan) = period.run, period.chosen
    subject, key = phrase(label), key_of(plan)
    if today and today != key:
        both = DelayComparison(run, key, today, f"in {subject}", "today")
        return _compared(period, both, title, MOST_LINES)
    lines = run.rows("line_delays", plan).sort("arrivals", descending=True)["line"]
    sheets = _sheets(period, {label: key}, lines.to_list()[:MOST_LINES])
    caption = " ".join(plan_sentences(run, plan, subject))
    return Chart(title, caption, sheets, _how_to_read(period) if sheets else "")


def _options(period: PeriodView, sides: DelayComparison) -> Iterator[DelayComparison]:
    """Each work alone that has a plan of its own."""
    single = period.run.tables["appraisals"].filter(pl.col("works").list.len() == 1)
    for option in single.iter_rows(named=True):
        compared = option_comparisons(period.run, option).get(period.name)
        if compared and compared.plan not in (compared.other, sides.plan):
            yield compared


def _compared(
    period: PeriodView,
    compared: DelayComparison,
    title: str,
    lines: int,
    today: PlanKey | None = None,
) -> Chart:
    plans = {compared.label: compared.plan, compared.other_label: compared.other}
    if today and today not in plans.values():
        plans["today"] = today
    plans = {label[0].upper() + label[1:]: key for label, key in plans.items()}
    sheets = _sheets(period, plans, compared.lines[:lines])
    caption = " ".join([*lateness(compared, lines), *losses(compared)])
    return Chart(title, caption, sheets, _how_to_read(period) if sheets else "")


def _how_to_read(period: PeriodView) -> str:
    return (
        "The mean delay of arrivals at each station, in minutes, over "
        f"{period.run.scenario.delays.draws:,} simulated periods that start on time. "
        "Cancelled trips are left out. It rests on the rates under delays."
    )


def _sheets(period: PeriodView, plans: Mapping[str, PlanKey], lines: Sequence[str]) -> list[Sheet]:
    """The first plan's imported delay is shaded."""
    run = period.run
    rows = {
        label: run.rows("section_delays", key._asdict())
        .filter(pl.col("line").is_in(lines))
        .drop_nulls("mean_delay_min")
        for label, key in plans.items()
    }
    running = (name for key in plans.values() for name in run.plan_of(key).frequencies)
    corridors = corridors_of(run.network.railway, (run.network.routes[n] for n in running))
    corridors = [each for line in lines for each in corridors if each.title == line]
    looks = dict(zip(rows, _LOOKS, strict=False))
    keys = {label: look for label, look in looks.items() if rows[label].height}
    first = next(iter(rows.values()))
    if (first["imported_delay_min"] > 0).any():
        keys["The part that comes from other lines"] = _IMPORTED
    most = max((delay for each in rows.values() for delay in each["mean_delay_min"]), default=0)
    strips = lay_strips(corridors, keys)
    for strip in strips:
        strip.name_stations(run.network.railway.junctions)
        strip.rule()
        for column, (end, way) in enumerate(((-1, "↓"), (0, "↑"))):
            by = strip.stations[0] == strip.stations[-1]
            title = f"By {strip.stations[column * -3 + 1]}" if by else f"To {strip.stations[end]}"
            axes = strip.axes(f"{way} {title}", column, 2)
            axes.set_xlim(0, 1.08 * most or 1)
            ys, imported = _along(strip, first, "imported_delay_min", down=not column)
            axes.fill_betweenx(ys, 0, imported, **_IMPORTED)
            for label, each in rows.items():
                ys, means = _along(strip, each, "mean_delay_min", down=not column)
                axes.plot(means, ys, **looks[label], clip_on=False)
    return sheets_of(strips)


def _along(
    strip: Strip, rows: pl.DataFrame, column: str, down: bool
) -> tuple[list[int], list[float]]:
    """The rows of the stations that trains arrive at, and a figure for each."""
    figures = {
        tuple(arc): x for *arc, x in rows["line", "from_station", "to_station", column].rows()
    }
    ys, values = [], []
    for row, section in enumerate(strip.sections):
        start, end = (row, row + 1) if down else (row + 1, row)
        ys.append(end)
        values.append(
            figures.get((section.line, strip.stations[start], strip.stations[end]), np.nan)
        )
    return ys, values
