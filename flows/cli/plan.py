"""`crossline plan`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options as o
from flows.cli.console import lines_of, out, say, show_table, warn

if TYPE_CHECKING:
    from crossline.outputs.results.stored import StoredRun

_MOST_LINES = 20
_TRAINS = "The trains an hour, by line:"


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
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show each period in full, and Prefect's logs.")
    ] = False,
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
    run = StoredRun(read_run(Warehouse(data_dir), run_id))
    if verbose:
        show_details(run)
    show_decision(run, data_dir)


def show_decision(run: "StoredRun", data_dir: Path) -> None:
    """The decision, the trains, the cautions and the report's path, in about 20 lines."""
    from crossline.outputs.wording.answer import headline
    from crossline.outputs.wording.appraisal import decision_cautions, decision_sentences
    from crossline.outputs.wording.trains import trains_sentence

    cautions = decision_cautions(run)
    report = data_dir / "reports" / f"{run.id}.html"
    end = [f"Run {run.id} is in {data_dir / 'warehouse.duckdb'}"]
    end += [f"Its report is {report}"] * report.exists()
    decision = decision_sentences(run)
    trains = [trains_sentence(run, name) for name in run.periods]
    room = _MOST_LINES - lines_of([headline(run), *decision, _TRAINS, *end])
    cautions = _within(cautions, room - min(lines_of(trains), room // 2), "cautions")
    trains = _within(trains, room - lines_of(cautions), "periods")

    out.print(f"\n{headline(run)}", style="bold", soft_wrap=not out.is_terminal)
    say("\n".join([*decision, _TRAINS, *trains]))
    for caution in cautions:
        warn(caution)
    say("\n".join(end))


def _within(texts: list[str], lines: int, what: str) -> list[str]:
    """The first few, and always the first."""
    if lines_of(texts) <= lines or len(texts) == 1:
        return texts
    kept = max(1, sum(lines_of(texts[: n + 1]) < lines for n in range(len(texts))))
    return [*texts[:kept], f"The report has more {what}: {len(texts) - kept}. So has --verbose."]


def show_details(run: "StoredRun") -> None:
    from crossline.outputs.report.risks import risks
    from crossline.outputs.results.shown import Shown
    from crossline.outputs.wording.appraisal import decision_cautions, options_grid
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
    if (options := options_grid(run))[1]:
        say("")
        show_table(*options)
    say("\n" + "\n".join(risks(Shown(run))))
    for caution in decision_cautions(run):
        warn(caution)
