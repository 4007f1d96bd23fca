"""One running time for each section, which must suit stopping and non-stop trains alike."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.track import TrackGraph
from crossline.exchange.starter.checking import RIDE_SHARE

_LEAST_S = 10
_MOST_SAVED = 0.25
"""The share of a section's running time that passing one of its ends saves at most."""
_POOR_FIT, _HOPELESS, _REFITS = 0.04, 0.1, 20
"""A whole ride that is off by a share between these two weighs more in the next fit, so that a
service with few trains does not bear all of a small difference between services."""
_LEEWAY = 1.2
"""The most by which those fits may multiply or divide a section's time."""


class TimedStretch(NamedTuple):
    """The time that the feed's trains take over some track, less their dwells."""

    places: Sequence[str]
    calls: Collection[str]
    seconds: float
    weight: float
    ride_s: float = math.inf
    """With the dwells, if it is a service's whole ride."""


def fit_running_times(
    drives: Sequence[TimedStretch], speeds_kmh: Mapping[Pair, float], track: TrackGraph
) -> dict[Pair, int]:
    """By least squares, for the sections that have a speed and that some drive takes."""
    index = {section: number for number, section in enumerate(speeds_kmh)}
    drives = [d for d in drives if all(pair(*hop) in index for hop in pairwise(d.places))]
    if not drives:
        return {}
    speed = np.array([*speeds_kmh.values()]) / 3.6
    guess = np.array([1000 * track.km(section) for section in index]) / speed + speed
    for drive in reversed(drives):
        if len(drive.places) == 2:
            guess[index[pair(*drive.places)]] = max(drive.seconds, _LEAST_S)
    saved = np.minimum(speed / 2, _MOST_SAVED * guess)
    uses, gaps = np.zeros((len(drives), len(index))), np.array([d.seconds for d in drives])
    for row, drive in enumerate(drives):
        for hop in pairwise(drive.places):
            section = index[pair(*hop)]
            uses[row, section] = 1
            gaps[row] -= guess[section] - saved[section] * sum(p not in drive.calls for p in hop)
    # Where nothing else decides, a gap is shared in proportion to the running times.
    scale, weights = np.sqrt(guess), np.sqrt([drive.weight for drive in drives])
    least, most = np.maximum(guess / 2, _LEAST_S), np.full(len(guess), np.inf)
    fits = []
    for refit in range(_REFITS):
        steps = np.linalg.lstsq(uses * scale * weights[:, None], gaps * weights, rcond=1e-9)[0]
        fitted = (guess + scale * steps).clip(least, most).round()
        errors = (uses @ (fitted - guess) - gaps) / [drive.ride_s for drive in drives]
        if not refit:
            least, most = np.maximum(least, fitted / _LEEWAY), fitted * _LEEWAY
        fits.append((int((np.abs(errors) > RIDE_SHARE).sum()), fitted))
        poor = (np.abs(errors) > _POOR_FIT) & (np.abs(errors) < _HOPELESS)
        if not poor.any():
            break
        weights[poor] *= np.abs(errors[poor]) / _POOR_FIT
    # The fits may swing between two services, so the last is not always the best.
    _, fitted = min(reversed(fits), key=lambda fit: fit[0])
    return {section: int(fitted[at]) for section, at in index.items() if uses[:, at].any()}
