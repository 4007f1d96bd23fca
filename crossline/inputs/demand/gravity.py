"""A table of trips between stations that keeps their entries and exits: a gravity model.

Trips are in proportion to exp(-decay x minutes - PER_CHANGE x changes), with each row and column
scaled until it has its total (Furness' method).
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from crossline.arrays import Floats
from crossline.inputs.demand.rough_ways import RoughWays

PER_CHANGE = 1.1
"""A change of train leaves a third of a pair's trips. Chosen on London and Bengaluru."""
BALANCED = 1e-4
"""How far a station's exits may be from their total, as a share of all trips."""

_ROUNDS = 5000
_STEEPEST = 12.0
"""The limit of the decay, times the minutes of the mean way."""


def pair_weights(ways: RoughWays, decay: float) -> Floats:
    """Each pair's weight. The largest of each origin is 1, so that none overflows."""
    possible = np.isfinite(ways.minutes) & ~np.eye(len(ways.stations), dtype=bool)
    power = -decay * np.where(possible, ways.minutes, 0) - PER_CHANGE * ways.changes
    power -= power.max(axis=1, where=possible, initial=-1e9, keepdims=True)
    return np.asarray(np.exp(power.clip(-60, 0)) * possible)


def balance(weights: Floats, entries: Floats, exits: Floats) -> Floats:
    """The trips. Their entries are exact, and their exits as near as the weights allow."""
    total = entries.sum()
    # A station at one end of every trip leaves none for other pairs, which scaling finds slowly.
    if (hub := entries + exits >= total * (1 - 1e-9)).any():
        weights = weights * (hub[:, None] | hub)
    pull, found = exits / (total or 1), np.zeros_like(exits)
    for _ in range(_ROUNDS):
        reached = _ratio(entries, weights @ pull) @ weights
        before, found = found, reached * pull
        if np.abs(found - exits).max() <= 1e-10 * total:
            break
        # Exits that cannot be met settle elsewhere, while their factors drift apart for ever.
        if np.abs(found - before).max() <= 1e-14 * total or pull[pull > 0].min() < 1e-150:
            break
        pull = _ratio(exits, reached)
        pull /= pull.max() or 1
    return np.asarray(_ratio(entries, weights @ pull)[:, None] * weights * pull)


def decay_limits(ways: RoughWays) -> tuple[float, float]:
    """From that of the longest trips to that of the shortest."""
    steepest = _STEEPEST / ways.minutes[np.isfinite(ways.minutes) & (ways.minutes > 0)].mean()
    return -steepest / 2, steepest


def decay_for_length(ways: RoughWays, length: Callable[[float], float], mean_km: float) -> float:
    """The decay under which the mean trip has this length, or the limit that comes nearest."""
    flattest, steepest = decay_limits(ways)
    limit = steepest if length(0) > mean_km else flattest
    if (length(limit) - mean_km) * (length(0) - mean_km) >= 0:
        return limit if abs(length(limit) - length(0)) > 1e-6 * mean_km else 0
    return float(brentq(lambda decay: length(decay) - mean_km, 0, limit, xtol=1e-7))


def decay_for_loads(ways: RoughWays, error: Callable[[float], float]) -> float:
    """The decay with the least error."""
    found = minimize_scalar(error, bounds=decay_limits(ways), options={"xatol": 1e-5})
    return float(found.x)


def _ratio(wanted: Floats, have: Floats) -> Floats:
    return np.divide(wanted, have, out=np.zeros_like(wanted), where=have > 1e-250)
