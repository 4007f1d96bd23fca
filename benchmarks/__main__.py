import sys
from importlib import import_module

NAMES = (
    "evaluator",
    "search",
    "design",
    "answers",
    "release",
    "scaling",
    "explore",
    "ingest",
    "journeys",
    "chained_taps",
    "publishing",
    "timetables",
    "delays",
    "punctuality",
    "whole_run",
    "feeds",
    "calibration",
    "forecast",
    "odds",
    "sketch",
)

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}. Use any of: {', '.join(NAMES)}.")
    print(f"## {name}\n\n{import_module(f'benchmarks.{name}').run()}\n", flush=True)
