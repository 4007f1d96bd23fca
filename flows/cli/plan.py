"""`crossline plan`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options as o
from flows.cli.console import out, say, show_table, warn

if TYPE_CHECKING:
    from crossline.outputs.results.stored import StoredRun


class Solver(StrEnum):
    AUTO = "auto"
    CPSO = "cpso"
    EXACT = "exact"


def plan(
    scenario: o.OptionalScenario = None,
    period: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plan only this period. Repeatable.")
    ] = None,
    base_only: Annotated[
        bool, typer.Option("--base-only", help="Leave out comparisons and sensitivity cases.")
    ] = False,
    solver: Annotated[Solver | None, typer.Option(help="Default: the scenario's.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same plans.")] = None,
    dask: o.Dask = "",
    settings: o.Overrides = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
    verbose: o.Verbose = False,
) -> None:
    """Find the best plans for each period, and store them in the warehouse."""
    from crossline.decisions.planning.cases import check_cases, list_cases
    from crossline.inputs.scenario.overrides import parse_overrides
    from crossline.inputs.scenario.study import load_study
    from crossline.outputs.results.stored import StoredRun
    from flows.cli.launch import run_flow
    from flows.runners import require_dask
    from warehouse import Warehouse
    from warehouse.reading import read_run

    flags = {"search.solver": solver, "search.seed": seed}
    overrides = [*(settings or []), *(f"{k}={v}" for k, v in flags.items() if v is not None)]
    study = load_study(scenario, parse_overrides(overrides))
    periods = study.periods(period or ())
    check_cases(study, list_cases(study, periods, base_only))
    if dask:
        require_dask()

    run_id = run_flow(
        "plan",
        study,
        data_dir,
        verbose,
        scenario=str(scenario or ""),
        periods=periods,
        base_only=base_only,
        overrides=overrides,
        dask=dask,
    )
    show_run(StoredRun(read_run(Warehouse(data_dir), run_id)), data_dir)


def show_run(run: "StoredRun", data_dir: Path) -> None:
    from crossline.outputs.wording.answer import headline
    from crossline.outputs.wording.appraisal import (
        decision_cautions,
        decision_sentences,
        options_grid,
    )
    from crossline.outputs.wording.cautions import cautions
    from crossline.outputs.wording.summary import plans_grid
    from crossline.outputs.wording.verdict import verdict

    for name in run.periods:
        period = run.scenario.periods[name]
        out.print(f"\n{name}, {period.start}-{period.end}: trains an hour", style="bold")
        show_table(*plans_grid(run, name))
        say("\n" + "\n".join(verdict(run, name)))
        for caution in cautions(run, name):
            warn(f"{name}: {caution}")
    out.print(f"\n{headline(run)}", style="bold", soft_wrap=not out.is_terminal)
    if sentences := decision_sentences(run):
        say("\n".join(sentences))
    if (options := options_grid(run))[1]:
        say("")
        show_table(*options)
    for caution in decision_cautions(run):
        warn(caution)
    say(f"\nRun {run.id} is in {data_dir / 'warehouse.duckdb'}")
    if (report := data_dir / "reports" / f"{run.id}.html").exists():
        say(f"Its report is {report}")
