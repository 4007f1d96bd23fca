"""Everything that is reported of a plan, under the names that users see."""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from typing import cast

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.evaluator import Evaluations, Evaluator
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.types import Drives
from crossline.network.plan import Plan
from crossline.network.railway import Railway


@dataclass(frozen=True)
class ServiceOutcome:
    through: bool
    trains_per_hour: int
    stops: list[str]
    skips: list[str]
    boardings: float
    peak_load_factor: float
    fleet: int
    route: list[str]
    lines: list[str]
    """Of each section of the route."""
    fixed: bool
    designed: bool
    train: str | None
    works: list[str]
    """Those that it needs."""
    one_way: bool


@dataclass(frozen=True)
class Outcome:
    sdcmi: float
    total_cost: float
    passenger_cost: float
    fares: float
    crowding_cost: float
    operating_cost: float
    stop_cost: float
    transfers: float
    unserved_trips: float
    feasible: bool
    violations: list[str]
    closed_sections: list[tuple[str, str, str]]
    """The line and the ends of each study section on a loop that is left without trains."""
    services: dict[str, ServiceOutcome]
    loads: InitVar[pl.DataFrame | None] = None
    """It is no field, so that outcomes compare with == and `asdict` gives plain values."""

    def __post_init__(self, loads: pl.DataFrame | None) -> None:
        vars(self)["_sections"] = loads

    @property
    def sections(self) -> pl.DataFrame:
        """`line`, `from`, `to` and today's `passengers` an hour, with a row for each direction."""
        return cast(pl.DataFrame, vars(self)["_sections"])

    @property
    def net_cost(self) -> float:
        """Total cost with fares as a transfer, whatever the scenario says."""
        costs = self.passenger_cost, self.crowding_cost, self.operating_cost, self.stop_cost
        return sum(costs) - self.fares


class Assessment:
    """Some plans, assigned once, and all that can be read from that."""

    def __init__(self, problem: Problem | Evaluator, plans: Sequence[Plan]) -> None:
        evaluator = problem if isinstance(problem, Evaluator) else Evaluator(problem)
        self._problem, self._plans = evaluator.problem, plans
        self._judged: Evaluations = evaluator.evaluate(evaluator.batch(plans))
        self._arcs = arc_frame(self._problem.network.railway)

    def outcomes(self) -> list[Outcome]:
        return [self._outcome(row) for row in range(len(self._plans))]

    def section_loads(self) -> pl.DataFrame:
        """The columns of `section_loads` from `plan_id` on, the plans being numbered from 1."""
        operation, network = self._judged.operation, self._problem.network
        drives, flows = operation.rules.drives, operation.flows
        trains = operation.frequencies[:, drives.service]
        plan, drive = np.nonzero(trains)
        following, service = drives.following[drive], drives.service[drive]
        staying = (flows.load - flows.boarding)[plan, following] * (following >= 0)
        load = flows.load[plan, drive]
        passengers = load.round(8).clip(0)
        return pl.DataFrame(
            {
                "plan_id": plan + 1,
                "service": pl.Series(list(network.routes))[service],
                **self._arcs[drives.arc[drive]].to_dict(),
                "passengers_per_hour": passengers,
                "load_factor": passengers
                / (trains[plan, drive] * operation.rules.capacity[service]),
                "boarding_per_hour": flows.boarding[plan, drive],
                "alighting_per_hour": (load - staying).round(8).clip(0),
            }
        )

    def section_demand(self, row: int) -> pl.DataFrame:
        """The trips over each section, each way, under one plan. On a tree, under any."""
        return self._arcs.with_columns(trips_per_hour=self._judged.operation.arc_flows[row].clip(0))

    def _outcome(self, row: int) -> Outcome:
        judged, operation = self._judged, self._judged.operation
        flows = operation.flows
        broken = [code for code, by in zip(CONSTRAINTS, judged.violations[row], strict=True) if by]
        sections = self._problem.network.railway.sections
        closed = [sections[index] for index in operation.rules.study[operation.closed[row]]]
        return Outcome(
            sdcmi=float(judged.sdcmi[row]),
            total_cost=float(judged.total_cost[row]),
            passenger_cost=float(flows.passenger_cost[row]),
            fares=float(operation.fares[row]),
            crowding_cost=float(operation.crowding_cost[row]),
            operating_cost=float(operation.operating_cost[row]),
            stop_cost=float(operation.stop_cost[row]),
            transfers=float(flows.transfers[row]),
            unserved_trips=float(flows.unserved[row]),
            feasible=not broken,
            violations=broken,
            closed_sections=[(section.line, section.start, section.end) for section in closed],
            services=self._services(row),
            loads=section_frame(self._arcs, operation.rules.drives, flows.load[row]),
        )

    def _services(self, row: int) -> dict[str, ServiceOutcome]:
        operation, plan = self._judged.operation, self._plans[row]
        boardings = np.bincount(operation.rules.drives.service, operation.flows.boarding[row])
        return {
            name: ServiceOutcome(
                through=route.through,
                trains_per_hour=plan.frequencies[name],
                stops=list(plan.stops(route)),
                skips=list(plan.skips.get(name, ())),
                boardings=float(boardings[index]),
                peak_load_factor=float(operation.peak_load_factor[row, index]),
                fleet=int(operation.fleets[row, index]),
                route=list(route.stations),
                lines=[section.line for section in route.sections],
                fixed=route.fixed,
                designed=route.designed,
                train=route.train.name,
                works=list(route.works),
                one_way=route.one_way,
            )
            for index, (name, route) in enumerate(self._problem.network.routes.items())
            if plan.frequencies.get(name)
        }


def arc_frame(railway: Railway) -> pl.DataFrame:
    rows = [(arc.line, arc.start, arc.end) for arc in railway.arcs]
    return pl.DataFrame(rows, ["line", "from_station", "to_station"], orient="row")


def section_frame(arcs: pl.DataFrame, drives: Drives, load: Floats) -> pl.DataFrame:
    """From an `arc_frame` and the loads by drive, the passengers on all of a section's trains."""
    passengers = np.bincount(drives.arc, load, arcs.height).round(8).clip(0)
    columns = [*arcs.get_columns(), pl.Series(passengers)]
    return pl.DataFrame(dict(zip(("line", "from", "to", "passengers"), columns, strict=True)))


def assess(problem: Problem, plans: Sequence[Plan]) -> list[Outcome]:
    return Assessment(problem, plans).outcomes()
