"""Ingests and publishes until it is killed, naming each run as it finishes.

`python -m tests.service.writer DATA_DIR SCENARIO TEMPLATE_DIR`
"""

import sys
from pathlib import Path

from crossline.inputs.demand.ridership import read_ridership
from crossline.inputs.scenario.study import load_study
from tests.support import store_run
from warehouse import Warehouse
from warehouse.commits import new_id
from warehouse.reading import read_run

TRIPS = 300


def new_taps(folder):
    """Fresh cards each time, so that there is always something to ingest."""
    prefix = new_id()
    rows = [
        f"{prefix}-{card},2025-03-03 08:{minute}:00,{station},{direction}\n"
        for card in range(TRIPS)
        for minute, station, direction in ((10, "A", "entry"), (30, "D", "exit"))
    ]
    (folder / "taps.csv").write_text("card_id,time,station,direction\n" + "".join(rows))


def main(data, scenario, template):
    warehouse, tables = Warehouse(data), read_run(Warehouse(template))
    study = load_study(scenario, {"demand": ["taps.csv"]})
    print("ready", flush=True)
    while True:
        new_taps(scenario.parent)
        assert read_ridership(study, warehouse.sources).counts["trips"].sum() == TRIPS
        print(store_run(warehouse, tables, publish=("ingests", "runs")), flush=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
