"""The options of an appraisal: each set of works."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from crossline.network.network import Network
from crossline.network.plan import Plan
from schemas.errors import InputError
from schemas.scenario import Scenario
from schemas.scenario.works import Appraisal

Works = tuple[str, ...]
"""Some of the scenario's works, in its order."""


class Pairing(NamedTuple):
    plan: Plan
    reference: Plan


Pairings = Mapping[Works, Mapping[str, Pairing]]
"""By option and period."""


def list_options(scenario: Scenario, network: Network) -> list[Works]:
    """The smallest first. Building nothing is one, if some through service needs no works."""
    through, most = network.through_routes, settings_of(scenario).max_works
    if len(scenario.works) > most:
        raise InputError(
            f"The scenario has {len(scenario.works)} works, which make "
            f"{2 ** len(scenario.works) - 1} sets to search, and appraisal.max_works is {most}. "
            "Join those that would be built together, leave out those that 'crossline explore' "
            "ranks low, or raise that key, which takes up to 6."
        )
    fewest = 0 if any(not route.works for route in through) else 1
    sizes = range(fewest, len(scenario.works) + 1) if through else ()
    return [works for size in sizes for works in combinations(scenario.works, size)]


def unused_works(scenario: Scenario, network: Network) -> list[str]:
    """A warning for each work that no service needs."""
    return [
        f"No service uses {work}, so it gains nothing. List one under services, or add a design "
        "block to have some designed. A designed service that would double back is left out."
        for work in scenario.works
        if not any(work in route.works for route in network.routes.values())
    ]


def option_name(works: Works) -> str:
    return " + ".join(works) or "no works"


def settings_of(scenario: Scenario) -> Appraisal:
    return scenario.appraisal or Appraisal()
