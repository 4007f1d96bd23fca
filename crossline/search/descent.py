"""The cheapest plans, by cost alone: a local search that takes each change that saves money.

A swarm spreads its effort along the front, so its cheapest plan is seldom the cheapest there is.
The difference between two such plans would be mostly luck.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.repair import repair
from crossline.network.plan import Plan
from crossline.search.archive import Scored
from crossline.search.memory import Memory
from crossline.search.neighbours import LocalSearch
from crossline.search.space import PlanSpace
from crossline.search.steps import SmallChanges
from schemas.scenario import TOLERANCE

_SDCMI, _TOTAL_COST, _NET_COST = range(3)
_STRICT = 1e6
"""A weight on violations that no saving makes up for."""
_AT_ONCE = 96
"""Changes are tried so many at a time, until some save money."""
_RANDOM_CHANGES = 160
_SETS_TUNED = 3
"""Of the other sets of services that are tried, so many have their frequencies improved."""
_LEAST_PLANS, _PLANS_A_GENE = 2_500, 50
"""What one scope may assign, unless a quarter of the plans that a swarm may is more."""


@dataclass(frozen=True)
class Scope:
    """The plans that count for one question."""

    services: frozenset[str]
    """Those of the varied services that may run."""
    needed: frozenset[str] = frozenset()
    """At least one of these must, if there are any."""
    spared: frozenset[str] = frozenset()
    """These need not, even if they are not optional."""
    net: bool = True
    """Whether fares are a transfer, whatever the scenario says."""


class Descent:
    """It remembers every plan that it has judged. Plans are rows of genes, as in the search."""

    def __init__(self, problem: Problem) -> None:
        settings, network = problem.scenario.search, problem.network
        self._evaluator = Evaluator(problem, hold_fixed=True)
        self.space = space = PlanSpace(problem, comparing=True)
        self._rng = np.random.default_rng(settings.seed)
        self._steps, self._local = (
            SmallChanges(space),
            LocalSearch(space, self._evaluator.rules, 0, self._rng),
        )
        self._names = np.array(network.varied, object)
        routes = [network.routes[name] for name in network.varied]
        self._short_turns = np.array([r.for_comparison and not r.through for r in routes], bool)
        self._locked = self._short_turns.copy()
        """A short turn is tried once a through service that amounts to it is among the best."""
        self._memory = Memory(self._assign, Scored.none(space, objectives=3))
        self._done: set[object] = set()
        self._spent = Counter[Scope]()
        swarm = settings.particles * settings.iterations
        self._budget = max(_LEAST_PLANS, _PLANS_A_GENE * space.dimensions, swarm // 4)

    def adopt(self, plans: Sequence[Plan]) -> Scored:
        """Judge plans that were found elsewhere."""
        genes = self.space.genes(self._evaluator.batch(plans))
        trains = genes[:, : self.space.services]
        trains[:] = np.where(trains > 0, trains.clip(self.space.floor), 0).clip(
            0, self.space.highest
        )
        return self.scored(self.space.tidy(genes))

    def scored(self, genes: Ints) -> Scored:
        judged = self._judge(genes)
        return replace(judged, points=judged.points[:, [_SDCMI, _TOTAL_COST]])

    def best(self, scope: Scope) -> Ints | None:
        """The cheapest feasible plan so far, or else the nearest to feasible."""
        known = self._memory.plans
        rows = np.flatnonzero(self._within(known.genes, scope))
        order = np.lexsort((known.points[rows, _cost(scope)], known.violation[rows]))
        return known.genes[rows[order[0]]].copy() if len(rows) else None

    def score(self, scope: Scope) -> tuple[float, float]:
        """The violation and the cost of the best."""
        if (best := self.best(scope)) is None:
            return np.inf, np.inf
        judged = self._judge(best[None])
        return float(judged.violation[0]), float(judged.points[0, _cost(scope)])

    def cheapest(self, scope: Scope) -> Plan | None:
        """None unless it is feasible."""
        best = self.best(scope)
        return None if best is None or self.score(scope)[0] else self.space.plan(best)

    def settle(
        self, scopes: Sequence[Scope], starts: Iterable[Ints] = (), widely: bool = True
    ) -> None:
        """Improve each scope from its own best plan, `starts` and the others' best, in turn."""
        starts, scores = list(starts), None
        while scores != (scores := [self.score(scope) for scope in scopes]):
            for scope in scopes:
                others = (self.best(each) for each in (scope, *scopes[:2]))
                bests = [plan for plan in others if plan is not None]
                for plan in bests:
                    self._unlock(plan)
                for start in (*bests, *starts):
                    self.improve(start, scope, widely)

    def compare(
        self,
        references: Sequence[Scope],
        others: Sequence[Scope],
        starts: Ints,
        widely: bool = True,
    ) -> list[Scope]:
        """Settle them all. Of the short turns that are there for comparison, the references may run
        any, and the others those that a reference's best plan runs. Gives the others' scopes so.
        """
        spare, withheld = frozenset(self._names[self._short_turns]), None
        while withheld != spare:
            withheld = spare
            held = [replace(scope, services=scope.services - withheld) for scope in others]
            self.settle([references[0], *held, *references[1:]], starts, widely)
            bests = (self.best(scope) for scope in references)
            spare -= {name for plan in bests if plan is not None for name in self._running(plan)}
        return held

    def improve(self, start: Ints, scope: Scope, widely: bool = False) -> None:
        """Bring a plan into the scope and tune it. Then try other sets of services on the best."""
        if self._is_new(start, scope, "start"):
            for plan in self._brought(start, scope):
                self.tune(plan, scope)
        while (best := self.best(scope)) is not None and self._is_new(best, scope, widely):
            self._unlock(best)
            self.tune(best, scope, widely)
            stays = self._merits(best[None], scope, 0)[0] == self.score(scope)[1]
            if stays and self._spare(scope) > 0:
                for plan in _first(self._other_sets(best, scope)):
                    self.tune(plan, scope)

    def tune(self, plan: Ints, scope: Scope, widely: bool = False) -> None:
        """Descend without starting a service: first across the limits, and then within them."""
        lenient = self._leniency(plan)
        plan = self._descend(plan, scope, lenient, widely=False)
        self._descend(plan, scope, _STRICT * lenient, widely)

    def try_starting(self, plan: Ints, service: str, scope: Scope) -> tuple[float, Ints]:
        """The most hopeful way to add a service to a plan, and about what that costs."""
        column = self.space.network.varied.index(service)
        scope = replace(scope, needed=frozenset({service}))
        moved = self._moved(plan, self._steps.starting(plan, column), scope)
        return self._best_of(moved, scope, self._leniency(plan), plan)

    def _descend(self, plan: Ints, scope: Scope, weight: float, widely: bool) -> Ints:
        merit, before = self._merits(plan[None], scope, weight)[0], len(self._memory)
        spare = self._spare(scope)
        while len(self._memory) - before < spare:
            for changes in self._changes(plan, widely):
                moved = self._moved(plan, changes, scope)
                merits = self._merits(moved, scope, weight)
                if (saving := merits < merit - TOLERANCE * abs(merit)).any():
                    better = moved[saving][merits[saving].argsort(kind="stable")]
                    together = self._moved(plan, _together(better - plan), scope)
                    merit, plan = self._best_of(
                        np.vstack([better[:1], together]), scope, weight, plan
                    )
                    break
            else:
                break
        self._spent[scope] += len(self._memory) - before
        return plan

    def _spare(self, scope: Scope) -> int:
        """A side that needs no service gets double, so that a saving never comes of more effort."""
        return self._budget * (1 if scope.needed else 2) - self._spent[scope]

    def _changes(self, plan: Ints, widely: bool) -> Iterator[Ints]:
        """The likeliest to save money come first."""
        yield self._steps.single(plan)
        trades = self._rng.permutation(self._steps.trades(plan))
        yield from np.array_split(trades, len(trades) // _AT_ONCE + 1)
        if widely and plan.any():
            yield (
                self._local.vary(plan[None].repeat(_RANDOM_CHANGES, 0), self.scored(plan[None]))
                - plan
            )

    def _other_sets(self, plan: Ints, scope: Scope) -> list[tuple[float, Ints]]:
        """The best way to start each idle service, and to stop each running one."""
        (lowest, highest), trains = self._bounds(scope), plan[: self.space.services]
        optional = np.flatnonzero(trains * (lowest == 0)).tolist()
        before, idle = len(self._memory), self._names[(trains == 0) & (highest > 0)]
        trials = [self.try_starting(plan, service, scope) for service in idle]
        trials += [self._stopped(plan, n, scope) for n in optional]
        self._spent[scope] += len(self._memory) - before
        return [trial for trial in trials if self._within(trial[1][None], scope)[0]]

    def _stopped(self, plan: Ints, service: int, scope: Scope) -> tuple[float, Ints]:
        scope = replace(scope, services=scope.services - {self._names[service]})
        changes = self._steps.stopping(plan, service, self._bounds(scope)[1] > 0)
        return self._best_of(self._moved(plan, changes, scope), scope, self._leniency(plan), plan)

    def _brought(self, plan: Ints, scope: Scope) -> list[Ints]:
        """The plan without what the scope forbids, and with what it needs, in a few ways."""
        self._unlock(plan)
        for name in sorted(self._running(plan) - scope.services):
            names = self._running(plan) | scope.services
            between = replace(scope, services=names, needed=frozenset(), spared=names)
            plan = self._stopped(plan, self.space.network.varied.index(name), between)[1]
        if scope.needed and not scope.needed & self._running(plan):
            return _first([self.try_starting(plan, name, scope) for name in sorted(scope.needed)])
        return list(self._moved(plan, 0 * plan[None], scope))

    def _moved(self, plan: Ints, changes: Ints, scope: Scope) -> Ints:
        """The plans of the scope that the changes lead to, repaired. No other service starts."""
        space, (lowest, highest) = self.space, self._bounds(scope)
        genes = plan + changes
        trains = genes[:, : space.services]
        trains[:] = space.shifted(plan[: space.services], changes[:, : space.services])
        trains[:] = trains.clip(lowest, highest)
        if len(scope.needed) == 1:
            lowest = np.maximum(lowest, self._flags(scope.needed) * space.floor).clip(max=highest)
        highest = highest * ((trains > 0).any(axis=0) | (self._judge(plan[None]).violation[0] > 0))
        bounds = space.bounds._replace(
            lowest=space.bounds.lowest.copy(), highest=space.bounds.highest.copy()
        )
        bounds.lowest[space.varied], bounds.highest[space.varied] = lowest, highest
        rules, batch = self._evaluator.rules, space.batch(genes[self._within(genes, scope)])
        draws = self._rng.random(len(batch.frequencies))
        sound = repair(rules.supply, rules.drives, bounds, batch, draws)
        genes = space.genes(batch)
        within = self._within(genes, scope)
        return np.asarray(genes[sound & within] if (sound & within).any() else genes[within][:1])

    def _bounds(self, scope: Scope) -> tuple[Ints, Ints]:
        allowed = self._flags(scope.services) & ~self._locked
        return self.space.lowest * (
            allowed & ~self._flags(scope.spared)
        ), self.space.highest * allowed

    def _within(self, genes: Ints, scope: Scope) -> Flags:
        space, (lowest, highest) = self.space, self._bounds(scope)
        trains = genes[:, : space.services]
        within = ((trains >= lowest) & (trains <= highest)).all(axis=1)
        within &= (trains[:, space.designed] > 0).sum(axis=1) <= space.most_designed
        return np.asarray(
            within & (trains[:, self._flags(scope.needed)].any(1) | (not scope.needed))
        )

    def _flags(self, names: Collection[str]) -> Flags:
        return np.array([name in names for name in self._names], bool)

    def _running(self, plan: Ints) -> frozenset[str]:
        return frozenset(self._names[plan[: self.space.services] > 0])

    def _unlock(self, plan: Ints) -> None:
        for service in np.flatnonzero(plan[: self.space.services]):
            self._locked[self._steps.amounts_to[service]] = False

    def _is_new(self, plan: Ints, scope: Scope, work: object) -> bool:
        key = plan.tobytes(), scope, work, self._bounds(scope)[1].tobytes()
        known = key in self._done
        self._done.add(key)
        return not known

    def _leniency(self, plan: Ints) -> float:
        """A weight on violations that is about what it costs to end them with more trains."""
        running_cost = (
            plan[: self.space.services] @ self._evaluator.rules.run_cost[self.space.varied]
        )
        total_cost = float(self._judge(plan[None]).points[0, _TOTAL_COST])
        return max(float(running_cost), abs(total_cost) / 1000, 1.0)

    def _best_of(
        self, plans: Ints, scope: Scope, weight: float, otherwise: Ints
    ) -> tuple[float, Ints]:
        merits = self._merits(plans, scope, weight)
        return (float(merits.min()), plans[merits.argmin()]) if len(plans) else (np.inf, otherwise)

    def _merits(self, plans: Ints, scope: Scope, weight: float) -> Floats:
        """Unserved trips cost nothing, so leaving them is never let off lightly."""
        judged = self._judge(plans)
        return np.asarray(judged.points[:, _cost(scope)] + weight * judged.violation)

    def _judge(self, plans: Ints) -> Scored:
        rows = self._memory.recall(plans)
        return self._memory.plans[rows]

    def _assign(self, plans: Ints) -> Scored:
        judged = self._evaluator.evaluate(self.space.batch(plans))
        points = np.column_stack([judged.sdcmi, judged.total_cost, judged.operation.net_cost])
        unserved = judged.operation.flows.unserved > 0
        return Scored(plans, points, judged.violations.sum(axis=1) + _STRICT * unserved)


def _cost(scope: Scope) -> int:
    return _NET_COST if scope.net else _TOTAL_COST


def _first(trials: list[tuple[float, Ints]]) -> list[Ints]:
    ranked = sorted(trials, key=lambda trial: trial[0])
    return [plan for merit, plan in ranked[:_SETS_TUNED] if merit < np.inf]


def _together(changes: Ints) -> Ints:
    """The best change with the next best, and so on, as long as no two change the same gene."""
    sums = [changes[0]]
    for change in changes[1:]:
        if not (change * sums[-1]).any():
            sums.append(sums[-1] + change)
    return np.array(sums)
