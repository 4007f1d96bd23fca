"""The front, with its picks."""

import numpy as np

from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.style import INK, RED, Look, Style
from crossline.outputs.report.period import GIVEN, NEAREST, RECOMMENDED, TODAY, PeriodView
from crossline.outputs.results.headline import CHEAPEST_WITHOUT, THROUGH_ONLY
from crossline.search.front import non_dominated
from crossline.words import counted

_RING = {"linestyle": "", "markerfacecolor": "none", "color": INK, "markeredgewidth": 1.1}
_PICKS: dict[str, Style] = {
    "Lowest SDCMI": _RING | {"marker": "<", "markersize": 14},
    "Balanced": _RING | {"marker": "D", "markersize": 11},
    "Lowest cost": _RING | {"marker": "v", "markersize": 14},
}
_MARKS: dict[str, Style] = {
    **_PICKS,
    **{label + THROUGH_ONLY: style for label, style in _PICKS.items()},
    CHEAPEST_WITHOUT: _RING | {"marker": "^", "markersize": 14},
    RECOMMENDED: _RING | {"marker": "o", "markersize": 17, "color": RED, "markeredgewidth": 2.2},
    NEAREST: _RING | {"marker": "o", "markersize": 14},
    GIVEN: _RING | {"marker": "o", "markersize": 17, "color": RED, "markeredgewidth": 2.2},
    "Official": _RING | {"marker": "s", "markersize": 11},
    TODAY: {"linestyle": "", "marker": "X", "markersize": 9, "color": INK, "markeredgewidth": 0},
}


def front_chart(period: PeriodView, cost_title: str | None = None) -> Chart:
    fronts = {
        label: (front, Look.nth(n).curve())
        for n, (label, front) in enumerate(period.fronts().items())
        if front
    }
    marks = {
        label + (" (infeasible)" if label == TODAY and not plan["feasible"] else ""): (plan, style)
        for label, style in _MARKS.items()
        if (plan := period.plans.get(label))
    }
    keys = {label: style for label, (_, style) in fronts.items()}
    keys |= {label: style | {"markersize": 9} for label, (_, style) in marks.items()}
    sheet = Sheet(keys)
    (axes,) = sheet.panels(
        [cost_title or period.cost_title], 300, "SDCMI: mismatch of capacity and demand"
    )
    axes.margins(0.06, 0.09)
    for front, style in fronts.values():
        axes.plot(*zip(*front.values(), strict=True), **style)
    for plan, style in marks.values():
        axes.plot(plan["sdcmi"], plan["total_cost"], **style)
    if plan := period.plans.get(RECOMMENDED):
        axes.annotate(
            RECOMMENDED,
            (plan["sdcmi"], plan["total_cost"]),
            (0, -23),
            textcoords="offset points",
            ha="center",
            weight="bold",
            size=10,
        )
    key = "Each small mark is a plan that no other of its kind beats on both counts. "
    key = (key if fronts else "") + "Lower left is better."
    return Chart("The trade-off", _caption(period), [sheet], key)


def _caption(period: PeriodView) -> str:
    if GIVEN in period.plans:
        return "There is no front, because the plan was given, not searched for."
    through_side, without = period.run.sides(period.name)
    if not (both := without | through_side):
        return "There is no front, because the search found no feasible plan."
    best = [period.run.find(*list(both)[n]) for n in non_dominated(np.array(list(both.values())))]
    if len(best) == 1:
        return "One plan is best on both SDCMI and cost, so there is nothing to trade."
    first, last = best[0], best[-1]
    through = sum(map(period.run.runs_through, best))
    share = f" ({through or 'none'} with through trains)" if len(period.variants()) > 1 else ""
    return (
        f"Across the {counted(len(best), 'plan')} that nothing beats{share}, cutting SDCMI from "
        f"{last['sdcmi']:.3f} to {first['sdcmi']:.3f} adds "
        f"{first['total_cost'] / last['total_cost'] - 1:.1%} to total cost."
    )
