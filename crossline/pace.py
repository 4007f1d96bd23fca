"""A line every few seconds on what a run is doing, and how long that may still take.

The work says where it stands through this module's functions. They do nothing unless someone is
`keeping_pace`, in this thread or in one whose context it was given.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from threading import Event, Thread, get_ident
from typing import TypeVar

Result = TypeVar("Result")
EVERY_S = 8.0


@dataclass
class Pace:
    doing: str = "Starting"
    jobs: int = 0
    done: int = 0
    started: float = 0
    shares: dict[int, float] = field(default_factory=dict)
    """By thread, how much of its job it has done."""

    def sentence(self, now: float) -> str:
        count = f": {self.done} of {self.jobs} done" * (self.jobs > 1)
        finished = min(self.done + sum(self.shares.copy().values()), self.jobs)
        if not 0 < finished < self.jobs:
            return f"{self.doing}{count}."
        seconds = (now - self.started) * (self.jobs / finished - 1)
        left = f"{seconds / 60:.0f} min" if seconds > 90 else f"{5 * (seconds // 5 + 1):.0f} s"
        return f"{self.doing}{count}, about {left} left."


_pace: ContextVar[Pace | None] = ContextVar("pace", default=None)


@contextmanager
def keeping_pace(tell: Callable[[str], object]) -> Iterator[None]:
    pace, over = Pace(), Event()
    token = _pace.set(pace)

    def beat() -> None:
        while not over.wait(EVERY_S):
            tell(pace.sentence(time.monotonic()))

    thread = Thread(target=copy_context().run, args=[beat], daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        _pace.reset(token)


def now_doing(what: str) -> None:
    if pace := _pace.get():
        pace.doing, pace.jobs = what, 0


def counting(results: Iterable[Result], jobs: int) -> Iterator[Result]:
    """The results of so many jobs, counted as they come."""
    pace = _pace.get() or Pace()
    pace.jobs, pace.done, pace.started = jobs, 0, time.monotonic()
    for result in results:
        pace.done += 1
        yield result
    pace.jobs = 0


@contextmanager
def long_job() -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share of this thread's job that is done."""
    shares = (_pace.get() or Pace()).shares
    try:
        yield lambda share: shares.__setitem__(get_ident(), share)
    finally:
        shares.pop(get_ident(), None)
