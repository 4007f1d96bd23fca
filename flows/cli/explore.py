"""`crossline explore`."""

from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.console import out, say, show_table


def explore(
    scenario: o.ScenarioFile,
    period: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Explore only this period. Repeatable.")
    ] = None,
    dask: o.Dask = "",
    settings: o.Overrides = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
    verbose: o.Verbose = False,
) -> None:
    """Rank the works, and the places where two lines meet, by what through running would save."""
    from crossline.decisions.exploring.links import links_to_explore
    from crossline.inputs.scenario.overrides import parse_overrides
    from crossline.inputs.scenario.study import load_study
    from crossline.outputs.wording.through_options import CAVEAT, ranking_grid, ranking_notes
    from flows.cli.launch import run_flow
    from flows.runners import require_dask
    from warehouse import Warehouse
    from warehouse.reading import read_exploration

    study = load_study(scenario, parse_overrides(settings or []), designed=False)
    periods = study.periods(period or ())
    links_to_explore(study, str(scenario))
    if dask:
        require_dask()

    given = {"scenario": str(scenario), "periods": periods, "overrides": settings or []}
    exploration_id = run_flow("explore", study, data_dir, verbose, **given, dask=dask)
    options = read_exploration(Warehouse(data_dir), study.scenario.name, exploration_id)
    for name in periods:
        times, own = study.scenario.periods[name], options.filter(period=name)
        out.print(f"\n{name}, {times.start}-{times.end}: the best through services", style="bold")
        header, rows = ranking_grid(own, study.scenario.currency)
        if rows:
            show_table(header, rows)
        say("\n" + "\n".join(ranking_notes(own)))
    say(f"\n{CAVEAT}")
    say(f"Exploration {exploration_id} is in through_options, in {data_dir / 'warehouse.duckdb'}")
