"""Every plan that a search has assigned, so that none is assigned twice."""

from itertools import filterfalse, repeat

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.kernels.repair import repair
from crossline.search.archive import Scored, score
from crossline.search.space import PlanSpace


def repaired(
    evaluator: Evaluator, space: PlanSpace, genes: Ints, draws: Floats
) -> tuple[Ints, Flags]:
    """The plans moved toward feasibility, and which now pass every test short of assignment."""
    batch = space.batch(genes)
    sound = repair(evaluator.rules.supply, evaluator.rules.drives, space.bounds, batch, draws)
    genes = space.genes(batch)
    return genes, sound & space.admits(genes)


class Memory:
    def __init__(self, evaluator: Evaluator, space: PlanSpace, capacity: int) -> None:
        self._evaluator, self._space = evaluator, space
        self._rows: dict[bytes, int] = {}
        genes = np.empty((capacity, space.dimensions), np.int64)
        self._store = Scored(genes, np.empty((capacity, 2)), np.empty(capacity))

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def plans(self) -> Scored:
        return self._store[: len(self)]

    def recall(self, genes: Ints, allowance: int) -> Ints:
        """Each plan's row in `plans`, or -1 for a new one past the first `allowance`."""
        known = len(self)
        # The scenario keeps frequencies to 120, so a gene fits a byte.
        keys = genes.astype(np.int8, order="C").view(f"V{genes.shape[1]}").ravel().tolist()
        new = list(filterfalse(self._rows.__contains__, dict.fromkeys(keys)))[:allowance]
        if new:
            added = slice(known, known + len(new))
            self._rows.update(zip(new, range(added.start, added.stop), strict=True))
            fresh = np.frombuffer(b"".join(new), np.int8).reshape(len(new), -1).astype(np.int64)
            scored = score(self._evaluator, self._space, fresh)
            self._store.genes[added] = scored.genes
            self._store.points[added] = scored.points
            self._store.violation[added] = scored.violation
        return np.fromiter(map(self._rows.get, keys, repeat(-1)), np.int64, len(keys))
