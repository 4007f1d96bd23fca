"""The two sides of the through question: plans with through trains, and plans without."""

from collections.abc import Callable, Container, Iterable
from typing import NamedTuple

from crossline.decisions.planning.fronts import Front, PlanKey, merge
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.routes import Route


class Sides(NamedTuple):
    through: Front
    without: Front


def through_routes(network: Network) -> list[Route]:
    """Fixed services are no part of the through question."""
    return [route for route in network.routes.values() if route.through and not route.fixed]


def always_through(network: Network) -> bool:
    """Whether the scenario as written has through trains in every plan."""
    return any(not route.optional for route in through_routes(network))


def searched_through(network: Network, variants: Container[str]) -> bool:
    """Whether one of a period's searches was held to plans with through trains."""
    return always_through(network) or "with_through" in variants


def runs_through(network: Network, plan: Plan) -> bool:
    return any(plan.frequencies.get(route.name) for route in through_routes(network))


def split(network: Network, fronts: Iterable[Front], plan_of: Callable[[PlanKey], Plan]) -> Sides:
    """The best plans of each side, whichever search found them."""
    sides = Sides({}, {})
    for front in fronts:
        for key, point in front.items():
            side = sides.through if runs_through(network, plan_of(key)) else sides.without
            side[key] = point
    return Sides(merge(sides.through), merge(sides.without))
