"""pymoo's NSGA-II and CMOPSO, with crossline's evaluator, repair and memory."""

from functools import partial

import numpy as np
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from crossline.arrays import Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.search.archive import Scored, best_of, score
from crossline.search.memory import Memory, repaired
from crossline.search.space import PlanSpace

_POPULATION = 100
_MOST_GENERATIONS = 400


class _Plans(PymooProblem):
    """A variable is the index of a gene's value. Only a plan not seen before costs budget."""

    def __init__(self, evaluator: Evaluator, space: PlanSpace, budget: int, integer: bool) -> None:
        self.evaluator, self.space, self.budget, self.integer = evaluator, space, budget, integer
        self.memory = Memory(partial(score, evaluator, space), Scored.none(space))
        self.values = np.full(space.dimensions, 2)
        self.values[: space.services] = space.cuts
        # A real variable gets a whole unit of range for each value, as crossline's particles do.
        spare = 0 if integer else 0.499
        super().__init__(
            n_var=space.dimensions, n_obj=2, n_ieq_constr=1, xl=-spare, xu=self.values - 1 + spare
        )

    def genes(self, x: Floats) -> Ints:
        return self.space.decode((np.round(x).clip(0, self.values - 1) + 0.5) / self.values)

    def _evaluate(self, x: Floats, out: dict, *_: object, **__: object) -> None:
        rows = self.memory.recall(self.genes(x), self.budget - len(self.memory))
        found = self.memory.plans[rows]
        out["F"], out["G"] = found.points, np.where(rows < 0, 1e9, found.violation)


class _SameRepair(Repair):
    def __init__(self, seed: int) -> None:
        super().__init__()
        self._rng = np.random.default_rng(seed)

    def _do(self, plans: _Plans, x: Floats, **_: object) -> Floats:
        wanted = plans.genes(x)
        genes, _sound = repaired(plans.evaluator, plans.space, wanted, self._rng.random(len(x)))
        mended = np.floor(plans.space.encode(genes) * plans.values)
        return mended if plans.integer else np.where(genes == wanted, x, mended)


def rival_front(
    name: str, evaluator: Evaluator, space: PlanSpace, budget: int, seed: int
) -> Floats:
    """The front of all the plans that the rival assigned, not only of its last population."""
    plans, repair = _Plans(evaluator, space, budget, name == "NSGA-II"), _SameRepair(seed)
    if plans.integer:
        # The operators of pymoo's own example for integer variables.
        algorithm = NSGA2(
            _POPULATION,
            sampling=IntegerRandomSampling(),
            crossover=SBX(prob=1.0, eta=3.0, vtype=float),
            mutation=PM(prob=1.0, eta=3.0, vtype=float),
            repair=repair,
            eliminate_duplicates=True,
        )
    else:
        algorithm = CMOPSO(pop_size=_POPULATION, repair=repair)
    algorithm.setup(plans, termination=("n_gen", _MOST_GENERATIONS), seed=seed)
    while algorithm.has_next() and len(plans.memory) < budget:
        algorithm.next()
    return best_of(plans.memory.plans).front
