"""The cheapest plans, by cost alone: a local search that takes each change that saves money.

A swarm spreads its effort along the front, so its cheapest plan is seldom the cheapest there is.
The difference between two such plans would be mostly luck.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.repair import repair
from crossline.network.plan import Plan
from crossline.search.archive import Scored
from crossline.search.front import non_dominated
from crossline.search.memory import Memory
from crossline.search.neighbours import LocalSearch
from crossline.search.scope import Scope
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


class Descent:
    """It remembers every plan that it has judged. Inside, plans are rows of genes."""

    def __init__(self, problem: Problem, effort: float = 1) -> None:
        settings, network = problem.scenario.search, problem.network
        self._evaluator = Evaluator(problem, hold_fixed=True)
        self._space = space = PlanSpace(problem, Scope())
        self._rng = np.random.default_rng(settings.seed)
        self._steps = SmallChanges(space)
        self._local = LocalSearch(space, self._evaluator.rules, 0, self._rng)
        self._names = np.array(network.varied, object)
        routes = [network.routes[name] for name in network.varied]
        self._locked = np.array([r.for_comparison and not r.through for r in routes], bool)
        """A short turn is tried once a through service that amounts to it is among the best."""
        self._memory = Memory(self._assign, Scored.none(space, objectives=3))
        self._done: set[object] = set()
        self._limits: dict[Scope, tuple[Ints, Ints, Flags]] = {}
        self._cost, self._left = _NET_COST, 0
        """What is being lowered, and how many more plans may be assigned for it."""
        swarm = settings.particles * settings.iterations
        self._budget = int(effort * max(_LEAST_PLANS, _PLANS_A_GENE * space.dimensions, swarm / 4))
        self._today = self._genes([problem.today] if problem.today else [])

    def add(self, plans: Sequence[Plan]) -> None:
        """Judge plans that were found elsewhere, and remember them."""
        self._judge(self._genes(plans))

    def settle(self, scopes: Sequence[Scope], net: bool = True, widely: bool = True) -> None:
        """Improve each scope from its own best plan, the others' best and today's, in turn.

        The first is the reference and gets double effort, so that no saving comes of more effort.
        With `net`, fares are a transfer whatever the scenario says.
        """
        self._cost, bests = _NET_COST if net else _TOTAL_COST, None
        left = Counter(dict.fromkeys(scopes, self._budget))
        left.update(dict.fromkeys(scopes[:1], self._budget))
        starts = self._today
        if not len(starts):  # Then the best that it knows, or else no trains at all.
            best = self._best(Scope())
            starts = np.zeros((1, self._space.dimensions), np.int64) if best is None else best[None]
        self._judge(starts)
        while bests != (bests := [self._best_row(scope) for scope in scopes]):
            for scope in scopes:
                rows = [self._best_row(each) for each in (scope, *scopes)]
                known = self._memory.plans.genes[[row for row in rows if row is not None]]
                for plan in known:
                    self._unlock(plan)
                self._left = left[scope]
                for start in (*known, *starts):
                    self._improve(start, scope, widely)
                left[scope] = self._left
        self._cost = _NET_COST

    def tune(self, plan: Plan, scope: Scope) -> Plan:
        """One quick descent. It starts no service, unless the scope needs one."""
        self._left = self._budget
        brought = self._brought(self._genes([plan])[0], scope)
        return self._space.plan(self._tune(brought[0], scope)) if brought else plan

    def try_starting(self, plan: Plan, service: str, scope: Scope) -> tuple[float, Plan]:
        """The most hopeful way to add a service, and about what that costs: infinity if none."""
        merit, genes = self._started(self._genes([plan])[0], service, scope)
        return merit, self._space.plan(genes)

    def cheapest(self, scope: Scope) -> Plan | None:
        """Of the feasible plans that it remembers, by net cost."""
        row, known = self._best_row(scope), self._memory.plans
        return None if row is None or known.violation[row] else self._space.plan(known.genes[row])

    def neighbours(self, plan: Plan, scope: Scope) -> list[Plan]:
        """Where one move leads: single steps, then trades, then other sets of services.

        In each of the three the cheapest come first, with a price on violations.
        """
        (genes,) = self._genes([plan])
        self._unlock(genes)
        steps = self._steps.single(genes), self._steps.trades(genes)
        sets = [other for _, other in self._other_sets(genes, scope)]
        groups = [self._moved(genes, changes, scope) for changes in steps]
        groups.append(np.array(sets, np.int64).reshape(len(sets), len(genes)))
        weight, found = self._leniency(genes), {genes.tobytes(): genes}
        for group in groups:
            for other in group[self._merits(group, weight).argsort(kind="stable")]:
                found.setdefault(other.tobytes(), other)
        return [self._space.plan(other) for other in found.values()][1:]

    def feasible(self, scope: Scope, cheapest: int) -> list[tuple[Plan, float, float, float]]:
        """Plans worth keeping, cheapest first, each with its SDCMI, total cost and net cost.

        They are the front, so many of the cheapest, and the cheapest of as many sets of services.
        """
        known = self._memory.plans
        known = known[(known.violation == 0) & self._within(known.genes, scope)]
        known = known[known.points[:, _NET_COST].argsort(kind="stable")]
        running = known.genes[:, : self._space.services] > 0
        by_set = np.sort(np.unique(running, axis=0, return_index=True)[1])[:cheapest]
        front = non_dominated(known.points[:, [_SDCMI, _TOTAL_COST]])
        rows = np.unique(np.concatenate([front, by_set, np.arange(len(known))[:cheapest]]))
        return [(self._space.plan(known.genes[n]), *known.points[n].tolist()) for n in rows]

    def _genes(self, plans: Sequence[Plan]) -> Ints:
        return self._space.nearest(self._evaluator.batch(plans))

    def _best_row(self, scope: Scope) -> int | None:
        """The cheapest feasible plan so far, or else the nearest to feasible."""
        known = self._memory.plans
        rows = np.flatnonzero(self._within(known.genes, scope))
        order = np.lexsort((known.points[rows, self._cost], known.violation[rows]))
        return int(rows[order[0]]) if len(rows) else None

    def _best(self, scope: Scope) -> Ints | None:
        row = self._best_row(scope)
        return None if row is None else self._memory.plans.genes[row].copy()

    def _improve(self, start: Ints, scope: Scope, widely: bool) -> None:
        """Bring a plan into the scope and tune it. Then try other sets of services on the best."""
        if self._is_new(start, scope, "start"):
            for plan in self._brought(start, scope):
                self._tune(plan, scope)
        while (best := self._best(scope)) is not None and self._is_new(best, scope, widely):
            self._unlock(best)
            self._tune(best, scope, widely)
            if self._left > 0 and np.array_equal(best, self._best(scope)):
                for plan in _first(self._other_sets(best, scope)):
                    self._tune(plan, scope)

    def _tune(self, plan: Ints, scope: Scope, widely: bool = False) -> Ints:
        """Descend without starting a service: first across the limits, and then within them."""
        lenient = self._leniency(plan)
        across = self._descend(plan, scope, lenient, widely=False)
        within = self._descend(across, scope, _STRICT * lenient, widely)
        return self._best_of(np.array([within, plan]), _STRICT * lenient, plan)[1]

    def _started(self, plan: Ints, service: str, scope: Scope) -> tuple[float, Ints]:
        column = self._space.network.varied.index(service)
        scope = Scope(scope.barred, scope.needed | {frozenset({service})})
        moved = self._moved(plan, self._steps.starting(plan, column), scope)
        return self._best_of(moved, self._leniency(plan), plan)

    def _descend(self, plan: Ints, scope: Scope, weight: float, widely: bool) -> Ints:
        merit = self._merits(plan[None], weight)[0]
        while self._left > 0:
            for changes in self._changes(plan, widely):
                moved = self._moved(plan, changes, scope)
                merits = self._merits(moved, weight)
                if (saving := merits < merit - TOLERANCE * abs(merit)).any():
                    better = moved[saving][merits[saving].argsort(kind="stable")]
                    together = self._moved(plan, _together(better - plan), scope)
                    merit, plan = self._best_of(np.vstack([better[:1], together]), weight, plan)
                    break
            else:
                break
        return plan

    def _changes(self, plan: Ints, widely: bool) -> Iterator[Ints]:
        """The likeliest to save money come first."""
        yield self._steps.single(plan)
        trades = self._rng.permutation(self._steps.trades(plan))
        yield from np.array_split(trades, len(trades) // _AT_ONCE + 1)
        if widely and plan.any():
            parents = plan[None].repeat(_RANDOM_CHANGES, 0)
            yield self._local.vary(parents, self._judge(plan[None])) - plan

    def _other_sets(self, plan: Ints, scope: Scope) -> list[tuple[float, Ints]]:
        """The best way to start each idle service, and to stop each running one."""
        (lowest, highest, _), trains = self._bounds(scope), plan[: self._space.services]
        idle = self._names[(trains == 0) & (highest > 0) & ~self._locked]
        trials = [self._started(plan, service, scope) for service in idle]
        trials += [self._stopped(plan, n, scope) for n in self._names[(trains > 0) & (lowest == 0)]]
        return [trial for trial in trials if trial[0] < np.inf]

    def _stopped(self, plan: Ints, service: str, scope: Scope) -> tuple[float, Ints]:
        scope = Scope(scope.barred | {service}, scope.needed)
        allowed = (self._bounds(scope)[1] > 0) & ~self._locked
        changes = self._steps.stopping(plan, self._space.network.varied.index(service), allowed)
        return self._best_of(self._moved(plan, changes, scope), self._leniency(plan), plan)

    def _brought(self, plan: Ints, scope: Scope) -> list[Ints]:
        """The plan without what the scope bars, and with what it needs, in a few ways."""
        self._unlock(plan)
        for name in sorted(self._running(plan) & scope.barred):
            plan = self._stopped(plan, name, Scope(scope.barred - self._running(plan)))[1]
        plans, met = [plan], frozenset(g for g in scope.needed if g & self._running(plan))
        for group in sorted(scope.needed - met, key=sorted):
            between, met = Scope(scope.barred, met), met | {group}
            names = sorted(group - scope.barred)
            ready = [each for each in plans if group & self._running(each)]
            plans = ready or _first([self._started(p, n, between) for p in plans for n in names])
        return [moved for each in plans for moved in self._moved(each, 0 * each[None], scope)]

    def _moved(self, plan: Ints, changes: Ints, scope: Scope) -> Ints:
        """The plans of the scope that the changes lead to, repaired. No other service starts."""
        space, (lowest, highest, _) = self._space, self._bounds(scope)
        genes = plan + changes
        trains = genes[:, : space.services]
        trains[:] = space.shifted(plan[: space.services], changes[:, : space.services])
        trains[:] = trains.clip(lowest, highest)
        broken = self._judge(plan[None]).violation[0] > 0
        highest = highest * ((trains > 0).any(axis=0) | (broken & ~self._locked))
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

    def _bounds(self, scope: Scope) -> tuple[Ints, Ints, Flags]:
        """The lowest and highest frequencies, and by group the services of which one must run."""
        if scope not in self._limits:
            space, allowed = self._space, ~self._flags(scope.barred)
            groups = np.array([allowed & self._flags(group) for group in scope.needed], bool)
            groups = groups.reshape(len(scope.needed), space.services)
            lowest = space.floor * groups[groups.sum(axis=1) == 1].any(axis=0)
            self._limits[scope] = lowest, space.highest * allowed, groups
        return self._limits[scope]

    def _within(self, genes: Ints, scope: Scope) -> Flags:
        (_, highest, groups), running = self._bounds(scope), genes[:, : self._space.services] > 0
        within = ~running[:, highest == 0].any(axis=1) & (running @ groups.T).all(axis=1)
        return np.asarray(within & self._space.admits(genes))

    def _flags(self, names: Collection[str]) -> Flags:
        return np.array([name in names for name in self._names], bool)

    def _running(self, plan: Ints) -> frozenset[str]:
        return frozenset(self._names[plan[: self._space.services] > 0])

    def _unlock(self, plan: Ints) -> None:
        for service in np.flatnonzero(plan[: self._space.services]):
            self._locked[[service, *self._steps.amounts_to[service]]] = False

    def _is_new(self, plan: Ints, scope: Scope, work: object) -> bool:
        key = plan.tobytes(), scope, work, self._cost, self._locked.tobytes()
        known = key in self._done
        self._done.add(key)
        return not known

    def _leniency(self, plan: Ints) -> float:
        """A weight on violations that is about what it costs to end them with more trains."""
        running_cost = (
            plan[: self._space.services] @ self._evaluator.rules.run_cost[self._space.varied]
        )
        total_cost = float(self._judge(plan[None]).points[0, _TOTAL_COST])
        return max(float(running_cost), abs(total_cost) / 1000, 1.0)

    def _best_of(self, plans: Ints, weight: float, otherwise: Ints) -> tuple[float, Ints]:
        merits = self._merits(plans, weight)
        return (float(merits.min()), plans[merits.argmin()]) if len(plans) else (np.inf, otherwise)

    def _merits(self, plans: Ints, weight: float) -> Floats:
        """Unserved trips cost nothing, so leaving them is never let off lightly."""
        judged = self._judge(plans)
        return np.asarray(judged.points[:, self._cost] + weight * judged.violation)

    def _judge(self, plans: Ints) -> Scored:
        rows = self._memory.recall(plans)
        return self._memory.plans[rows]

    def _assign(self, plans: Ints) -> Scored:
        self._left -= len(plans)
        judged = self._evaluator.evaluate(self._space.batch(plans))
        points = np.column_stack([judged.sdcmi, judged.total_cost, judged.operation.net_cost])
        unserved = judged.operation.flows.unserved > 0
        return Scored(plans, points, judged.violations.sum(axis=1) + _STRICT * unserved)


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
