"""The planning pipeline, with each step run as a task."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from prefect.futures import as_completed
from prefect.task_runners import TaskRunner
from prefect.utilities.annotations import quote

from crossline.decisions.planning.workers import Name, Result, Workers
from crossline.model.assignment.stopping import stopping_searches
from flows.progress import tell
from flows.runners import case_runner
from tasks.steps import TASKS
from warehouse.solved import SolvedCases


@contextmanager
def task_workers(dask: str, solved: SolvedCases) -> Iterator[Workers]:
    """A runner waits for its threads as it closes, so their searches are stopped first."""
    with case_runner(dask) as runner, stopping_searches():
        yield TaskWorkers(runner, solved)


class _Argument(NamedTuple):
    value: Any


class _Quoted(_Argument, quote):  # type: ignore[misc]
    """Dask turns Prefect's own `quote` into a plain tuple, but leaves a named tuple its type."""


@dataclass(frozen=True)
class TaskWorkers(Workers):
    """Only the flow's own process touches `solved`."""

    runner: TaskRunner[Any]
    solved: SolvedCases

    def _results(
        self, step: Callable[..., Result], jobs: Mapping[Name, dict[str, Any]]
    ) -> Iterator[tuple[Name, Result]]:
        # Unless an argument is quoted, Prefect looks for futures in every corner of it.
        futures = {
            self.runner.submit(TASKS[step], {k: _Quoted(v) for k, v in arguments.items()}): name
            for name, arguments in jobs.items()
        }
        return ((futures[future], future.result()) for future in as_completed(list(futures)))

    def recall(self, key: str) -> bytes:
        return self.solved.get(key)

    def keep(self, key: str, record: bytes) -> None:
        self.solved.put(key, record)

    def tell(self, message: str) -> None:
        tell(message)

    def warn(self, message: str) -> None:
        tell(message, logging.WARNING)
