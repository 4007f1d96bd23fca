"""What follows the headline: what the decision is worth, and what to beware of."""

import re
from math import isclose

from crossline.inputs.demand.provenance import rests_on_estimate
from crossline.inputs.scenario.doubts import scenario_doubts
from crossline.outputs.results.saving_parts import net_cost
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.answer import more_or_less
from crossline.outputs.wording.cautions import plan_cautions
from crossline.outputs.wording.delays import delay_cautions
from crossline.outputs.wording.plan_words import setting_words
from crossline.words import Grid, counted, large, listed, named_works, signed
from schemas.scenario.works import Appraisal

_RIVALS = {"other": "The other passenger model gives", "cheapest": "The cheapest trains give"}
_TOO_LOW = (
    "A large scheme's use has been forecast too low by this method, on London's Elizabeth line. "
    "New track may carry more, and gain more, than is shown."
)


def decision_sentences(run: StoredRun) -> list[str]:
    shown = Shown(run)
    if not shown.scheme:
        return _hourly_sentences(shown)
    return [*odds_sentences(run, shown.scheme), worth_sentence(run, shown.scheme)]


def decision_cautions(run: StoredRun) -> list[str]:
    """Only of the plans that the decision is shown by. The gravest come first."""
    shown = Shown(run)
    works = shown.scheme["works"] if shown.scheme else ()
    said = [
        *run.tables["through_verdicts"]["reason"].drop_nulls().head(1),
        *map(_doubted, scenario_doubts(run.scenario)),
        *plan_cautions(shown),
        *(f"{who} another decision." for way, who in _RIVALS.items() if works and shown.turns(way)),
        *(shown.scheme["warnings"] if shown.scheme else ()),
        rests_on_estimate(run.scenario, run.tables["od_demand"]),
        *delay_cautions(run),
        _TOO_LOW * any(run.scenario.works[work].lines for work in works),
    ]
    return list(dict.fromkeys(filter(None, said)))


def _doubted(doubt: str) -> str:
    key = re.split(r" is | has | \(", doubt)[0]
    return f"The setting '{setting_words(key)}' looks wrong, and may decide this. {doubt}"


def settings_of(run: StoredRun) -> Appraisal:
    return run.scenario.appraisal or Appraisal()


def in_ten(chance: float) -> str:
    """Such as '7 cases of 10'. It never rounds to certainty, nor up out of a close call."""
    cases = round(10 * chance)
    if cases in (0, 10):
        return "more than 9 cases of 10" if cases else "fewer than 1 case of 10"
    return f"{'nearly ' * (cases == 6 and chance < 0.6)}{counted(cases, 'case')} of 10"


def odds_sentences(run: StoredRun, option: Row) -> list[str]:
    if (chance := option["chance_pays"]) is None or not option["works"]:
        return []
    but = ", but loses more when it does not" * (chance >= 0.5 and not option["best"])
    who = "It pays" if option["best"] else f"Building {named_works(option['works'])} would pay"
    certain = ["That takes the cost as certain, and so leaves out the largest risk."]
    return [f"{who} in {in_ten(chance)}{but}.", *certain * (not settings_of(run).stage)]


def worth_sentence(run: StoredRun, option: Row) -> str:
    currency, years = run.scenario.currency, settings_of(run).years
    cost, npv = (large(option[column], currency) for column in ("capital_cost", "npv"))
    worth = f"{large(option['worth_up_to'], currency)} over {years} years"
    if not option["works"]:
        assumed = " That is with the default appraisal settings." * (not run.scenario.appraisal)
        if any((today := run.today(name)) and run.runs_through(today) for name in run.periods):
            return f"Keeping through trains is worth {npv} over {years} years.{assumed}"
        return f"The connection is worth up to {worth}, if it has yet to be built.{assumed}"
    name, several = named_works(option["works"]), len(option["works"]) > 1
    nearest = "" if option["best"] or len(run.scenario.works) == 1 else ", which comes nearest,"
    bcr = option["bcr"]
    ratio = "" if bcr is None else f", and a benefit-cost ratio of {signed(bcr, '.2f')}"
    subject = f"{name[0].upper()}{name[1:]}{nearest} {'cost' if several else 'costs'}"
    if isclose(option["worth_up_to"], option["capital_cost"] + option["npv"], abs_tol=1):
        verb = "are" if several else "is"
        return f"{subject} {cost} and {verb} worth {worth}: a net present value of {npv}{ratio}."
    if option["uplift"]:
        cost = f"{large(option['cost_with_uplift'], currency)} with its allowance for overruns"
    return f"{subject} {cost}. Over {years} years that gives a net present value of {npv}{ratio}."


def _hourly_sentences(shown: Shown) -> list[str]:
    """Where nothing is appraised: what the trains to run save, and the works that they need."""
    run, through, saved = shown.run, [], []
    for period in run.periods:
        when = f" in {period}" * (len(run.periods) > 1)
        if shown.pair(period) and (verdict := run.through_verdict(period)):
            through.append(more_or_less(run, verdict["net_saving"]) + when)
        plan, today = shown.proposed(period), run.today(period)
        if plan and today and not (plan["unserved_trips"] or today["unserved_trips"]):
            saved.append(more_or_less(run, net_cost(today) - net_cost(plan)) + when)
    subject = "The given trains" if shown.given else "The trains to run"
    sentences = [
        f"Against the {run.side_word} plan without through trains, the {run.side_word} with them "
        f"costs {listed(through)}."
    ] * bool(through)
    sentences += [f"Against today's, {subject.lower()} cost {listed(saved)}."] * bool(saved)
    if works := shown.works_needed():
        cost = large(sum(run.scenario.works[work].cost for work in works), run.scenario.currency)
        sentences.append(
            f"{subject} need {named_works(works)}, at an estimated {cost}. No figure here counts "
            "that cost, so this is no case for building."
        )
    return sentences


def options_grid(run: StoredRun) -> Grid:
    """Empty unless works were appraised."""
    options = run.tables["appraisals"].sort("best", "npv", descending=True)
    unit, odds = f", {run.scenario.currency}".rstrip(", "), bool(options["chance_pays"].count())
    header = ["Option", f"Cost{unit}", "Net present value", "Benefit-cost ratio"]
    header += ["Pays up to an estimate of", *["Odds that it pays"] * odds]
    rows = [
        [
            row["option"] + " (best)" * row["best"],
            large(row["cost_with_uplift"] or row["capital_cost"]),
            large(row["npv"]),
            "–" if row["bcr"] is None or not row["works"] else signed(row["bcr"], ".2f"),
            large(row["worth_up_to"]) if row["worth_up_to"] > 0 else "none",
            f"{row['chance_pays'] or 0:.0%}",
        ][: len(header)]
        for row in options.to_dicts()
    ]
    return header, rows if run.scenario.works and Shown(run).scheme else []
