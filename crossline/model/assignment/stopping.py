"""Ending searches that nobody waits for any more, as after Ctrl+C.

A thread cannot be stopped from outside, so each search looks before every batch of plans.
"""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

_over: ContextVar[Event | None] = ContextVar("over", default=None)


@contextmanager
def stopping_searches() -> Iterator[None]:
    """When the block ends, so do the searches on threads that were given a copy of its context."""
    over = Event()
    token = _over.set(over)
    try:
        yield
    finally:
        over.set()
        _over.reset(token)


def stop_if_unwanted() -> None:
    if (over := _over.get()) and over.is_set():
        raise CancelledError("The run has ended, so this search is no longer needed.")
