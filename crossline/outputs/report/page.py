"""The report: one HTML file that needs nothing else."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from crossline.outputs.report.charts.appraisal import switching_chart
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
from crossline.outputs.report.first_page import FirstPage, against_today, first_page
from crossline.outputs.report.limits import limit_sentences
from crossline.outputs.report.period import PeriodView, busiest_of
from crossline.outputs.report.record import checks_grid, reasons_grid, settings_grid
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording import appraisal
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.delays import option_sentences, options_delay_grid
from crossline.outputs.wording.summary import files_grid, plans_grid
from crossline.outputs.wording.verdict import verdict

_FIGURE = re.compile(r"[-–−+\d.,%]*( [mb]illion)?|same|none|[\d,]+ trains?")


def render_report(run: StoredRun, connections: Sequence[Highlight] = ()) -> str:
    """The same run always gives the same text. `connections` are marked on the map."""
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
        first = first_page(periods, busiest)
        return pages.get_template("report.html.jinja").render(
            run=run.tables["runs"].row(0, named=True),
            railway=run.network.railway,
            headline=headline(run),
            first=first,
            doubts=appraisal.decision_cautions(run),
            map=_first_map(first, busiest, connections),
            appraisal=_appraisal(run),
            periods=[_section(each, each is busiest and against_today(each)) for each in periods],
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
    """The map of the first page. Its font has Latin, Greek and Cyrillic letters."""
    busiest = busiest_of([PeriodView(run, name) for name in run.periods])
    with drawing():
        return network_map(busiest, connections, against_today(busiest), high=420).sheets[0].png()


def _first_map(first: FirstPage, busiest: PeriodView, connections: Sequence[Highlight]) -> Chart:
    run = busiest.run
    grave = [text for name in run.periods for text in _grave_cautions(PeriodView(run, name))]
    high = first.map_height([*appraisal.decision_cautions(run), *grave])
    return network_map(busiest, connections, against_today(busiest), high)


def _grave_cautions(period: PeriodView) -> list[str]:
    return [each for each in cautions(period.run, period.name) if f"'{period.chosen[0]}'" in each]


def _appraisal(run: StoredRun) -> dict[str, Any] | None:
    if not (option := appraisal.shown_option(run)):
        return None
    return {
        "worth": appraisal.worth_sentence(run, option),
        "option": option["option"],
        "options": appraisal.options_grid(run),
        "gains": appraisal.gains_grid(run),
        "plans": appraisal.option_plans_grid(run),
        "operators": appraisal.operators_grid(run, option),
        "fleets": appraisal.fleets_grid(run, option),
        "switching": switching_chart(run),
        "delays": option_sentences(run, option),
        "delay_costs": options_delay_grid(run),
        "left_out": appraisal.LEFT_OUT,
    }


def _section(period: PeriodView, mapped: bool) -> dict[str, Any]:
    parts: dict[str, Sequence[Chart | None]] = {
        "The choice": [front_chart(period), comparison_chart(period), stops_chart(period)],
        "On the railway": [
            None if mapped else network_map(period),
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
        "grave_cautions": _grave_cautions(period),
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
