"""The swarm's use of the local search: which plans to change, and which changes to assign.

A plan's *distance* is how far it lies behind the front, as a share of the front's range of cost,
with some penalties.
"""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.rules import Rules
from crossline.search import tuning
from crossline.search.archive import Scored
from crossline.search.estimate import Estimate
from crossline.search.front import cost_to_beat
from crossline.search.moves import LocalSearch, Topic
from crossline.search.space import PlanSpace


class Proposals:
    def __init__(self, space: PlanSpace, rules: Rules, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._local, self._estimate = LocalSearch(space, rules, rng), Estimate(space, rules)
        self._variables = space.dimensions - max(space.designed.sum() - space.most_designed, 0)
        self._tries, self._codes = np.zeros(0), np.zeros(0)
        """By known plan, how often it was changed for each variable, and its set of services."""
        self.best_by_set = np.zeros(0, np.int64)
        """Rows of the known plans, as of the last proposals."""

    def propose(self, known: Scored, archive: Scored, count: int) -> Ints:
        """Neighbours of `count` promising known plans and of the archive's, in random order."""
        rng, space = self._rng, self._space
        parents, has_stops = self._parents(known, archive, count), space.dimensions > space.services
        on_stops = rng.random(count) < tuning.ON_STOPS * has_stops
        new_sets = tuning.NEW_SETS if space.chooses_services else tuning.ONE_SWITCH
        changed = np.resize(parents, round(count * new_sets * space.optional.any()))
        polished = rng.integers(len(archive), size=round(count * tuning.POLISH * has_stops))
        plans = np.vstack([known.genes[np.append(parents, changed)], archive.genes[polished]])
        topics = [
            np.where(on_stops, Topic.STOPS, Topic.FREQUENCIES),
            np.full(len(changed), Topic.SERVICES),
            np.full(len(polished), Topic.STOPS),
        ]
        near = (polished + rng.integers(-3, 4, len(polished))) % len(archive)
        mates = archive.genes[
            np.append(rng.integers(len(archive), size=count + len(changed)), near)
        ]
        genes = self._local.drawn(plans, np.concatenate(topics), mates, space.optional)
        return np.asarray(genes[rng.permutation(len(genes))])

    def likeliest_first(self, genes: Ints, known: Scored, front: Floats) -> Ints:
        """Proposals in the order in which they are worth assigning. Most other sets are far off."""
        if not (self._space.chooses_services and len(front)):
            return genes
        points = self._estimate(genes, known).points
        noise = self._rng.exponential(size=(2, len(genes)))
        points[:, 0] -= tuning.SDCMI_NOISE * np.ptp(front[:, 0]) * noise[0]
        tried, codes = np.sort(self._codes), self._space.set_codes(genes)
        plans = tried.searchsorted(codes, "right") - tried.searchsorted(codes)
        hoped = _behind(points, front) - tuning.OPTIMISM / (1 + plans / tuning.OPTIMISM_HALVES)
        hoped = hoped.clip(tuning.BEYOND_THE_END) - tuning.COST_NOISE * noise[1]
        return np.asarray(genes[hoped.argsort()])

    def _parents(self, known: Scored, archive: Scored, count: int) -> Ints:
        rng, choosing = self._rng, self._space.chooses_services
        self._tries = np.append(self._tries, np.zeros(len(known) - len(self._tries)))
        distance = tuning.PER_VIOLATION * known.violation + tuning.PER_TRY * self._tries
        if len(front := archive.front):
            lag = _behind(known.points, front)
            nearest = tuning.BEYOND_THE_END * choosing
            distance += np.where(np.isinf(lag), tuning.BEYOND_THE_END, np.maximum(lag, nearest))
        parents = rng.choice(_most_promising(known, distance), count)
        if choosing:
            self.best_by_set = self._best_of_each_set(known, distance)
            by_set = rng.random(count) < tuning.BY_SET
            parents[by_set] = rng.choice(self.best_by_set, by_set.sum())
        np.add.at(self._tries, parents, 1 / self._variables)
        return parents

    def _best_of_each_set(self, known: Scored, distance: Floats) -> Ints:
        """Of the most promising sets."""
        new = self._space.set_codes(known.genes[len(self._codes) :])
        self._codes, order = np.append(self._codes, new), distance.argsort(kind="stable")
        _, first, plans = np.unique(self._codes[order], return_index=True, return_counts=True)
        could_reach = distance[order[first]] - tuning.UNTRIED_ALLOWANCE / np.sqrt(plans)
        return order[first[could_reach.argsort(kind="stable")[: tuning.SETS]]]


def _behind(points: Floats, front: Floats) -> Floats:
    """Negative ahead of the front, and minus infinity for an SDCMI below all of it."""
    span = max(np.ptp(front[:, 1]), tuning.LEAST_SPAN * abs(front[-1, 1])) or 1
    lag: Floats = (points[:, 1] - cost_to_beat(front, points[:, 0])) / span
    return lag


def _most_promising(known: Scored, distance: Floats) -> Ints:
    last = min(tuning.CONSIDERED, len(known)) - 1
    best = np.flatnonzero(distance <= np.partition(distance, last)[last])
    best = best[distance[best].argsort(kind="stable")[: tuning.CONSIDERED]]
    best = best[known.points[best, 0].argsort(kind="stable")]
    sdcmi = known.points[best, 0]
    twins_ahead = np.arange(len(best)) - sdcmi.searchsorted(sdcmi)
    order = (distance[best] + tuning.PER_TWIN * twins_ahead).argsort(kind="stable")
    return np.asarray(best[order[: tuning.PARENTS]])
