"""The evaluator: both objectives and every constraint, for a batch of plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crossline.assignment.assigner import Assigner
from crossline.assignment.constraints import CONSTRAINTS
from crossline.assignment.flatten import flatten_plans
from crossline.assignment.operation import Operation
from crossline.assignment.problem import Problem
from crossline.assignment.rules import Rules
from crossline.assignment.stopping import stop_if_unwanted
from crossline.kernels.arrays import Floats
from crossline.kernels.types import Batch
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
