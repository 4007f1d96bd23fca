"""The best plans found so far."""

from dataclasses import dataclass

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.search.front import non_dominated
from crossline.search.space import PlanSpace

NEAREST_KEPT = 5
"""How many least-violating plans stand in for a front when nothing is feasible."""
_OUTSIDE = 1e6
"""The violation of a plan that the space does not admit: more than of any that it does."""


@dataclass(frozen=True, eq=False)
class Scored:
    """Plans with their objectives and their sums of relative violations."""

    genes: Ints
    points: Floats
    violation: Floats

    @classmethod
    def none(cls, space: PlanSpace, objectives: int = 2) -> "Scored":
        genes = np.empty((0, space.dimensions), np.int64)
        return cls(genes, np.empty((0, objectives)), np.empty(0))

    def __len__(self) -> int:
        return len(self.genes)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Scored":
        return Scored(self.genes[rows], self.points[rows], self.violation[rows])

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(
            np.vstack([self.genes, other.genes]),
            np.vstack([self.points, other.points]),
            np.append(self.violation, other.violation),
        )

    @property
    def front(self) -> Floats:
        """The points of the feasible plans."""
        points: Floats = self.points[self.violation == 0]
        return points


def score(evaluator: Evaluator, space: PlanSpace, genes: Ints) -> Scored:
    judged = evaluator.evaluate(space.batch(genes))
    points = np.column_stack([judged.sdcmi, judged.total_cost])
    return Scored(genes, points, judged.violations.sum(axis=1) + _OUTSIDE * ~space.admits(genes))


def best_of(plans: Scored) -> Scored:
    """The front by rising SDCMI or, if nothing is feasible, the plans that come nearest.

    Ties are settled by the genes, so the order in which plans were found makes no difference.
    """
    feasible = plans[plans.violation == 0]
    if len(feasible):
        feasible = feasible[np.lexsort(feasible.genes.T)]
        return feasible[non_dominated(feasible.points)]
    plans = plans[np.unique(plans.genes, axis=0, return_index=True)[1]]
    return plans[np.lexsort((plans.points[:, 1], plans.violation))[:NEAREST_KEPT]]
