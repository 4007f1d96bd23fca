"""Progress lines, for Prefect's log and for whoever started the flow from a terminal."""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from schemas.errors import CrosslineError

Given = ParamSpec("Given")
Result = TypeVar("Result")

terminal = logging.getLogger("crossline.progress")
terminal.propagate = False
terminal.setLevel(logging.INFO)
terminal.addHandler(logging.NullHandler())

_UI_ASKS_S = 5.5
"""A run's page asks for its state this often, and for its log too, but only while it is running."""


def tell(message: str, level: int = logging.INFO) -> None:
    from prefect import get_run_logger

    get_run_logger().log(level, "%s", message)
    terminal.log(level, "%s", message)


def pin(message: str) -> None:
    """A flow's last words, which stand first in its log."""
    terminal.info("%s", message)
    _put_first(message, logging.INFO)


def remedy_first(flow: Callable[Given, Result]) -> Callable[Given, Result]:
    """Decorate a flow with this, so that its log opens on the error and not on the traceback.

    Dask pickles the flow, which it could not do with a context manager as the decorator.
    """

    @wraps(flow)
    def run(*arguments: Given.args, **named: Given.kwargs) -> Result:
        started = time.monotonic()
        try:
            return flow(*arguments, **named)
        except CrosslineError as error:
            # A page that has yet to see the run start needs one more turn.
            _put_first(str(error), logging.ERROR, max(0, started + _UI_ASKS_S - time.monotonic()))
            raise

    return run


def _put_first(message: str, level: int, longer_s: float = 0) -> None:
    """A deployment's run then waits until a page that is open on it has asked for the log again."""
    from prefect import get_run_logger
    from prefect.logging.handlers import APILogHandler
    from prefect.runtime import deployment, flow_run

    adapter = get_run_logger()
    assert isinstance(adapter, logging.LoggerAdapter)
    record = adapter.logger.makeRecord(
        adapter.name, level, "", 0, "%s", (message,), None, extra=adapter.extra
    )
    # The UI sorts the lines by time, and a worker writes its first a little before the start.
    record.created = flow_run.scheduled_start_time.timestamp() - 60
    adapter.logger.handle(record)
    if deployment.id:
        APILogHandler().flush()
        time.sleep(_UI_ASKS_S + longer_s)
