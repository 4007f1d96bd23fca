"""Which plans count for a question. Searches keep to a scope, and answers are picked within one."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from crossline.network.network import Network


@dataclass(frozen=True)
class Scope:
    """It speaks only of services that are not fixed."""

    barred: frozenset[str] = frozenset()
    """None of these may run."""
    needed: frozenset[frozenset[str]] = frozenset()
    """At least one of each group must."""

    @classmethod
    def of(
        cls,
        network: Network,
        through: bool | None = None,
        works: Collection[str] | None = None,
        using: Iterable[str] = (),
        added: bool = False,
    ) -> "Scope":
        """The scenario as it stands, in which a service runs unless it is optional.

        `through` bars through trains, or asks for some. `works` are the only ones that a plan may
        need, and it must be `using` those others. `added` lets in the services that crossline adds
        to make comparisons fair.
        """
        routes = [network.routes[name] for name in network.varied]
        barred = frozenset(
            route.name
            for route in routes
            if (route.through and through is False)
            or (route.for_comparison and not added)
            or (works is not None and not set(route.works) <= set(works))
        )
        routes = [route for route in routes if route.name not in barred]
        needed = [[route.name] for route in routes if not route.optional]
        needed += [[route.name for route in routes if work in route.works] for work in using]
        needed += [[route.name for route in routes if route.through]] if through else []
        return cls(barred, frozenset(map(frozenset, needed)))

    def admits(self, running: Collection[str]) -> bool:
        """Whether a plan of these services counts. An empty group admits none."""
        return self.barred.isdisjoint(running) and not any(
            group.isdisjoint(running) for group in self.needed
        )
