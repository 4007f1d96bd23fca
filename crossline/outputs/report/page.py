"""The report: one HTML file that needs nothing else."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from crossline.outputs.report.appraisal import appraisal_section
from crossline.outputs.report.charts.comparison import comparison_chart
from crossline.outputs.report.charts.convergence import convergence_chart
from crossline.outputs.report.charts.counts import counts_chart
from crossline.outputs.report.charts.delays import delay_charts
from crossline.outputs.report.charts.demand import demand_chart
from crossline.outputs.report.charts.front import front_chart
from crossline.outputs.report.charts.headways import headways_chart
from crossline.outputs.report.charts.loads import loads_chart
from crossline.outputs.report.charts.models import models_chart
from crossline.outputs.report.charts.network_map import Highlight, network_map
from crossline.outputs.report.charts.quality import quality_chart
from crossline.outputs.report.charts.sensitivity import sensitivity_charts
from crossline.outputs.report.charts.stops import stops_chart
from crossline.outputs.report.charts.time_distance import time_distance_charts
from crossline.outputs.report.charts.winners import winners_chart
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.style import drawing
from crossline.outputs.report.first_page import first_page, for_a_board
from crossline.outputs.report.limits import limit_sentences
from crossline.outputs.report.period import PeriodView, busiest_of
from crossline.outputs.report.record import checks_grid, reasons_grid, settings_grid
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.appraisal import decision_cautions
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.summary import files_grid, plans_grid
from crossline.outputs.wording.verdict import verdict

_FIRST_MAP_WIDE, _FIRST_MAP_HIGH = 380, 400
"""It fits a phone, and half of a printed page."""
_FIGURE = re.compile(r"[-–−+\d.,%]*( [mb]illion| \(\d+%\))?|same|none|new|[\d,]+ trains?")


def render_report(run: StoredRun, connections: Sequence[Highlight] = ()) -> str:
    """The same run always gives the same text. `connections` are marked on a later map."""
    pages = Environment(
        loader=PackageLoader("crossline.outputs.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    numbers = count()
    pages.filters["svg"] = lambda sheet: Markup(sheet.svg(str(next(numbers))))
    pages.filters["alignments"] = _alignments
    periods = [PeriodView(run, name) for name in run.periods]
    busiest = busiest_of(periods)
    with drawing():
        return pages.get_template("report.html.jinja").render(
            run=run.tables["runs"].row(0, named=True),
            railway=run.network.railway,
            first=first_page(run, busiest.name),
            map=network_map(busiest, high=_FIRST_MAP_HIGH, wide=_FIRST_MAP_WIDE),
            remedies=[text for text in decision_cautions(run) if text != for_a_board(text)],
            appraisal=appraisal_section(run, busiest.name),
            periods=[_section(each, connections if each is busiest else ()) for each in periods],
            quality=quality_chart(run),
            warnings=[text for texts in run.tables["ingests"]["warnings"] for text in texts],
            files=files_grid(run.tables),
            reasons=reasons_grid(run),
            checks=checks_grid(run),
            settings=settings_grid(run),
        )


def front_png(run: StoredRun, period: str) -> bytes:
    """The front with its picks. It holds no user's text, for which fonts might be lacking."""
    with drawing():
        return front_chart(PeriodView(run, period), "Total cost an hour").sheets[0].png()


def map_png(run: StoredRun, connections: Sequence[Highlight] = ()) -> bytes:
    """The map of the first page, at full width. Its font has Latin, Greek and Cyrillic letters."""
    busiest = busiest_of([PeriodView(run, name) for name in run.periods])
    with drawing():
        return network_map(busiest, connections, high=420).sheets[0].png()


def _section(period: PeriodView, connections: Sequence[Highlight]) -> dict[str, Any]:
    parts: dict[str, Sequence[Chart | None]] = {
        "The choice": [front_chart(period), comparison_chart(period), stops_chart(period)],
        "On the railway": [
            network_map(period, connections, changes=False),
            winners_chart(period),
            loads_chart(period),
            *time_distance_charts(period),
            demand_chart(period),
        ],
        "Punctuality": delay_charts(period),
        "How firm the result is": [
            counts_chart(period),
            models_chart(period),
            *sensitivity_charts(period),
            headways_chart(period),
            convergence_chart(period),
        ],
    }
    return {
        "name": period.name,
        "hours": period.hours,
        "verdict": verdict(period.run, period.name),
        "limits": limit_sentences(period),
        "cautions": cautions(period.run, period.name),
        "plans": plans_grid(period.run, period.name, timetables=True),
        "parts": {part: list(filter(None, charts)) for part, charts in parts.items()},
    }


def _alignments(rows: Sequence[Sequence[str]]) -> list[str]:
    """A class for each column. The first names its row, even if by a number."""
    return [
        "figure" if n and all(map(_FIGURE.fullmatch, column)) else "words"
        for n, column in enumerate(zip(*rows, strict=True))
    ]
