"""Before and after."""

from crossline.outputs.report.drawing.sheet import WIDTH, Chart, Sheet
from crossline.outputs.report.drawing.style import FIRST, GREY, SECOND, Look
from crossline.outputs.report.period import TODAY, PeriodView
from crossline.outputs.results.stored import Row
from crossline.words import change, phrase
from schemas.scenario import Scenario

_TITLE = "Before and after"
_TIME, _OPERATOR = "The cost of passengers' time", "The cost of running trains"


def comparison_chart(period: PeriodView) -> Chart | None:
    plans, chosen = period.contenders, period.chosen[0]
    if not (before := period.baseline):
        return None
    scenario = period.run.scenario
    figures = {label: _figures(scenario, plans[label]) for label in dict.fromkeys([before, *plans])}
    looks = dict.fromkeys(plans, SECOND) | {TODAY: Look(GREY, hatch="...."), chosen: FIRST}

    sheet = Sheet({label: looks[label].fill() for label in figures})
    high, step = 19 * len(plans), WIDTH / 3
    for n, measure in enumerate(figures[before]):
        if n % 3 == 0:
            top = sheet.take(high + 38) + 28
        left, old = n % 3 * step + 2, figures[before][measure]
        sheet.text(left, top - 11, measure, weight="bold")
        axes = sheet.axes(left, top, 115, high)
        longest = max(each[measure] for each in figures.values()) or 1
        axes.set(xlim=(0, longest), ylim=(len(plans) - 0.5, -0.5))
        axes.set_axis_off()
        for row, (label, each) in enumerate(figures.items()):
            value = each[measure]
            axes.barh(row, value, 0.72, **looks[label].fill())
            text = f"{value:.4f}" if measure == "SDCMI" else f"{value:,.0f}"
            whole = not (plans[label]["unserved_trips"] or plans[before]["unserved_trips"])
            if label != before and whole and (by := change(value, old)):
                text += f" ({by})"
            sheet.text(left + 115 * value / longest + 5, top + 19 * row + 9.5, text, size=10.5)

    new, was = figures[chosen], figures[before]
    operator = _moves("the cost of running trains", new[_OPERATOR], was[_OPERATOR])
    time = _moves("the cost of passengers' time", new[_TIME], was[_TIME])
    caption = f"Against {phrase(before)}, {phrase(chosen)} {operator} and {time}."
    if plans[chosen]["unserved_trips"] or plans[before]["unserved_trips"]:
        caption = f"The costs of {phrase(chosen)} and {phrase(before)} do not compare."
    money = f"{period.run.scenario.currency} an hour" if period.run.scenario.currency else "hourly"
    key = f"Costs are {money}, and those after the first row add up to the total. " + (
        "Fares are a transfer from passengers to operators, so they are no part of it."
        if scenario.fares_are_transfer
        else "Fares count as a cost to passengers, so a fall in fares is also revenue lost."
    )
    for label, plan in plans.items():
        if trips := plan["unserved_trips"]:
            key += f" The costs of {phrase(label)} leave out {trips:,.0f} trips with no path."
    return Chart(_TITLE, caption, [sheet], key)


def _figures(scenario: Scenario, plan: Row) -> dict[str, float]:
    return {
        "SDCMI": plan["sdcmi"],
        "Total cost": plan["total_cost"],
        "Changes of train an hour": plan["transfers"],
        _TIME: plan["passenger_cost"] - plan["fares"],
        **({} if scenario.fares_are_transfer else {"Fares": plan["fares"]}),
        **({"The cost of crowding": plan["crowding_cost"]} if scenario.costs.crowding else {}),
        _OPERATOR: plan["operating_cost"] + plan["stop_cost"],
    }


def _moves(what: str, new: float, old: float) -> str:
    by = change(new, old)
    if by == "same" or new == old:
        return f"leaves {what} as it is"
    return f"{'raises' if new > old else 'cuts'} {what}" + (f" by {by[1:]}" if by else "")
