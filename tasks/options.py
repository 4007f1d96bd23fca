"""The two kinds of task."""

from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from schemas.errors import StorageError


def may_pass(error: object) -> bool:
    """Whether trying again could help: a file or a lock may come right, but bad data will not."""
    return isinstance(error, OSError | StorageError)


def _worth_retrying(_task: Any, _run: Any, state: State[Any]) -> bool:
    return may_pass(state.result(raise_on_failure=False))


# Prefect's own cache would hash every argument, and needs a disk that all workers share.
computing = partial(task, cache_policy=NO_CACHE, persist_result=False)
touching_files = partial(
    computing, retries=3, retry_delay_seconds=[1, 3, 10], retry_condition_fn=_worth_retrying
)
