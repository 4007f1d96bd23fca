"""How the swarm's best plans improved."""

import polars as pl
from matplotlib.ticker import MaxNLocator

from crossline.outputs.report.drawing.sheet import Chart, Sheet
from crossline.outputs.report.drawing.style import Look
from crossline.outputs.report.period import PeriodView

_TITLE = "How the search converged"
_MEASURES = {
    "best_sdcmi": "Lowest SDCMI",
    "best_total_cost": "Lowest total cost",
    "hypervolume": "Hypervolume",
}


def convergence_chart(period: PeriodView) -> Chart | None:
    table = period.run.tables["convergence"]
    traces = {
        label: (Look.nth(n), table.filter(case_id=period.cases(variant)["case_id"][0]))
        for n, (variant, label) in enumerate(period.variants().items())
    }
    traces = {
        label: (look, found)
        for label, (look, trace) in traces.items()
        if (found := trace.drop_nulls("best_sdcmi")).height
    }
    if not traces:
        return None

    sheet = Sheet({label: look.line() for label, (look, _) in traces.items()})
    panels = sheet.panels(list(_MEASURES.values()), 140, "Iteration")
    for axes, measure in zip(panels, _MEASURES, strict=True):
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        for look, trace in traces.values():
            style = look.curve() if trace.height == 1 else look.line()
            axes.plot(trace["iteration"], trace[measure], drawstyle="steps-post", **style)
    _, trace = next(iter(traces.values()))
    key = (
        "Hypervolume is the area that the plans found so far dominate, each case on its own scale."
    )
    return Chart(_TITLE, _caption(period, trace), [sheet], key)


def _caption(period: PeriodView, trace: pl.DataFrame) -> str:
    settled = trace.filter(hypervolume=trace["hypervolume"][-1])["iteration"][0]
    case = period.run.tables["cases"].filter(case_id=trace["case_id"][0])
    ratio = case["cpso_hypervolume_ratio"][0]
    reached = "" if ratio is None else f", at {ratio:.1%} of the certified front's hypervolume"
    which = "" if case["variant"][0] == "base" else " without through trains"
    return (
        f"The swarm{which} last improved its front in iteration {settled} of "
        f"{trace['iteration'][-1]}{reached}."
    )
