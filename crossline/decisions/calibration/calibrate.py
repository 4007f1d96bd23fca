"""From a study's counts to the settings that they support."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
import polars as pl
from networkx.utils import UnionFind

from crossline.arrays import Floats, Ints
from crossline.decisions.calibration.delay_rates import fit_delay_rates, observed_periods
from crossline.decisions.calibration.fitting import Fit, Fitter, Values
from crossline.decisions.calibration.result import Calibration, Estimate, Fitted
from crossline.decisions.calibration.settings import MAIN, Setting, further_settings
from crossline.decisions.evidence.counted_loads import CountedLoads, count_error
from crossline.decisions.planning.workers import Workers
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem, require_demand
from crossline.network.railway import Railway
from schemas.errors import InputError
from schemas.scenario import Choice

_FOLDS, _FEWEST_FOLDS = 10, 4
_WIDEST_MARGIN = 0.2
"""Of position. A setting that may be further off is not told by the counts."""
_WORTH_A_SETTING = 0.99
"""A further setting must bring the held-out error below this share of what it was."""

_TREE = (
    "The network has no loop, so each trip has one way to go, and section loads are the same "
    "whatever a change costs. Counts cannot tell any choice setting here."
)
_TOO_FEW = (
    f"Fewer than {_FEWEST_FOLDS} sections on loops have passengers counted, and elsewhere loads "
    "do not depend on the choice settings. These counts cannot tell any. Count more sections "
    "where passengers have a choice of way."
)
_TOO_LOOSE = (
    "These counts cannot tell any choice setting: very different values fit them about as well."
)


def calibrate_study(
    study: StudySetup,
    names: Sequence[str],
    read_demand: Callable[[], pl.DataFrame],
    workers: Workers,
    warn: Callable[[str], object],
) -> Fitted:
    """Fit the named periods, or else all that can be. Only counts need the ridership."""
    counted, observed = counted_periods(study, names), observed_periods(study, names)
    loads = delays = None
    if counted:
        loads = workers.run_one(fit_counts, study=study, demand=read_demand(), periods=counted)
        if loads.error > (most := study.scenario.quality.max_count_error):
            warn(
                f"Loads stay more than {100 * most:g}% off the counts. Check that each count is "
                "the period's total on one day, then the demand and today's plan."
            )
    if observed:
        delays = workers.run_one(fit_delay_rates, study=study, periods=observed)
    return Fitted(loads, delays)


def counted_periods(study: StudySetup, names: Sequence[str] = ()) -> list[str]:
    """The named periods, or else all, that have counts. Each must have something to fit."""
    periods = [name for name in study.periods() if name in study.counts["period"]]
    if study.scenario.delays.observed_min:
        return [name for name in study.periods(names) if name in periods]
    if not periods:
        raise InputError(
            "The scenario has no counts to fit. Add counts: [FILE], a table of from, to, period "
            "and passengers. To fit delays, add delays.observed_min: each line's mean delay today."
        )
    for name in study.periods(names) if names else ():
        if name not in periods:
            raise InputError(f"There are no counts for {name}, only for {', '.join(periods)}.")
    return study.periods(names or periods)


def fit_counts(study: StudySetup, demand: pl.DataFrame, periods: Sequence[str]) -> Calibration:
    """One set of values is fitted to all these periods."""
    require_demand(demand, periods)
    scenario, railway = study.scenario, study.network.railway
    parts = [
        CountedLoads(
            Problem.build(scenario, study.network, demand.filter(period=name), name), study.counts
        )
        for name in periods
    ]

    def model(values: Values) -> Floats:
        choice = scenario.choice.model_copy(update=values)
        return np.concatenate([part.modelled(choice) for part in parts])

    counted = np.concatenate([part.counted for part in parts])
    before = count_error(model({}), counted)
    unfitted = partial(Calibration, len(counted), before, before, before)
    if not railway.on_loop:
        return unfitted(obstacle=_TREE)
    dealt = hold_out(railway, np.concatenate([part.arcs for part in parts]) // 2, counted)
    if not dealt:
        return unfitted(obstacle=_TOO_FEW)
    unit, folds = dealt
    fit = cache(lambda *settings: Fitter(model, counted, folds, settings).fit())
    joint, chosen = fit(*MAIN), _choose(fit, scenario.choice)
    found = {
        setting: _estimate(setting, scenario.choice, joint, chosen)
        for setting in (*MAIN, *(chosen.positions if chosen else ()))
    }
    estimates = {setting.key: estimate for setting, estimate in found.items()}
    if not chosen:
        return unfitted(estimates, obstacle=_TOO_LOOSE)
    values = {setting.name: e.value for setting, e in found.items() if e.value is not None}
    after = count_error(model(values), counted)
    return Calibration(
        len(counted), before, after, chosen.held_out_error, estimates, unit, int(folds.max()) + 1
    )


def hold_out(railway: Railway, sections: Ints, counted: Floats) -> tuple[str, Ints] | None:
    """What is held out whole, and each count's fold: -1 off the loops.

    Neighbouring sections carry nearly the same passengers, so a fit that has seen one has as good
    as seen the next. A *corridor* is the track from one junction or end of line to the next.
    """
    on_loop = np.isin(sections, list(railway.on_loop))
    for unit, groups in (("corridor", number_corridors(railway)[sections]), ("section", sections)):
        if len(set(groups[on_loop & (counted > 0)])) >= _FEWEST_FOLDS:
            folds = np.full(len(sections), -1)
            folds[on_loop] = deal_folds(groups[on_loop], counted[on_loop], _FOLDS)
            return unit, folds
    return None


def _choose(fit: Callable[..., Fit], choice: Choice) -> Fit | None:
    """The fit of the settings that the counts can tell apart."""
    best = fit(*MAIN)
    for setting in further_settings(choice):
        wider = fit(*best.positions, setting)
        better = wider.held_out_error < _WORTH_A_SETTING * best.held_out_error
        if better and _identifiable(wider) == list(wider.positions):
            best = wider
    told = _identifiable(best)
    return fit(*told) if told else None


def _identifiable(fit: Fit) -> list[Setting]:
    return [setting for setting, margin in fit.margins.items() if margin <= _WIDEST_MARGIN]


def _estimate(setting: Setting, choice: Choice, joint: Fit, chosen: Fit | None) -> Estimate:
    """Holding an unknown setting still makes no other more certain, so the wider range stands."""
    before = getattr(choice, setting.name)
    if not chosen or setting not in chosen.positions:
        low, high = map(_rounded, joint.range(setting))
        return Estimate(before, None, low, high, firm=False)
    fits = [chosen, joint] if len(chosen.positions) < len(joint.positions) else [chosen]
    ends = [_rounded(end) for fit in fits for end in fit.range(setting)]
    value, low, high = _rounded(setting.value(chosen.positions[setting])), min(ends), max(ends)
    firm = max(value - low, high - value) <= setting.tolerance and high < setting.high
    return Estimate(before, value, low, high, firm)


def _rounded(value: float) -> float:
    """To three figures. A value that the fit has pressed against 0 is 0."""
    return float(f"{round(value, 4):.3g}")


def number_corridors(railway: Railway) -> Ints:
    """By section, the lowest index of a section in its corridor."""
    corridors = UnionFind(range(len(railway.sections)))
    for station in railway.stations:
        sections = [edge["section"].index for *_, edge in railway.graph.edges(station, data=True)]
        if len(sections) == 2:
            corridors.union(*sections)
    numbers = np.empty(len(railway.sections), np.int64)
    for corridor in corridors.to_sets():
        numbers[list(corridor)] = min(corridor)
    return numbers


def deal_folds(groups: Ints, passengers: Floats, folds: int) -> Ints:
    """By count, its fold. Whole groups are dealt out in turn, the busiest first."""
    _, group = np.unique(groups, return_inverse=True)
    rank = np.argsort(np.argsort(-np.bincount(group, passengers), kind="stable"))
    return np.asarray(rank[group] % folds)
