"""The scenario's own headway policy against `balanced`, which makes all gaps equal."""

import polars as pl
from matplotlib.ticker import MaxNLocator

from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, THIRD, Style
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.stored import PLAN_KEY
from crossline.words import change

_TITLE = "Equal against unequal headways"
_SKIPPED = pl.col("skips").filter(~pl.col("fixed")).list.len().sum()
_UNJOINED: Style = {"linestyle": ""}


def headways_chart(period: PeriodView) -> Chart | None:
    run, policy = period.run, period.run.scenario.limits.headway_policy
    own, even = period.front("base"), period.front("balanced_headway")
    searched = period.cases("balanced_headway").height and (own.height or even.height)
    if not (searched and run.network.headways_differ) or policy == "balanced":
        return None

    hollow = THIRD.curve(markerfacecolor="none", markersize=7)
    fronts = {"Unequal": (own, FIRST.curve()), "Equal": (even, hollow)}
    sheet = Sheet({f"{label} headways": style for label, (_, style) in fronts.items()})
    costs, stops = sheet.panels([period.cost_title, "Stops skipped"], 190, "SDCMI")
    stops.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    skipped = run.tables["plan_services"].group_by(PLAN_KEY).agg(_SKIPPED)
    for front, style in fronts.values():
        rows = front.join(skipped, on=PLAN_KEY, maintain_order="left")
        costs.plot(rows["sdcmi"], rows["total_cost"], **style)
        stops.plot(rows["sdcmi"], rows["skips"], **style | _UNJOINED)
    key = (
        "A train that skips stops catches up with the one ahead. With headway_policy: balanced, "
        f"every gap widens equally to allow for that. The scenario's own policy is {policy}."
    )
    return Chart(_TITLE, _caption(own, even), [sheet], key)


def _caption(own: pl.DataFrame, even: pl.DataFrame) -> str:
    if own.is_empty() or even.is_empty():
        return (
            f"Feasible plans were found only with {'unequal' if own.height else 'equal'} headways."
        )
    cheapest, cheapest_even = min(own["total_cost"]), min(even["total_cost"])
    by = change(cheapest_even, cheapest)
    cost = (
        "the same" if by == "same" else f"{by[1:]} {'more' if cheapest_even > cheapest else 'less'}"
    )
    lowest, lowest_even = (f"{min(front['sdcmi']):.4f}" for front in (own, even))
    sdcmi = "is the same" if lowest == lowest_even else f"goes from {lowest} to {lowest_even}"
    return f"With equal headways, the cheapest plan costs {cost} and the lowest SDCMI {sdcmi}."
