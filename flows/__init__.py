"""Prefect flows, and the command line that starts them."""

import tasks  # noqa: F401  Turns usage reporting off, before anything imports Prefect.
