"""`crossline synth-taps`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import Force
from schemas.errors import InputError


def synth_taps(
    output: Annotated[
        Path, typer.Argument(help="The file to write: .csv, .jsonl, either with .gz, or .parquet.")
    ],
    scenario: Annotated[
        Path | None, typer.Option(help="Whose demand to turn into taps. Default: the paper case.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=3660, help="How many days in a row.")] = 1,
    start: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            help="The first day. Default: the first that the scenario selects, or 2025-03-03.",
        ),
    ] = None,
    scale: Annotated[float, typer.Option(min=0, help="Multiply the number of trips.")] = 1.0,
    faults: Annotated[
        float, typer.Option(min=0, max=0.5, help="The share of rows that are faulty.")
    ] = 0.02,
    whole_day: Annotated[
        bool, typer.Option("--whole-day", help="Also fill the hours outside the periods.")
    ] = False,
    by_operator: Annotated[
        bool,
        typer.Option(
            "--by-operator",
            help="Give each operator gates and a file of its own, named OUTPUT-OPERATOR.",
        ),
    ] = False,
    entries_only: Annotated[
        bool,
        typer.Option("--entries-only", help="Write no exits, and add each card's trip home."),
    ] = False,
    not_home: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1,
            help="With --entries-only, the share of cards that do not come home. Default: 0.2.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same file.")] = 0,
    force: Force = False,
) -> None:
    """Write synthetic gate taps, faults included, that give back a scenario's demand."""
    from crossline.inputs.demand.gate import require_usable
    from crossline.inputs.demand.ridership import hourly_demand, read_ridership
    from crossline.inputs.demand.synthetic import synthetic_taps
    from crossline.inputs.demand.tap_writer import operator_files, write_taps
    from crossline.inputs.readers.tables.days import select_days
    from crossline.inputs.scenario.study import load_study

    if not_home is not None and not entries_only:
        raise InputError("--not-home is for entries alone. Add --entries-only.")
    if entries_only and not_home is None:
        not_home = 0.2
    study = load_study(scenario)
    files = operator_files(output, study.scenario) if by_operator else {None: output}
    for file in files.values():
        if file.exists() and not force:
            raise InputError(f"{file} exists. Name another file, or replace it with --force.")
    ridership = read_ridership(study)
    for warning in ridership.warnings:
        warn(warning)
    require_usable(ridership, study.scenario.quality)
    rule = study.scenario.days
    usual = next(iter(select_days(ridership.days, rule)), rule.first or dt.date(2025, 3, 3))
    dates = [(start.date() if start else usual) + dt.timedelta(day) for day in range(days)]
    demand = hourly_demand(ridership, study.scenario)
    span = f"{dates[0]} to {dates[-1]}" if days > 1 else dates[0]
    for operator, file in files.items():
        taps = synthetic_taps(
            study,
            demand,
            dates,
            scale=scale,
            faults=faults,
            whole_day=whole_day,
            seed=seed,
            operator=operator,
            not_home=not_home,
        )
        say(f"Wrote {write_taps(taps, file):,} synthetic taps for {span} to {file}.")
