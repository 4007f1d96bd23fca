"""Where the cases are solved: on threads, or on Dask."""

import logging
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from crossline.decisions.planning.workers import thread_count
from schemas.errors import InputError

if TYPE_CHECKING:
    from prefect.task_runners import TaskRunner


def require_dask() -> None:
    if not find_spec("prefect_dask"):
        raise InputError("Dask is not installed. Install crossline with its extra: '.[dask]'.")


def case_runner(dask: str) -> "TaskRunner[Any]":
    """The kernels release the GIL, so threads are enough on one machine, and start at once."""
    if not dask:
        from prefect.task_runners import ThreadPoolTaskRunner

        return ThreadPoolTaskRunner(max_workers=thread_count())
    require_dask()
    from prefect_dask.task_runners import DaskTaskRunner

    if dask == "local":
        return DaskTaskRunner(
            cluster_kwargs={
                "n_workers": thread_count(),
                "threads_per_worker": 1,
                "host": "127.0.0.1",
                "dashboard_address": "127.0.0.1:0",
                "silence_logs": logging.CRITICAL,
            }
        )
    _require_scheduler(dask)
    return DaskTaskRunner(address=dask)


def _require_scheduler(address: str) -> None:
    from distributed import Client

    try:
        Client(address, timeout=10, set_as_default=False).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Use 'local', or an address such as "
            "tcp://127.0.0.1:8786."
        ) from None
