"""`crossline calibrate`."""

import json
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.console import err, say, show_table, warn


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
    from crossline.calibration.calibrate import counted_periods, fit_counts
    from crossline.calibration.delay_rates import fit_delay_rates, observed_periods
    from crossline.calibration.result import Fitted
    from crossline.calibration.wording import SCENARIO_HEADING, findings, grids, scenario_lines
    from crossline.demand.gate import require_usable
    from crossline.demand.hourly import hourly_demand
    from crossline.demand.ridership import read_ridership
    from crossline.scenario.overrides import parse_overrides
    from crossline.scenario.study import load_study

    study = load_study(scenario, parse_overrides(settings or []))
    named, loads = period or (), None
    counted, observed = counted_periods(study, named), observed_periods(study, named)
    if counted:
        ridership = read_ridership(study)
        require_usable(ridership, study.scenario.quality)
        for warning in ridership.warnings:
            warn(warning)
    with err.status("Fitting"):
        if counted:
            loads = fit_counts(study, hourly_demand(ridership, study.scenario), counted)
        found = Fitted(loads, fit_delay_rates(study, observed) if observed else None)
    if loads and loads.error > (most := study.scenario.quality.max_count_error):
        warn(
            f"Loads stay more than {100 * most:g}% off the counts. Check that each count is the "
            "period's total on one day, then the demand and today's plan."
        )
    if as_json:
        print(json.dumps(found.as_dict() | {"notes": findings(found)}, indent=2))
        return
    for grid in grids(found):
        show_table(*grid)
        say("")
    say("\n".join(findings(found)))
    if lines := scenario_lines(found):
        say("\n".join([f"\n{SCENARIO_HEADING}\n", *lines]))
