"""The particles and their motion (eq. 29, 30), in the unit cube."""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.search.archive import Scored
from schemas.scenario import TOLERANCE, Search


def logistic(rng: np.random.Generator, rows: int, columns: int, length: int) -> Floats:
    """Numbers from 0 to 1. Each column is made of sequences x → 4x(1 - x) of the given length."""
    values = np.empty((rows, columns))
    for row in range(rows):
        if row % length:
            values[row] = 4 * values[row - 1] * (1 - values[row - 1])
        else:
            values[row] = rng.uniform(0.01, 0.99, columns)
    return values


class Swarm:
    def __init__(self, settings: Search, dimensions: int, rng: np.random.Generator) -> None:
        self.settings, self.rng = settings, rng
        shape = (settings.particles, dimensions)
        self.positions = self._spread(*shape)
        self.velocities = (2 * self._spread(*shape) - 1) * settings.max_velocity
        self.best_positions = self.positions.copy()
        self._best_points = np.full((settings.particles, 2), np.inf)
        self._best_violation = np.full(settings.particles, np.inf)

    def move(self, leaders: Floats, iteration: int) -> None:
        settings, shape = self.settings, self.positions.shape
        velocities = (
            settings.inertia * self.velocities
            + settings.cognitive * self.rng.random(shape) * (self.best_positions - self.positions)
            + settings.social * self.rng.random(shape) * (leaders - self.positions)
        ).clip(-settings.max_velocity, settings.max_velocity)
        if settings.chaos and iteration % settings.perturb_every == 0:
            count = round(settings.perturb_share * settings.particles)
            shaken = self.rng.choice(settings.particles, count, replace=False)
            velocities[shaken] += settings.perturb_strength * (
                2 * self._spread(count, shape[1]) - 1
            )
        self.velocities = velocities
        self.positions = (self.positions + velocities).clip(0, 1)

    def remember(self, particles: Ints, found: Scored) -> None:
        """Update these particles' own bests. Where neither plan beats the other, toss a coin."""
        points, violation = self._best_points[particles], self._best_violation[particles]
        no_worse = (found.points <= points + TOLERANCE).all(axis=1)
        no_better = (found.points >= points - TOLERANCE).all(axis=1)
        wins = no_worse | (~no_better & (self.rng.random(len(particles)) < 0.5))
        better = np.where(found.violation + violation > 0, found.violation < violation, wins)
        improved = particles[better]
        self.best_positions[improved] = self.positions[improved]
        self._best_points[improved] = found.points[better]
        self._best_violation[improved] = found.violation[better]

    def _spread(self, rows: int, columns: int) -> Floats:
        if self.settings.chaos:
            return logistic(self.rng, rows, columns, self.settings.chaos_length)
        return self.rng.random((rows, columns))
