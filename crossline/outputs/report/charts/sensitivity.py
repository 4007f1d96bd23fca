"""How the picks move with each setting that the scenario varies."""

import math
from itertools import pairwise

import polars as pl
from matplotlib.ticker import MaxNLocator

from crossline.outputs.report.charts.turning import turning_chart
from crossline.outputs.report.drawing.lettering import fit, width
from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, SECOND, THIRD
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.headline import PICK_LABELS, THROUGH_ONLY
from crossline.outputs.results.stored import Row
from crossline.outputs.wording.answer import sensitivity_rows
from crossline.words import listed, span

_LOOKS = {"min_sdcmi": SECOND, "min_cost": THIRD, "balanced": FIRST}
_AXIS = 185


def sensitivity_charts(period: PeriodView) -> list[Chart]:
    cases = period.cases("sensitivity")
    verdicts, charts = sensitivity_rows(period.run, period.name), []
    for rows in cases.partition_by("parameter", maintain_order=True):
        if twinned := verdicts.get(rows["parameter"][0]):
            charts.append(turning_chart(period, twinned))
        charts.append(_chart(period, rows))
    return charts


def _chart(period: PeriodView, cases: pl.DataFrame) -> Chart:
    parameter, numeric = cases["parameter"][0], not cases["value"].has_nulls()
    cases = cases.sort("value") if numeric else cases
    title, values = f"Sensitivity to {parameter}", cases["value_text"].to_list()
    picks = {pick: [_figures(period, case, pick) for case in cases["case_id"]] for pick in _LOOKS}
    if not any(picks["balanced"]):
        return Chart(title, f"No feasible plan was found at {listed(values, 'or')}.")

    styles = {
        pick: look.curve() if numeric else look.points(markersize=6)
        for pick, look in _LOOKS.items()
    }
    suffix = THROUGH_ONLY * any(not route.optional for route in period.run.through_routes)
    sheet = Sheet({label + suffix: styles[pick] for pick, label in PICK_LABELS.items()})
    titles = {"sdcmi": "SDCMI", "total_cost": period.cost_title, "stops": _stops_title(period)}
    panels = sheet.panels(list(titles.values()), 140, parameter)
    panels[-1].yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    xs = cases["value"].to_list() if numeric else list(range(len(values)))
    reach = (xs[-1] - xs[0]) or 1
    margin = 0.07 * reach if numeric else 0.5
    apart = min((b - a for a, b in pairwise(xs)), default=reach)
    room = _AXIS * apart / (reach + 2 * margin) - 2
    for axes, measure in zip(panels, titles, strict=True):
        for pick, plans in picks.items():
            axes.plot(xs, [plan[measure] if plan else math.nan for plan in plans], **styles[pick])
        axes.set_xlim(xs[0] - margin, xs[-1] + margin)
        if not numeric or all(width(value, 10) <= room for value in values):
            axes.set_xticks(xs, [fit(value, room + 8, 10) for value in values])
    key = "Each value is a search of its own: the scenario as written, with any through trains."
    return Chart(title, _caption(values, picks["balanced"]), [sheet], key)


def _counted_services(period: PeriodView) -> list[str]:
    """Those whose stops are worth counting: the ones that may skip, or else all that vary."""
    network = period.run.network
    return [name for name in network.varied if network.routes[name].skippable] or list(
        network.varied
    )


def _stops_title(period: PeriodView) -> str:
    services = _counted_services(period)
    return f"Stops made by {services[0]}" if len(services) == 1 else "Stops made, in all"


def _figures(period: PeriodView, case_id: str, pick: str) -> Row | None:
    plans = period.run.plans.filter(pl.col("picks").list.contains(pick), case_id=case_id)
    if plans.is_empty():
        return None
    plan = plans.row(0, named=True)
    services = period.run.rows("plan_services", plan)
    counted = services.filter(pl.col("service").is_in(_counted_services(period)))
    return plan | {"stops": counted["stops"].list.len().sum()}


def _caption(values: list[str], plans: list[Row | None]) -> str:
    def spread(measure: str, form: str) -> str:
        figures = [plan[measure] for plan in plans if plan]
        return span(min(figures), max(figures), form)

    found = [value for value, plan in zip(values, plans, strict=True) if plan]
    lacking = [value for value in values if value not in found]
    where = listed(found) if len(found) <= 5 else f"the {len(found)} values tried"
    return (
        f"At {where}, the 'Balanced' pick has an SDCMI of {spread('sdcmi', '.3f')}, costs "
        f"{spread('total_cost', ',.0f')} and makes {spread('stops', 'd')} stops"
        + (f"; no feasible plan was found at {listed(lacking, 'or')}." if lacking else ".")
    )
