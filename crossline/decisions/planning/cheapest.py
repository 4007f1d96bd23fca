"""The cheapest plan of each front, of each side of the through question, and of each option."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from crossline.arrays import Ints
from crossline.decisions.appraisal.options import Works, list_options
from crossline.decisions.planning.cases import Case
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.search.archive import best_of
from crossline.search.descent import Descent, Scope
from crossline.search.solve import Solution


@dataclass(frozen=True)
class Cheapest:
    fronts: list[list[Plan]]
    """Each search's plans. Unless they are certified, the cheapest has been improved."""
    plans: dict[str, Plan]
    """With fares as a transfer: `no_through`, `through`, and each option's, where feasible."""


def find_cheapest(problem: Problem, case: Case, solutions: Mapping[Case, Solution]) -> Cheapest:
    """`problem` is the period's. The searches all have the overrides of `case`."""
    problem = problem.varied(case.overrides)
    sides = _sides(problem.network)
    comparing = len(sides) > 1 and any(not each.through for each in solutions)
    if not comparing and all(each.certified for each in solutions.values()):
        return Cheapest([each.plans for each in solutions.values()], {})

    problem = problem.with_comparisons() if comparing else problem
    descent = Descent(problem)
    starts = descent.adopt([problem.today] if problem.today else []).genes
    found = [descent.adopt(each.plans) for each in solutions.values()]
    on_fronts = [replace(side, net=False) for side in sides]
    if not all(each.certified for each in solutions.values()):
        wanted = on_fronts if comparing else [Scope(sides[-1].services, net=False)]
        descent.settle(wanted, starts)

    fronts = []
    for (each, solution), scored in zip(solutions.items(), found, strict=True):
        scope = on_fronts[-1 if each.through else 0]
        scope = scope if each.needs_through else replace(scope, needed=frozenset())
        best = None if solution.certified or descent.score(scope)[0] else descent.best(scope)
        if best is None:
            fronts.append(solution.plans)
        else:
            improved = best_of(scored + descent.scored(best[None]))
            fronts.append(list(map(descent.space.plan, improved.genes)))
    if not comparing:
        return Cheapest(fronts, {})

    options = [] if case.parameter else list_options(problem.scenario, problem.network)
    scopes = _compare(descent, problem.network, options, starts)
    plans = {label: descent.cheapest(scope) for label, scope in scopes.items()}
    return Cheapest(fronts, {label: plan for label, plan in plans.items() if plan})


def _compare(
    descent: Descent, network: Network, options: Sequence[Works], starts: Ints
) -> dict[str, Scope]:
    """An option's own search is held to plans that use its last work: the others are a smaller
    option's. Every plan that is found on the way counts for all the options that it fits.
    """
    without, through = _sides(network)
    allowing = {works: _needing_only(network, works) for works in options}
    using = {
        works: replace(scope, needed=scope.spared & _users(network, works[-1:]))
        for works, scope in allowing.items()
    }
    searched = {works: scope for works, scope in using.items() if scope.needed and len(options) > 1}
    references = [without, *([searched.pop(())] if () in searched else [])]
    through = descent.compare(references, [through, *searched.values()], starts)[0]
    scopes = {"no_through": without, "through": through}
    for works, scope in allowing.items():
        held = replace(scope, services=scope.services & through.services)
        scopes[f"works={'+'.join(works)}" if works else "no_works"] = held if works else scope
    return scopes


def _sides(network: Network) -> list[Scope]:
    """Without through trains and, if the study has any, with them."""
    everything = frozenset(network.varied)
    through = frozenset(name for name in everything if network.routes[name].through)
    return [Scope(everything - through), *([Scope(everything, through)] if through else [])]


def _needing_only(network: Network, works: Works) -> Scope:
    """Here every through service is optional."""
    routes = [network.routes[name] for name in network.varied]
    allowed = [route for route in routes if set(route.works) <= set(works)]
    through = frozenset(route.name for route in allowed if route.through)
    return Scope(frozenset(route.name for route in allowed), spared=through)


def _users(network: Network, works: Works) -> frozenset[str]:
    return frozenset(name for name, r in network.routes.items() if set(works) <= set(r.works))
