"""The chaotic particle swarm, in the paper's plain form and in an improved one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.pace import long_job
from crossline.search import tuning
from crossline.search.archive import Scored, best_of, score
from crossline.search.front import hypervolume, positions_along
from crossline.search.memory import Memory, repaired
from crossline.search.proposals import Proposals
from crossline.search.space import PlanSpace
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
    """The particles and their motion (eq. 29, 30), in the unit cube."""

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


@dataclass(frozen=True, eq=False)
class Step:
    """A search as it stands."""

    archive: Scored
    evaluations: int


def run_cpso(
    evaluator: Evaluator, space: PlanSpace, settings: Search, starts: Ints | None = None
) -> list[Step]:
    """The search after each iteration.

    With `starts`, the archive and half of the particles begin there, and it ends when it stalls.
    """
    rng = np.random.default_rng(settings.seed)
    swarm = Swarm(settings, space.dimensions, rng)
    memory = Memory(partial(score, evaluator, space), Scored.none(space))
    if starts is not None and len(starts):
        memory.recall(repaired(evaluator, space, starts, rng.random(len(starts)))[0])
        followers = settings.particles // 2
        leaders = _spread_leaders(best_of(memory.plans), followers)
        swarm.positions[-followers:] = space.encode(leaders)
    patience, least_gain = settings.patience, None
    if len(memory) and not patience:
        patience, least_gain = tuning.STALL, tuning.LEAST_GAIN
    steps: list[Step] = []
    form = _plain if settings.form == "plain" else _improved
    with long_job() as done:
        for step in form(evaluator, space, swarm, memory):
            steps.append(step)
            done(len(steps) / settings.iterations)
            earlier = steps[-1 - patience] if patience and len(steps) > patience else None
            if earlier and _stalled(earlier.archive, step.archive, least_gain):
                break
    return steps


def _stalled(before: Scored, now: Scored, least_gain: float | None) -> bool:
    if least_gain is None:
        return np.array_equal(before.genes, now.genes)
    if len(front := now.front):
        return hypervolume(before.front, front) > (1 - least_gain) * hypervolume(front, front)
    return bool(now.violation[0] > (1 - least_gain) * before.violation[0])


def _plain(evaluator: Evaluator, space: PlanSpace, swarm: Swarm, memory: Memory) -> Iterator[Step]:
    everyone, archive = np.arange(swarm.settings.particles), best_of(memory.plans)
    for iteration in range(1, swarm.settings.iterations + 1):
        found = score(evaluator, space, space.decode(swarm.positions))
        swarm.remember(everyone, found)
        archive = best_of(archive + found)
        yield Step(archive, len(memory) + iteration * len(everyone))
        leaders = swarm.rng.integers(len(archive), size=len(everyone))
        swarm.move(space.encode(archive.genes[leaders]), iteration)


def _improved(
    evaluator: Evaluator, space: PlanSpace, swarm: Swarm, memory: Memory
) -> Iterator[Step]:
    """Each iteration may assign as many new plans as there are particles."""
    settings, rng = swarm.settings, swarm.rng
    particles, sets = settings.particles, tuning.sets_at_once(evaluator.problem)
    local, archive = Proposals(space, evaluator.rules, rng), best_of(memory.plans)
    first_look = 1 if len(archive.front) else tuning.FIRST_LOOK * settings.iterations
    if space.chooses_services and (today := evaluator.problem.today):
        # Among many optional services, a set as good as today's is seldom found by chance.
        swarm.positions[0] = space.encode(space.nearest(evaluator.batch([today])))
    for iteration in range(1, settings.iterations + 1):
        before = len(memory)
        ramp = min(1, (iteration - 1) / first_look)
        allowance = round(particles * (1 - ramp * settings.local_share))

        wanted = space.decode(swarm.positions)
        genes, sound = repaired(evaluator, space, wanted, rng.random(particles))
        swarm.positions = np.where(genes == wanted, swarm.positions, space.encode(genes))
        turn = np.lexsort((rng.random(particles), ~sound))
        if iteration > 1:
            turn = turn[space.of_first_sets(genes[turn], sets // 2)]
        rows = memory.recall(genes[turn], allowance)
        swarm.remember(turn[rows >= 0], memory.plans[rows[rows >= 0]])
        archive = best_of(archive + memory.plans[before:])

        before, spare = len(memory), particles - (len(memory) - before)
        if spare and settings.local_share:
            wanted = local.propose(memory.plans, archive, tuning.PROPOSALS * particles)
            genes, sound = repaired(evaluator, space, wanted, rng.random(len(wanted)))
            genes = genes[sound] if len(archive.front) else genes
            genes = local.likeliest_first(genes[memory.unknown(genes)], memory.plans, archive.front)
            memory.recall(genes[space.of_first_sets(genes, sets, tuning.COMMON_SET)], spare)
            archive = best_of(archive + memory.plans[before:])
        yield Step(archive, len(memory))
        leaders = _spread_leaders(archive, particles)
        if len(local.best_by_set):  # Half follow other sets of services, on the front or not.
            leaders[1::2] = memory.plans.genes[np.resize(local.best_by_set, particles // 2)]
        swarm.move(space.encode(leaders), iteration)


def _spread_leaders(archive: Scored, particles: int) -> Ints:
    """Each particle keeps to its own part of the front, so that none is left unsearched."""
    if len(archive.front):
        along = positions_along(archive.front)
        leaders = np.abs(along - np.linspace(0, 1, particles)[:, None]).argmin(axis=1)
    else:
        leaders = np.arange(particles) % len(archive)
    genes: Ints = archive.genes[leaders]
    return genes
