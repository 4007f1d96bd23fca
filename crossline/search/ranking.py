"""Which known plans a local search should start from.

A plan's *distance* is how far it lies behind the front, as a share of the front's range of cost,
with some penalties. docs/performance.md says which networks the constants were chosen on.
"""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.search.archive import Scored
from crossline.search.front import cost_to_beat

BEYOND_THE_END = -0.05
"""For an SDCMI below the front's. Few plans there are feasible, and any that is extends it."""

_PER_VIOLATION = 0.5
_PER_TRY = 0.002
_PER_TWIN = 0.03
"""For each more promising plan of the same SDCMI, so that one set of frequencies cannot crowd."""
_LEAST_SPAN = 0.002
_CONSIDERED = 1000
_PARENTS = 100


def behind(points: Floats, front: Floats) -> Floats:
    """Negative ahead of the front, and minus infinity for an SDCMI below all of it."""
    span = max(np.ptp(front[:, 1]), _LEAST_SPAN * abs(front[-1, 1])) or 1
    lag: Floats = (points[:, 1] - cost_to_beat(front, points[:, 0])) / span
    return lag


def distances(known: Scored, front: Floats, tries: Floats, nearest: float) -> Floats:
    """`tries` is how often each was varied, for each variable. None lags by less than `nearest`."""
    distance: Floats = _PER_VIOLATION * known.violation + _PER_TRY * tries
    if len(front):
        lag = behind(known.points, front)
        distance += np.where(np.isinf(lag), BEYOND_THE_END, lag.clip(nearest))
    return distance


def most_promising(known: Scored, distance: Floats) -> Ints:
    last = min(_CONSIDERED, len(known)) - 1
    best = np.flatnonzero(distance <= np.partition(distance, last)[last])
    best = best[distance[best].argsort(kind="stable")[:_CONSIDERED]]
    best = best[known.points[best, 0].argsort(kind="stable")]
    sdcmi = known.points[best, 0]
    twins_ahead = np.arange(len(best)) - sdcmi.searchsorted(sdcmi)
    order = (distance[best] + _PER_TWIN * twins_ahead).argsort(kind="stable")
    return np.asarray(best[order[:_PARENTS]])
