"""Storing a sketch as a what-if. A flow runs in a process of its own, so the page stays quick."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from crossline.inputs.scenario.overrides import parse_overrides
from crossline.inputs.scenario.study import load_study
from flows.cli.launch import run_flow
from flows.sketch.questions import Saving, Source
from schemas.errors import CrosslineError


def save_apart(source: Source, saving: Saving, services: dict[str, Any]) -> str:
    """Gives the run's id. `services` are all that the scenario is to list, if that has changed."""
    sketch = saving.sketch
    parameters = {
        "label": saving.name,
        "scenario": str(source.scenario.expanduser().absolute() if source.scenario else ""),
        "overrides": source.overrides,
        "services": services,
        "period": sketch.period,
        "frequencies": sketch.trains,
        "skips": {name: passed for name, passed in sketch.skips.items() if sketch.trains.get(name)},
    }
    command = [sys.executable, "-P", "-m", __name__, str(source.data_dir)]
    done = subprocess.run(command, input=json.dumps(parameters), capture_output=True, text=True)
    if done.returncode:
        fault = done.stdout.strip() or "".join(done.stderr.strip().splitlines()[-1:])
        raise CrosslineError(f"The what-if was not saved. {fault}")
    return done.stdout.split()[-1]


def _main(data_dir: Path, parameters: dict[str, Any]) -> None:
    scenario = Path(parameters["scenario"]) if parameters["scenario"] else None
    try:
        study = load_study(scenario, parse_overrides(parameters["overrides"]))
        print(run_flow("save_sketch", study, data_dir, verbose=False, **parameters))
    except (CrosslineError, OSError) as error:
        print(error)
        sys.exit(1)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), json.load(sys.stdin))
