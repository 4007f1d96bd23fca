"""Fitting some settings to counts, and finding how far to trust the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import t as student

from crossline.arrays import Flags, Floats, Ints
from crossline.decisions.calibration.settings import Setting
from crossline.decisions.evidence.counted_loads import count_error

CONFIDENCE = 0.95
_SMOOTH = 0.02
"""Differences count by their size, but those below this share of the mean count by their square."""
_STEP = 1e-3
"""Of position, for slopes."""

Values = dict[str, float]
Model = Callable[[Values], Floats]
"""The loads on the counted sections, with these `choice` settings changed."""


@dataclass(frozen=True, eq=False)
class Fit:
    positions: dict[Setting, float]
    margins: dict[Setting, float]
    """How far each position may be off, either way."""
    held_out_error: float

    def range(self, setting: Setting) -> tuple[float, float]:
        position, margin = self.positions[setting], self.margins[setting]
        return setting.value(position - margin), setting.value(position + margin)


class Fitter:
    def __init__(
        self, model: Model, counted: Floats, folds: Ints, settings: Sequence[Setting]
    ) -> None:
        """A count of fold -1 has the same modelled load under any settings."""
        self._model, self._settings = model, settings
        self._counted, self._folds, self._telling = counted, folds, folds >= 0
        self._unit = counted[self._telling].mean()
        self._loads = cache(self._assign)

    def fit(self) -> Fit:
        """Once on all counts, and once more without each fold."""
        best, refits = self._solve(self._telling), []
        held_out = self._loads(*best).copy()
        for fold in range(self._folds.max() + 1):
            unseen = self._folds == fold
            refits.append(self._solve(self._telling & ~unseen))
            held_out[unseen] = self._loads(*refits[-1])[unseen]
        jackknife = np.sqrt((len(refits) - 1) * np.var(refits, axis=0))
        errors = np.maximum(jackknife, self._errors_from_slopes(best))
        margins = errors * student.ppf((1 + CONFIDENCE) / 2, len(refits) - 1)
        return Fit(
            dict(zip(self._settings, best.tolist(), strict=True)),
            dict(zip(self._settings, margins.tolist(), strict=True)),
            count_error(held_out, self._counted),
        )

    def _solve(self, seen: Flags) -> Floats:
        def gaps(positions: Floats) -> Floats:
            return self._gaps(positions)[seen]

        def slopes(positions: Floats) -> Floats:
            return self._slopes(positions)[seen]

        starts = product(*(map(each.position, each.starts) for each in self._settings))
        return least_squares(
            gaps,
            min(map(np.array, starts), key=lambda start: np.abs(gaps(start)).sum()),
            slopes,
            bounds=(0, 1),
            loss="soft_l1",
            f_scale=_SMOOTH,
            ftol=1e-4,
            xtol=1e-3,
            max_nfev=30,
        ).x

    def _errors_from_slopes(self, best: Floats) -> Floats:
        """Standard errors, were the loads linear in the positions and the counts independent.

        Where the loads hardly move, each refit stops where it began, so refits show no doubt.
        """
        gaps, slopes = self._gaps(best)[self._telling], self._slopes(best)[self._telling]
        # The small terms make a setting that moves nothing unknown, even on exact counts.
        inverse = np.linalg.inv(slopes.T @ slopes + 1e-12 * np.eye(len(best)))
        pulls = inverse @ slopes.T * gaps
        return np.asarray(np.sqrt((pulls**2).sum(axis=1) + 1e-8 * np.abs(inverse.diagonal())))

    def _gaps(self, positions: Floats) -> Floats:
        return np.asarray((self._loads(*positions) - self._counted) / self._unit)

    def _slopes(self, positions: Floats) -> Floats:
        steps, here = np.where(positions < 0.5, _STEP, -_STEP), self._gaps(positions)
        return np.column_stack([self._gaps(positions + s) - here for s in np.diag(steps)]) / steps

    def _assign(self, *positions: float) -> Floats:
        pairs = zip(self._settings, positions, strict=True)
        return self._model({setting.name: setting.value(position) for setting, position in pairs})
