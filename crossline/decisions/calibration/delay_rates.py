"""From today's mean delay on each line to the rates of first delays that give it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from crossline.decisions.calibration.result import MATCHED, DelayFit, RateEstimate
from crossline.inputs.scenario.study import StudySetup
from crossline.network.plan import todays_plan
from crossline.operations.delays.kernels import Reals
from crossline.operations.delays.simulation import Conditions, arrival_sums, delay_rates
from crossline.operations.delays.traffic import Traffic, lay_traffic
from crossline.operations.timetable.solve import left_out, time_services, todays_timetable
from schemas.errors import InputError
from schemas.scenario.delays import MOST_PER_1000_KM

_ROUNDS, _FULL_MOVES = 16, 6
"""Later moves get shorter, so that they close in on a jump and do not hop over it."""
_CLOSE_ENOUGH = 0.005
"""Of a line's mean delay, or of a tenth of a minute if that is more."""


class _Part:
    """Some of one period's traffic. A change of rate elsewhere does not simulate it again."""

    def __init__(self, traffic: Traffic, conditions: Conditions) -> None:
        self._traffic, self._conditions = traffic, conditions
        self._sums: dict[tuple[float, ...], Reals] = {}

    def sums(self, rates: Mapping[str, float]) -> Reals:
        """For each line of `rates`: its arrivals' minutes late, how many are cancelled, and how
        many are timetabled.
        """
        traffic = self._traffic
        own = tuple(rates[line] for line in traffic.lines)
        if own not in self._sums:
            late, missed = arrival_sums(traffic, replace(self._conditions, rates=rates))
            by_arc = np.c_[late / 60, missed, traffic.arrivals]
            on_line = [[arc.line == line for arc in traffic.arcs] for line in rates]
            self._sums[own] = np.array(on_line) @ by_arc
        return self._sums[own]


def observed_periods(study: StudySetup, names: Sequence[str] = ()) -> list[str]:
    """The named periods, or else all with a today's plan. None without `delays.observed_min`."""
    scenario = study.scenario
    if not scenario.delays.observed_min:
        return []
    known = [name for name in study.periods(names) if scenario.today(name)]
    lacking = [name for name in study.periods(names) if name not in known]
    if lacking and (names or not known):
        raise InputError(
            f"delays.observed_min is fitted on today's timetable, but {lacking[0]} has no "
            f"today's plan. Add current_plan, or periods.{lacking[0]}.current_plan."
        )
    return known


def fit_delay_rates(study: StudySetup, periods: Sequence[str]) -> DelayFit:
    """Each line's mean is that of its arrivals in all these periods."""
    network, scenario = study.network, study.scenario
    parts: list[_Part] = []
    for period in periods:
        plan = todays_plan(network, scenario, period)
        assert plan
        timetables = [todays_timetable(network, scenario, plan)]
        for rest in left_out(network, scenario, plan):
            timetables.append(time_services(network, scenario, rest, rest.frequencies, brief=True))
        if not timetables[0].found:
            reason = f"Today's plan of {period} has no timetable. {timetables[0].reason}"
            return DelayFit(list(periods), obstacle=reason)
        conditions = Conditions.of(scenario, period)
        traffic = lay_traffic(network, scenario, plan, timetables, period)
        parts += [_Part(each, conditions) for each in traffic]

    before, observed = delay_rates(scenario), scenario.delays.observed_min
    row = {line: n for n, line in enumerate(before)}
    arrivals = np.sum([part.sums(dict.fromkeys(before, 0))[:, 2] for part in parts], axis=0)
    lines = [line for line in observed if parts and arrivals[row[line]]]

    def figures(values: Reals) -> Reals:
        """For the fitted lines: their mean delays, and the shares that are cancelled."""
        rates = before | dict(zip(lines, values.tolist(), strict=True))
        sums = sum((part.sums(rates) for part in parts), np.zeros((len(rates), 3)))
        late, missed, due = sums[[row[line] for line in lines]].T
        return np.array([late / (due - missed).clip(1e-9), missed / due])

    wanted = np.array([observed[line] for line in lines])
    values = _solve(lambda each: figures(each)[0], wanted) if lines else wanted
    fitted = dict(zip(lines, np.c_[values, figures(values).T].tolist(), strict=True))
    estimates = {}
    for line, mean in observed.items():
        value, modelled, cancelled = fitted.get(line, (None, None, None))
        estimates[line] = RateEstimate(before[line], value, mean, modelled, cancelled)
    kept = {line: rate for line, rate in before.items() if line not in fitted}
    return DelayFit(list(periods), estimates, kept)


def _solve(means: Callable[[Reals], Reals], observed: Reals) -> Reals:
    """The Levenberg-Marquardt method, on rates to three figures. It keeps the best tried."""
    rates, tried, scale = np.ones(len(observed)) * (observed > 0), [], observed.clip(0.1)
    for number in range(_ROUNDS):
        now = means(rates)
        miss = (observed - now) / scale
        tried.append((rates, miss))
        # A mean rises by jumps, one for each first delay that is drawn, so a step must be wide.
        steps = ((rates + rates.mean()) / 8).clip(0.2)
        slopes = np.array([means(rates + step) - now for step in np.diag(steps)]).T / steps
        move, counted = _move(rates, slopes / scale[:, None], miss)
        if np.abs(slopes @ move / scale).max() <= _CLOSE_ENOUGH:
            break
        move /= max(1, 2 + number - _FULL_MOVES)
        rates = np.array([float(f"{r:.3g}") for r in (rates + move).clip(0, MOST_PER_1000_KM)])
    return min(tried, key=lambda each: np.linalg.norm(each[1][counted]))[0]


def _move(rates: Reals, slopes: Reals, miss: Reals) -> tuple[Reals, NDArray[np.bool_]]:
    """The change of rates that misses least, and the lines that count in that.

    Small misses are shared. A line that no rate can match does not pull the others off their means.
    """
    counted, low, high = np.ones(len(rates), bool), -rates, MOST_PER_1000_KM - rates
    move = np.zeros(len(rates))
    while counted.any():
        own, bounds = slopes[counted][:, counted], (low[counted], high[counted])
        wanted = (miss - slopes[:, ~counted] @ move[~counted])[counted]
        fit = lsq_linear(own, wanted, bounds, "bvls")
        left = np.abs(fit.fun) * (fit.active_mask != 0)
        if left.max() <= MATCHED:
            # Lines that share trains have nearly the same slopes, whose noise would steer the move.
            damping = np.diag(min(0.2, np.abs(wanted).max()) * np.linalg.norm(own, axis=0))
            damped = np.r_[own, damping], np.r_[wanted, np.zeros(len(wanted))]
            move[counted] = lsq_linear(*damped, bounds, "bvls").x
            break
        worst = np.flatnonzero(counted)[left.argmax()]
        counted[worst], move[worst] = False, fit.x[left.argmax()]
    return move, counted
