"""`crossline calibrate`."""

import json
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.compiling import working
from flows.cli.console import say, show_table, warn


def calibrate(
    scenario: o.ScenarioFile,
    period: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fit only this period. Repeatable."),
    ] = None,
    settings: o.Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Fit choice settings to counted loads, and delay rates to mean delays. No file changes."""
    from crossline import load
    from crossline.inputs.scenario.overrides import parse_overrides
    from crossline.outputs.wording.calibration import (
        SCENARIO_HEADING,
        findings,
        grids,
        scenario_lines,
    )

    study = load(scenario, parse_overrides(settings or []), warn)
    with working("Fitting"):
        found = study.calibrate(period)
    if as_json:
        print(json.dumps(found.as_dict() | {"notes": findings(found)}, indent=2))
        return
    for grid in grids(found):
        show_table(*grid)
        say("")
    say("\n".join(findings(found)))
    if lines := scenario_lines(found):
        say("\n".join([f"\n{SCENARIO_HEADING}\n", *lines]))
