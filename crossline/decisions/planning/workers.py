"""What the pipeline needs from whoever runs it. It may be done here, or on threads."""

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from typing import Any, Self, TypeVar

from crossline.model.assignment.stopping import stopping_searches
from crossline.pace import counting, keeping_pace
from schemas.errors import InputError

Name = TypeVar("Name")
Result = TypeVar("Result")
Listener = Callable[[str], object]


class Workers:
    """One step after another, with nothing kept. The flow's own kind runs each as a task."""

    def run(
        self, step: Callable[..., Result], jobs: Mapping[Name, dict[str, Any]]
    ) -> Iterator[tuple[Name, Result]]:
        """Call the step with each job's arguments. Results may come in any order."""
        return counting(self._results(step, jobs), len(jobs))

    def _results(
        self, step: Callable[..., Result], jobs: Mapping[Name, dict[str, Any]]
    ) -> Iterator[tuple[Name, Result]]:
        return ((name, step(**arguments)) for name, arguments in jobs.items())

    def run_one(self, step: Callable[..., Result], **arguments: Any) -> Result:
        ((_, result),) = self.run(step, {None: arguments})
        return result

    def recall(self, key: str) -> bytes:
        """The solved case that was kept under this key, or nothing."""
        return b""

    def keep(self, key: str, record: bytes) -> None:
        """Keep a solved case for later runs."""

    def tell(self, message: str) -> None:
        """Say how far the run has come."""

    def warn(self, message: str) -> None:
        """Say what the user should look into."""


def thread_count() -> int:
    """CROSSLINE_THREADS, or the cores that this process may use."""
    if given := os.environ.get("CROSSLINE_THREADS"):
        if not (given.isdecimal() and int(given) > 0):
            raise InputError(f"CROSSLINE_THREADS is {given!r}. Use a whole number, 1 or more.")
        return int(given)
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


class Threads(Workers):
    """This machine's cores, as the kernels release Python's lock.

    When its block ends, as after Ctrl+C, so do its searches.
    """

    def __init__(self, progress: Listener | None = None, warn: Listener | None = None) -> None:
        self._progress, self._warn, self._ending = progress, warn, ExitStack()
        self._pool = ThreadPoolExecutor(thread_count())

    def __enter__(self) -> Self:
        self._ending.callback(self._pool.shutdown, cancel_futures=True)
        self._ending.enter_context(stopping_searches())
        if self._progress:
            self._ending.enter_context(keeping_pace(self._progress))
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.close()

    def _results(
        self, step: Callable[..., Result], jobs: Mapping[Name, dict[str, Any]]
    ) -> Iterator[tuple[Name, Result]]:
        futures = {
            self._pool.submit(copy_context().run, partial(step, **arguments)): name
            for name, arguments in jobs.items()
        }
        return ((futures[future], future.result()) for future in as_completed(futures))

    def tell(self, message: str) -> None:
        if self._progress:
            self._progress(message)

    def warn(self, message: str) -> None:
        if self._warn:
            self._warn(message)
