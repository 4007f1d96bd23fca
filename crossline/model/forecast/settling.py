"""Averaging loads until they give the crowding that they were chosen under.

A small change of crowding can turn all of a pair's trips from one train to another, so no single
round need ever repeat itself. What settles is a mean of rounds. Its weights are those under which
the last rounds' errors cancel best (Anderson, 1965). None is negative, so the mean is a real flow.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from crossline.arrays import Floats
from crossline.model.forecast.carrying import Carrier, Loading
from crossline.model.forecast.demand import Trips

SETTLED = 1e-3
"""The largest error that counts as settled, as a share of passengers' cost."""
MOST_ROUNDS = 50

_FINEST = 1e-7
_ERROR_A_STEP = 2e-11
"""Rounds go on below `SETTLED` while they are cheap. The error that ends them is this, times the
steps of the way trees, times the square of the rounds so far."""
_REMEMBERED = 8


class Settled(NamedTuple):
    trips: Trips
    loading: Loading
    crowding: Floats
    """By drive: what the trips were chosen under."""
    error: float
    rounds: int


class _Round(NamedTuple):
    assumed: Floats
    """The loads that gave its crowding."""
    trips: Trips
    loading: Loading


def settle(carrier: Carrier, respond: Callable[[Floats], Trips], start: Floats) -> Settled:
    """`respond` gives the trips at some costs in minutes, and `start` is a guess at the loads."""
    rounds: deque[_Round] = deque(maxlen=_REMEMBERED)
    steps = sum(len(part.ways.arc) for part in carrier.parts)
    minute = carrier.rules.assigner.behaviour.minute_cost
    assumed, stride, scale = start * (carrier.trains > 0), 0.2, 0.0
    for count in range(1, MOST_ROUNDS + 1):
        choices = carrier.choose(carrier.crowding(assumed))
        trips = respond(choices.minutes())
        rounds.append(_Round(assumed, trips, choices.load(trips.matrix)))
        if not scale:
            made = trips.matrix > 0
            scale = max(minute * float(trips.matrix[made] @ np.abs(trips.minutes[made])), 1e-9)

        before = np.array([each.assumed for each in rounds])
        after = np.array([each.loading.load for each in rounds])
        weights = _weights(carrier, before, after)
        error = _error(carrier, weights, before, after) / scale
        if error <= min(max(count**2 * steps * _ERROR_A_STEP, _FINEST), SETTLED):
            break
        stride = _next_stride(stride, weights[-1])
        assumed = _moved(carrier, weights @ before, weights @ after, stride)
    carrier.release()
    crowding = weights @ carrier.crowding(before)
    trips = Trips(*_mean([each.trips for each in rounds], weights))
    loading = Loading(*_mean([each.loading for each in rounds], weights))
    return Settled(trips, loading, crowding, error, count)


def _error(carrier: Carrier, weights: Floats, before: Floats, after: Floats) -> float:
    """In money, how far the mean of the rounds is from its own crowding."""
    prices, loads = carrier.crowding(before), weights @ after
    crowding = weights @ prices
    missed = carrier.crowding(loads) - crowding
    # Between the trains of one section, what some passengers lose others gain.
    on_sections = np.abs(np.bincount(carrier.rules.drives.arc, loads * missed)).sum()
    between_trains = np.abs(missed) @ np.abs(loads - weights @ before)
    rounds_apart = abs(weights @ ((prices - crowding) * (loads - after)).sum(axis=1))
    return float(on_sections + between_trains + rounds_apart)


def _moved(carrier: Carrier, assumed: Floats, loads: Floats, stride: float) -> Floats:
    """The loads to assume next.

    A section's whole load changes smoothly, so it takes longer strides than the split among its
    trains. Its change is shared out so that crowding rises alike in all of them.
    """
    arc, change = carrier.rules.drives.arc, loads - assumed
    room = np.divide(1, carrier.slope, out=np.zeros(len(arc)), where=carrier.slope > 0)
    whole = room * (np.bincount(arc, change) / np.bincount(arc, room).clip(1e-30))[arc]
    return np.asarray(assumed + min(max(3 * stride, 0.5), 1) * whole + stride * (change - whole))


def _next_stride(stride: float, weight: float) -> float:
    """Shorter if the last round got little weight, and longer if it got much."""
    if weight < 0.1:
        return max(0.6 * stride, 0.05)
    return min(1.5 * stride, 1.0) if weight > 0.5 else stride


def _weights(carrier: Carrier, before: Floats, after: Floats) -> Floats:
    """By round. The errors that count are those on drives where somebody stands."""
    crowded = np.maximum(before, after).max(axis=0) > carrier.seats
    errors = ((after - before) * np.sqrt(carrier.slope))[:, crowded]
    sizes = np.linalg.norm(errors, axis=1)
    if len(sizes) == 1 or not sizes[-1]:
        return np.append(np.zeros(len(sizes) - 1), 1)
    # Least squares with a row that asks for a sum of 1 gives the best weights, but for their scale.
    rows = np.vstack([errors.T / sizes, sizes.min() / sizes])
    weights = nnls(rows, np.append(np.zeros(errors.shape[1]), 1), maxiter=200)[0] / sizes
    return np.asarray(weights / weights.sum())


def _mean(rounds: Sequence[tuple[Floats, ...]], weights: Floats) -> list[Floats]:
    """Of each field. Rounds with no weight are left out, since 0 x infinity is no number."""
    used = np.flatnonzero(weights).tolist()
    fields = zip(*(rounds[number] for number in used), strict=True)
    return [np.asarray(sum(map(np.multiply, weights[used], field))) for field in fields]
