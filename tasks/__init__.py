"""Prefect tasks: thin wrappers, one stage to a file."""

import os

# Set before Prefect or Great Expectations is imported, and inherited by every child process.
os.environ.update(
    DO_NOT_TRACK="1",
    GX_ANALYTICS_ENABLED="false",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
)
