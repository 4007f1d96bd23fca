"""The picks under both assignment models."""

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, GREY, INK, SECOND, Style
from crossline.outputs.report.period import PeriodView
from crossline.words import change, listed, phrase

_NAMES = {"mixed_logit": "mixed logit", "optimal_strategies": "optimal strategies"}
_LIMIT: Style = {"color": INK, "linewidth": 1, "linestyle": (0, (3, 2))}
_LEFT, _ROW = 150, 22


def models_chart(period: PeriodView) -> Chart:
    run, own = period.run, period.run.scenario.choice.model
    other = next(model for model in _NAMES if model != own)
    checks = {
        label: {row["model"]: row for row in run.rows("plan_checks", plan).rows(named=True)}
        for label, plan in period.plans.items()
    }
    styles = {
        own: FIRST.points(markersize=6),
        other: SECOND.points(markersize=9, markerfacecolor="none", markeredgewidth=1.6),
    }
    keys = {
        f"{_NAMES[own].capitalize()}, as searched": styles[own],
        _NAMES[other].capitalize(): styles[other],
        "Crowding limit": _LIMIT,
    }
    sheet, high, step = Sheet(keys), _ROW * len(checks), (WIDTH - _LEFT) / 2
    top = sheet.take(high + 52) + 26
    for row, label in enumerate(checks):
        sheet.text(_LEFT - 10, top + _ROW * (row + 0.5), label, ha="right")
    titles = {
        "total_cost": period.cost_title,
        "peak_load_factor": "Load factor of the fullest train",
    }
    for n, (measure, title) in enumerate(titles.items()):
        sheet.text(_LEFT + n * step, top - 12, title, step - 30, weight="bold")
        axes = sheet.axes(_LEFT + n * step, top, step - 30, high)
        axes.set(ylim=(len(checks) - 0.5, -0.5), yticks=[], xmargin=0.08)
        axes.grid(axis="x")
        figures = {model: [each[model][measure] for each in checks.values()] for model in styles}
        axes.hlines(range(len(checks)), figures[own], figures[other], color=GREY, linewidth=1)
        for model, style in styles.items():
            axes.plot(figures[model], range(len(checks)), **style)
    axes.axvline(run.scenario.limits.max_load_factor, **_LIMIT)

    label = period.chosen[0]
    searched, checked = checks[label][own], checks[label][other]
    fate = "is feasible" if checked["feasible"] else f"breaks {listed(checked['violations'])}"
    by = change(checked["total_cost"], searched["total_cost"])
    cost = "is the same" if by in ("same", "") else f"moves by {by}"
    caption = f"Under {_NAMES[other]}, {phrase(label)} {fate}, and its total cost {cost}."
    key = (
        "Mixed logit has each passenger wait for one chosen service, which overstates waiting "
        "where services share track. Under optimal strategies they board the first useful train."
    )
    if len(run.network.varied) < len(run.network.routes):
        key += " A fixed service may be over the limit, if it is about as full today."
    return Chart("The check under the other assignment model", caption, [sheet], key)
