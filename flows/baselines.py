"""The official plans that a run is measured against."""

from collections import defaultdict
from collections.abc import Sequence

from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.differences import Baselines
from warehouse import Warehouse
from warehouse.official import official_runs
from warehouse.reading import read_run


def official_baselines(
    warehouse: Warehouse, scenario: str, periods: Sequence[str], before: str | None = None
) -> Baselines:
    """Each run that is official for some of these periods, now or just before a run, with them."""
    held = defaultdict(list)
    for period, run in official_runs(warehouse.root, scenario, before).items():
        if period in periods:
            held[run.id].append(period)
    return [(StoredRun(read_run(warehouse, run_id)), names) for run_id, names in held.items()]
