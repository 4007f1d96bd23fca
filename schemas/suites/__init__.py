"""The Great Expectations suites. Importing them takes seconds, so only validation does."""

import os

os.environ["GX_ANALYTICS_ENABLED"] = "false"
