"""Every plan that a search has assigned, so that none is assigned twice."""

from collections.abc import Callable
from itertools import filterfalse, repeat

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.kernels.repair import NEVER, repair
from crossline.search.archive import Scored
from crossline.search.space import PlanSpace


def repaired(
    evaluator: Evaluator,
    space: PlanSpace,
    genes: Ints,
    draws: Floats,
    startable: Flags | None = None,
) -> tuple[Ints, Flags]:
    """The plans moved toward feasibility, and which now pass every test short of assignment.

    Beyond what the scope needs, only `startable` services start, if that is given.
    """
    batch, bounds = space.batch(genes), space.bounds
    np.clip(batch.frequencies, bounds.lowest, bounds.highest, out=batch.frequencies)
    if startable is not None:
        bounds = bounds._replace(starts=np.where(space.widened(startable), bounds.starts, NEVER))
    sound = repair(evaluator.rules.supply, evaluator.rules.drives, bounds, batch, draws)
    genes = space.genes(batch)
    return genes, sound & space.admits(genes)


def distinct(genes: Ints) -> Ints:
    """Each plan once, in the order in which they first come."""
    rows = {key: row for row, key in enumerate(_keys(genes))}
    return np.asarray(genes[list(rows.values())])


def _keys(genes: Ints) -> list[bytes]:
    """The scenario keeps frequencies to 120, so a gene fits a byte."""
    keys: list[bytes] = genes.astype(np.int8, order="C").view(f"V{genes.shape[1]}").ravel().tolist()
    return keys or [b""] * len(genes)  # With nothing to vary, all plans are the same.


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

    def unknown(self, genes: Ints) -> Flags:
        return ~np.fromiter(map(self._rows.__contains__, _keys(genes)), bool, len(genes))

    def recall(self, genes: Ints, allowance: int | None = None) -> Ints:
        """Each plan's row in `plans`, or -1 for a new one past the first `allowance`."""
        keys = _keys(genes)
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
