"""Where the riders of a scheme's trains come from."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats
from crossline.model.forecast.forecast import Forecast
from crossline.model.kernels.types import FARE


class Riders(NamedTuple):
    """In an hour."""

    trips: float
    passenger_km: float
    """On the scheme's trains."""


def riders_by_source(plan: Forecast, reference: Forecast) -> dict[str, Riders]:
    """As `same_trains`, `other_lines`, `other_stations` and `new_trips`.

    The scheme's trains are those that need works or, if none does, those that the reference does
    not run. Riders come from the same trains if they rode on some of those trains' track before.
    Their km do as far as they rode on it.
    """
    scheme, now = _scheme(plan, reference), plan.state.trips
    use = _use(plan, scheme, np.zeros_like(scheme), scheme)
    arcs, following = plan.carrier.rules.drives.arc, plan.carrier.rules.drives.following
    track = np.isin(arcs, arcs[scheme])
    within = track & np.isin(np.arange(len(arcs)), following[track])
    before = _use(reference, track, track & ~within, within)

    # Some of the trips that chose their stations then go to a new station beyond walking reach.
    chosen = plan.demand.before_openings(now.minutes)[2]
    left = np.divide(now.matrix, chosen, out=np.ones_like(chosen), where=chosen > 0)
    kept = use * left[..., None]
    means = plan.demand.at_stations_used(now.minutes, kept)
    used, staying = means[..., :2], kept * means[..., -1:]
    same = np.minimum(staying, before * left[..., None] * means[..., -1:])

    def total(trips: Floats, each: Floats) -> Floats:
        return np.asarray(np.tensordot(trips, each))

    old, opened = np.minimum(now.made, reference.state.trips.made), now.matrix * (chosen == 0)
    moved = np.zeros_like(opened)
    for opening in plan.demand.openings:
        moved[opening.station] = moved[:, opening.station] = (
            min(opening.taken / opening.use, 1) if opening.use else 0
        )
    sources = {
        "same_trains": total(old, same),
        "other_lines": total(old, staying - same),
        "other_stations": total(old, used - staying) + total(opened * moved, use),
        "new_trips": total(now.made - old, used) + total(opened * (1 - moved), use),
    }
    return {name: Riders(*amounts.clip(0).tolist()) for name, amounts in sources.items()}


def _scheme(plan: Forecast, reference: Forecast) -> Flags:
    """By drive."""
    runs, ran = (each.carrier.batch.frequencies[0] > 0 for each in (plan, reference))
    built = runs & np.array([bool(route.works) for route in plan.problem.network.routes.values()])
    return np.asarray((built if built.any() else runs & ~ran)[plan.carrier.rules.drives.service])


def _use(forecast: Forecast, drives: Flags, by_riding: Flags, by_boarding: Flags) -> Floats:
    """By pair, the share of trips that come onto these drives in either way, and a trip's km."""
    choices = forecast.choices()
    entries = choices.means(by_riding.astype(float), by_boarding.astype(float))[..., FARE].clip(
        max=1
    )
    return np.dstack([entries, choices.means(forecast.drive_km * drives)[..., FARE]])
