"""Progress lines, for Prefect's log and for whoever started the flow from a terminal."""

import logging

terminal = logging.getLogger("crossline.progress")
terminal.propagate = False
terminal.setLevel(logging.INFO)
terminal.addHandler(logging.NullHandler())


def tell(message: str, level: int = logging.INFO) -> None:
    from prefect import get_run_logger

    get_run_logger().log(level, "%s", message)
    terminal.log(level, "%s", message)
