"""The cheapest plans, by cost alone: a local search that takes each change that saves money.

A swarm spreads its effort along the front, so its cheapest plan is seldom the cheapest there is.
The difference between two such plans would be mostly luck.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.pace import long_job
from crossline.search import tuning
from crossline.search.archive import Scored
from crossline.search.estimate import Estimate
from crossline.search.front import non_dominated
from crossline.search.memory import Memory, distinct, repaired
from crossline.search.moves import LocalSearch, Tier, Topic
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace
from schemas.scenario import TOLERANCE

_SDCMI, _TOTAL_COST, _NET_COST = range(3)
_STRICT = 1e6
"""A weight on violations that no saving makes up for."""


class Descent:
    """It remembers every plan that it has judged. Inside, plans are rows of genes."""

    def __init__(
        self, problem: Problem, effort: float = 1, pinned: Mapping[str, int] | None = None
    ) -> None:
        """`effort` scales its budget. `pinned` services always run just so many trains."""
        settings, network = problem.scenario.search, problem.network
        self._evaluator = Evaluator(problem, hold_fixed=True)
        self._space = space = PlanSpace(problem, Scope(), pinned)
        self._rng = np.random.default_rng(settings.seed)
        self._memory = Memory(self._assign, Scored.none(space, objectives=3))
        self._estimate = Estimate(space, self._evaluator.rules)
        self._searches: dict[Scope, LocalSearch] = {}
        self._bests: dict[tuple[Scope, int], tuple[Ints, int]] = {}
        """By scope and cost, the best plan's row, if any, among the first so many."""
        self._done: set[object] = set()

        routes = [network.routes[name] for name in network.varied]
        self._locked = np.array([r.for_comparison and not r.through for r in routes], bool)
        """A short turn is tried once a through service that amounts to it is among the best."""
        self._tried = np.zeros(space.services, bool)
        self._today = self._genes([problem.today] if problem.today else [])
        self._at_once, self._sets = tuning.plans_at_once(problem), tuning.sets_at_once(problem)
        swarm = settings.particles * settings.iterations / 4
        usual = max(tuning.LEAST_PLANS, tuning.PLANS_A_GENE * space.dimensions, swarm)
        self._budget = int(effort * usual)
        self._cost, self._left = _NET_COST, 0
        """What is being lowered, and how many more plans may be assigned for it."""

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
        starts = self._today if len(self._today) else self._best(Scope()).genes
        if not len(starts):
            starts = self._genes([Plan({})])
        self._judge(starts)
        possible = [scope for scope in scopes if not self._search(scope).space.empty]
        with long_job() as done:
            finished: set[Scope] = set()
            while bests != (bests := [self._best(scope).genes.tobytes() for scope in possible]):
                for scope in possible:
                    known = np.vstack([self._best(each).genes for each in (scope, *possible)])
                    self._unlock(known)
                    self._left = left[scope]
                    for start in distinct(np.vstack([known, starts])):
                        self._start_from(start, scope)
                    self._improve(scope, widely)
                    left[scope] = self._left
                    finished.add(scope)
                    done(len(finished) / (len(possible) + 1))
        self._cost = _NET_COST

    def tune(self, plan: Plan, scope: Scope) -> Plan:
        """One quick descent. It starts no service, unless the scope needs one."""
        self._left = self._budget
        brought = self._brought(self._genes([plan])[0], scope)
        return self._space.plan(self._tune(brought[0], scope)) if len(brought) else plan

    def try_starting(self, plan: Plan, service: str, scope: Scope) -> tuple[float, Plan]:
        """The most hopeful way to add a service, and about what that costs: infinity if none."""
        (genes,), wanted = self._genes([plan]), np.array(self._space.network.varied) == service
        scope = Scope(scope.barred, scope.needed | {frozenset({service})})
        ways = self._started(genes, wanted, scope)[:1]
        if not len(ways):
            return np.inf, plan
        return float(self._merits(ways, self._leniency(genes))[0]), self._space.plan(ways[0])

    def cheapest(self, scope: Scope) -> Plan | None:
        """Of the feasible plans that it remembers, by net cost."""
        best = self._best(scope)
        return self._space.plan(best.genes[0]) if len(best.front) else None

    def neighbours(self, plan: Plan, scope: Scope) -> list[Plan]:
        """Where one move leads: single steps, then trades, then other sets of services.

        In each of the three the cheapest come first, with a price on violations.
        """
        (genes,) = self._genes([plan])
        self._unlock(genes[None])
        groups = [self._moved(genes, tier, scope) for tier in (Tier.STEPS, Tier.TRADES)]
        groups.append(self._best_by_service(genes, self._moved(genes, Tier.SETS, scope), True))
        groups = [self._ranked(group, self._leniency(genes)) for group in groups]
        return [self._space.plan(each) for each in distinct(np.vstack([genes, *groups]))[1:]]

    def feasible(self, scope: Scope, cheapest: int) -> list[tuple[Plan, float, float, float]]:
        """Plans worth keeping, cheapest first, each with its SDCMI, total cost and net cost.

        They are the front, so many of the cheapest, and the cheapest of as many sets of services.
        """
        known, space = self._memory.plans, self._search(scope).space
        known = known[(known.violation == 0) & space.admits(known.genes)]
        known = known[known.points[:, _NET_COST].argsort(kind="stable")]
        by_set = np.sort(np.unique(space.set_codes(known.genes), return_index=True)[1])[:cheapest]
        front = non_dominated(known.points[:, [_SDCMI, _TOTAL_COST]])
        rows = np.unique(np.concatenate([front, by_set, np.arange(len(known))[:cheapest]]))
        figures = zip(known.genes[rows], known.points[rows].tolist(), strict=True)
        return [(space.plan(genes), sdcmi, total, net) for genes, (sdcmi, total, net) in figures]

    def _start_from(self, start: Ints, scope: Scope) -> None:
        if self._is_new(start, scope, "start"):
            for plan in self._brought(start, scope):
                self._tune(plan, scope)

    def _improve(self, scope: Scope, widely: bool) -> None:
        """Tune the best plan. Once that gains nothing, tune other sets of services near it."""
        while len(best := self._best(scope).genes) and self._is_new(best, scope, widely):
            self._unlock(best)
            plan = best[0]
            for trials in self._further(plan, scope, widely):
                for trial in trials[: tuning.SETS_TUNED]:
                    self._tune(trial, scope)
                if self._left <= 0 or not np.array_equal(best, self._best(scope).genes):
                    break

    def _further(self, plan: Ints, scope: Scope, widely: bool) -> Iterator[Ints]:
        """Plans worth tuning, in the order of what it costs to find them."""
        if self._left <= 0:
            return
        yield plan[None]
        yield self._best_by_service(plan, self._moved(plan, Tier.SETS, scope))
        yield self._descend(plan, scope, _STRICT * self._leniency(plan), batches=None)[None]
        for _ in range(tuning.RANDOM_ROUNDS * widely):
            yield self._drawn(plan, scope)

    def _drawn(self, plan: Ints, scope: Scope) -> Ints:
        """Any move at random, from the best plans known. The best that they lead to come first."""
        search, known, weight = self._search(scope), self._memory.plans, self._leniency(plan)
        known = known[search.space.admits(known.genes)]
        best = (known.points[:, self._cost] + weight * known.violation).argsort(kind="stable")
        topics = np.repeat(list(Topic), tuning.RANDOM_CHANGES)
        plans, mates = known.genes[self._rng.choice(best[: tuning.RUNNERS_UP], (2, len(topics)))]
        drawn = search.drawn(plans, topics, mates, search.space.optional & ~self._locked)
        drawn = self._repaired(drawn, scope, plan)
        drawn = self._likeliest(drawn[self._memory.unknown(drawn)], plan)
        drawn = drawn[search.space.of_first_sets(drawn, self._sets)][: tuning.RANDOM_TRIED]
        return self._ranked(drawn, weight)[:1]

    def _tune(self, plan: Ints, scope: Scope) -> Ints:
        """Descend without starting a service: first across the limits, and then within them."""
        lenient = self._leniency(plan)
        found = self._descend(plan, scope, lenient)
        if self._judge(found[None]).violation[0]:
            found = self._descend(found, scope, _STRICT * lenient)
        return np.asarray(self._ranked(np.array([found, plan]), _STRICT * lenient)[0])

    def _descend(self, plan: Ints, scope: Scope, weight: float, batches: int | None = 1) -> Ints:
        """Take changes that save money, until the first so many `batches` of trades have none."""
        while self._left > 0:
            end = plan.tobytes(), scope, self._cost, weight > 1e3 * self._leniency(plan), batches
            if end in self._done:
                break
            merit = self._merits(plan[None], weight)[0]
            for moved in self._batches(plan, scope, batches):
                saving = self._merits(moved, weight) < merit - TOLERANCE * abs(merit)
                if len(better := self._ranked(moved[saving], weight)):
                    together = plan + _together(better - plan)[1:]
                    together = self._repaired(together, scope, plan) if len(together) else together
                    plan = self._ranked(np.vstack([better[:1], together]), weight)[0]
                    break
            else:
                self._done.add(end)
        return plan

    def _batches(self, plan: Ints, scope: Scope, most: int | None) -> Iterator[Ints]:
        yield self._moved(plan, Tier.STEPS, scope)
        trades = self._moved(plan, Tier.TRADES, scope)
        if len(trades) > self._at_once:
            trades = self._likeliest(trades, plan)
        firsts = range(0, len(trades), self._at_once)
        yield from (trades[first : first + self._at_once] for first in islice(firsts, most))

    def _brought(self, plan: Ints, scope: Scope) -> Ints:
        """The plan without what the scope bars, and with what it needs, in a few ways."""
        names, space = self._space.network.varied, self._search(scope).space
        self._unlock(plan[None])
        barred = np.flatnonzero(plan[: space.services] * (space.highest == 0))
        for done, service in enumerate(barred, 1):
            between = Scope(scope.barred - {names[later] for later in barred[done:]})
            ways = self._search(Scope()).every(plan, Tier.SETS, space.optional & ~self._locked)
            ways = self._repaired(ways[ways[:, service] == 0], between, plan)
            ways = self._likeliest(ways[ways[:, service] == 0], plan)
            ways = ways[space.of_first_sets(ways, self._sets)][: self._at_once]
            plan = self._ranked(ways, self._leniency(plan))[0] if len(ways) else plan
        idle = plan[: space.services] == 0
        for group in (*space.groups, *np.diag(space.lowest > 0)[space.lowest > 0]):
            if idle[group].all() and len(ways := self._started(plan, group, scope)):
                return ways[: tuning.SETS_TUNED]
        return self._repaired(plan[None], scope, plan)

    def _started(self, plan: Ints, services: Flags, scope: Scope) -> Ints:
        """The best way to start each of these services, best first."""
        ways = self._search(Scope()).every(plan, Tier.SETS, services)
        ways = np.vstack([ways, plan])
        ways = ways[ways[:, : len(services)][:, services].any(axis=1)]
        return self._best_by_service(plan, self._repaired(ways, scope, plan))

    def _best_by_service(self, plan: Ints, others: Ints, all_of_them: bool = False) -> Ints:
        """For services that these plans start or stop, the best that does so. Best first.

        Of the services that were tried before, only the likeliest are tried again.
        """
        space, others = self._space, self._likeliest(others, plan)
        if not len(others) or not space.services:
            return others
        running, ran = others[:, : space.services] > 0, plan[: space.services] > 0
        service = ((running != ran) * (1 + running)).argmax(axis=1)
        services = service[np.sort(np.unique(service, return_index=True)[1])]
        again = np.arange(len(services)) < 2 * self._sets
        ways = [
            others[service == n] for n in services[again | all_of_them | ~self._tried[services]]
        ]
        ways = [each[space.of_first_sets(each, self._sets // 3)] for each in ways]
        ways = [each[: max(tuning.WAYS_TRIED, self._at_once // len(ways))] for each in ways]
        self._tried[services] = True
        weight = self._leniency(plan)
        merits = np.split(self._merits(np.vstack(ways), weight), np.cumsum(list(map(len, ways))))
        bests = [each[own.argmin()] for each, own in zip(ways, merits, strict=False)]
        return self._ranked(np.array(bests), weight)

    def _moved(self, plan: Ints, tier: Tier, scope: Scope) -> Ints:
        search = self._search(scope)
        moved = search.every(plan, tier, search.space.optional & ~self._locked)
        return self._repaired(moved, scope, plan)

    def _repaired(self, plans: Ints, scope: Scope, origin: Ints) -> Ints:
        """Those in the scope that pass, or else one that does not.

        Repair starts no service, unless the plan that they come from is infeasible.
        """
        space, plans = self._search(scope).space, distinct(plans)
        startable = ~self._locked & (self._judge(origin[None]).violation[0] > 0)
        draws = self._rng.random(len(plans))
        plans, sound = repaired(self._evaluator, space, plans, draws, startable)
        return distinct(plans[sound]) if sound.any() else plans[space.admits(plans)][:1]

    def _search(self, scope: Scope) -> LocalSearch:
        if scope not in self._searches:
            space = self._space.within(scope)
            self._searches[scope] = LocalSearch(space, self._evaluator.rules, self._rng)
        return self._searches[scope]

    def _best(self, scope: Scope) -> Scored:
        """The cheapest feasible plan so far, or else the nearest to feasible, or else none."""
        known, key = self._memory.plans, (scope, self._cost)
        rows, seen = self._bests.get(key, (np.zeros(0, np.int64), 0))
        new = np.flatnonzero(self._search(scope).space.admits(known.genes[seen:]))
        rows = np.append(rows, seen + new)
        rows = rows[np.lexsort((known.points[rows, self._cost], known.violation[rows]))[:1]]
        self._bests[key] = rows, len(known)
        return known[rows]

    def _unlock(self, plans: Ints) -> None:
        running = plans[:, : self._space.services].any(axis=0)
        self._locked &= ~running & ~self._space.parts[running].any(axis=0)

    def _is_new(self, plan: Ints, scope: Scope, work: object) -> bool:
        key = plan.tobytes(), scope, work, self._cost, self._locked.tobytes()
        known = key in self._done
        self._done.add(key)
        return not known

    def _leniency(self, plan: Ints) -> float:
        """A weight on violations that is about what it costs to end them with more trains."""
        space, total_cost = self._space, self._judge(plan[None]).points[0, _TOTAL_COST]
        running_cost = plan[: space.services] @ self._evaluator.rules.run_cost[space.varied]
        return max(float(running_cost), abs(float(total_cost)) / 1000, 1.0)

    def _likeliest(self, plans: Ints, origin: Ints) -> Ints:
        """In the order of their estimates."""
        weight = self._leniency(origin)
        guess = self._estimate(plans, self._memory.plans)
        merits = guess.points[:, self._cost] + weight * guess.violation
        return np.asarray(plans[merits.argsort(kind="stable")])

    def _ranked(self, plans: Ints, weight: float) -> Ints:
        return np.asarray(plans[self._merits(plans, weight).argsort(kind="stable")])

    def _merits(self, plans: Ints, weight: float) -> Floats:
        judged = self._judge(plans)
        return np.asarray(judged.points[:, self._cost] + weight * judged.violation)

    def _genes(self, plans: Sequence[Plan]) -> Ints:
        return self._space.nearest(self._evaluator.batch(plans))

    def _judge(self, plans: Ints) -> Scored:
        rows = self._memory.recall(plans)
        return self._memory.plans[rows]

    def _assign(self, plans: Ints) -> Scored:
        """Unserved trips cost nothing, so leaving them is never let off lightly."""
        self._left -= len(plans)
        judged = self._evaluator.evaluate(self._space.batch(plans))
        points = np.column_stack([judged.sdcmi, judged.total_cost, judged.operation.net_cost])
        unserved = judged.operation.flows.unserved > 0
        return Scored(plans, points, judged.violations.sum(axis=1) + _STRICT * unserved)


def _together(changes: Ints) -> Ints:
    """The best change with the next best, and so on, as long as no two change the same gene."""
    sums = [changes[0]]
    for change in changes[1:]:
        if not (change * sums[-1]).any():
            sums.append(sums[-1] + change)
    return np.array(sums)
