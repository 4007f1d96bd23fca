"""Prefect flows, and the command line that starts them."""

from importlib import import_module

from crossline import _require_own

_require_own("tasks")
import_module("tasks")  # Turns usage reporting off, before anything imports Prefect.
