"""From today's mean delay on each line to the rates of first delays that give it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from crossline.decisions.calibration.result import DelayFit, RateEstimate
from crossline.inputs.scenario.study import StudySetup
from crossline.network.plan import todays_plan
from crossline.operations.delays.kernels import Reals
from crossline.operations.delays.simulation import (
    Conditions,
    delay_rates,
    growing_lines,
    late_seconds,
)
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

    def __init__(self, period: str, traffic: Traffic, conditions: Conditions) -> None:
        self.period, self._traffic, self._conditions = period, traffic, conditions
        self._late: dict[tuple[float, ...], dict[str, float]] = {}
        self.arrivals = self._by_line(traffic.calls_before(conditions.seconds).astype(float))

    def late_min(self, rates: Mapping[str, float]) -> dict[str, float]:
        """By line, summed over its arrivals."""
        own = tuple(rates[line] for line in self._traffic.lines)
        if own not in self._late:
            seconds = late_seconds(self._traffic, replace(self._conditions, rates=rates))
            self._late[own] = self._by_line(seconds / 60)
        return self._late[own]

    def growing(self, rates: Mapping[str, float]) -> list[str]:
        return growing_lines([self._traffic], replace(self._conditions, rates=rates))

    def _by_line(self, by_arc: Reals) -> dict[str, float]:
        sums = np.bincount(self._traffic.arc_lines, by_arc)
        return dict(zip(self._traffic.lines, sums.tolist(), strict=True))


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
        traffic = lay_traffic(network, scenario, plan, timetables)
        parts += [_Part(period, each, conditions) for each in traffic]

    before, observed = delay_rates(scenario), scenario.delays.observed_min
    arrivals = {line: sum(part.arrivals.get(line, 0) for part in parts) for line in observed}
    lines = [line for line in observed if arrivals[line]]

    def means(values: Reals) -> Reals:
        rates = before | dict(zip(lines, values.tolist(), strict=True))
        late = [part.late_min(rates) for part in parts]
        return np.array([sum(each.get(n, 0) for each in late) / arrivals[n] for n in lines])

    values = _solve(means, np.array([observed[line] for line in lines]))
    fitted = dict(zip(lines, values.tolist(), strict=True))
    modelled = dict(zip(lines, means(values).tolist(), strict=True))
    growing: dict[str, list[str]] = {}
    for part in parts:
        if found := part.growing(before | fitted):
            growing.setdefault(part.period, []).extend(found)
    return DelayFit(
        list(periods),
        {
            line: RateEstimate(before[line], fitted.get(line), mean, modelled.get(line))
            for line, mean in observed.items()
        },
        {line: rate for line, rate in before.items() if line not in fitted},
        growing,
    )


def _solve(means: Callable[[Reals], Reals], observed: Reals) -> Reals:
    """Newton's method, on rates to three figures. A line that no rate can match stays at its
    bound, and does not pull the others off their own means.
    """
    rates, tried = np.ones(len(observed)) * (observed > 0), []
    for number in range(_ROUNDS):
        now = means(rates)
        free = np.where(now > observed, rates > 0, rates < MOST_PER_1000_KM)
        miss = (np.abs(now - observed) / observed.clip(0.1))[free].max(initial=0)
        tried.append((miss, rates))
        if miss <= _CLOSE_ENOUGH:
            break
        # A mean rises by jumps, one for each first delay that is drawn, so a step must be wide.
        steps = (rates / 10).clip(0.2)
        slopes = np.column_stack([means(rates + step) - now for step in np.diag(steps)[free]])
        move = np.zeros(len(rates))
        move[free] = np.linalg.lstsq(slopes[free] / steps[free], (observed - now)[free])[0]
        move /= max(1, 2 + number - _FULL_MOVES)
        rates = np.array([float(f"{r:.3g}") for r in (rates + move).clip(0, MOST_PER_1000_KM)])
    return min(tried, key=lambda each: each[0])[1]
