"""The evaluator: both objectives and every constraint, for a batch of plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.rules import Rules
from crossline.model.assignment.stopping import stop_if_unwanted
from crossline.model.kernels.types import Batch
from crossline.network.plan import Plan


@dataclass(frozen=True, eq=False)
class Evaluations:
    """One row for each plan of a batch."""

    operation: Operation
    sdcmi: Floats
    total_cost: Floats
    violations: Floats
    """Relative, in the order of `CONSTRAINTS`. A feasible plan has all zeros."""


class Evaluator:
    """Judges plans for one problem. Each thread needs its own.

    A search, whose plans all have the fixed services as they are today, saves work by saying so.
    """

    def __init__(self, problem: Problem, hold_fixed: bool = False) -> None:
        self.problem = problem
        self.rules = Rules(problem, Assigner(problem, hold_fixed))

    def batch(self, plans: Sequence[Plan]) -> Batch:
        return flatten_plans(self.problem.network, plans)

    def evaluate(self, batch: Batch, ceilings: Floats | float = np.inf) -> Evaluations:
        """A plan whose total cost is sure to pass its ceiling may get an infinite one instead.

        Its other figures then mean nothing.
        """
        stop_if_unwanted()
        plans = Operation(self.rules, batch, ceilings)
        violations = np.array([constraint.measure(plans) for constraint in CONSTRAINTS.values()])
        return Evaluations(plans, plans.sdcmi(), plans.total_cost, violations.T)
