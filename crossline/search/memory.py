"""Every plan that a search has assigned, so that none is assigned twice."""

from collections.abc import Callable
from itertools import filterfalse, repeat

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.kernels.repair import repair
from crossline.search.archive import Scored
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
    def __init__(self, judge: Callable[[Ints], Scored], none: Scored) -> None:
        """`none` holds no plan, in arrays as wide as those that `judge` gives."""
        self._judge, self._store = judge, none
        self._rows: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def plans(self) -> Scored:
        return self._store[: len(self)]

    def recall(self, genes: Ints, allowance: int | None = None) -> Ints:
        """Each plan's row in `plans`, or -1 for a new one past the first `allowance`."""
        # The scenario keeps frequencies to 120, so a gene fits a byte.
        keys = genes.astype(np.int8, order="C").view(f"V{genes.shape[1]}").ravel().tolist()
        keys = keys or [b""] * len(genes)  # With nothing to vary, all plans are the same.
        if new := list(filterfalse(self._rows.__contains__, dict.fromkeys(keys)))[:allowance]:
            fresh = np.frombuffer(b"".join(new), np.int8).reshape(len(new), genes.shape[1])
            self._add(new, self._judge(fresh.astype(np.int64)))
        return np.fromiter(map(self._rows.get, keys, repeat(-1)), np.int64, len(keys))

    def _add(self, keys: list[bytes], scored: Scored) -> None:
        added = slice(len(self), len(self) + len(keys))
        while len(self._store) < added.stop:  # Doubling, so that a plan is seldom copied.
            self._store += self._store + scored
        self._rows.update(zip(keys, range(added.start, added.stop), strict=True))
        self._store.genes[added] = scored.genes
        self._store.points[added] = scored.points
        self._store.violation[added] = scored.violation
