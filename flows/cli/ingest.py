"""`crossline ingest`."""

from flows.cli import options as o
from flows.cli.console import say, show_table


def ingest(
    scenario: o.ScenarioFile,
    settings: o.Overrides = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
    verbose: o.Verbose = False,
) -> None:
    """Load and validate a scenario's ridership files, without planning."""
    from crossline.inputs.scenario.overrides import parse_overrides
    from crossline.inputs.scenario.study import load_study
    from crossline.outputs.wording.summary import files_grid, rejections_grid
    from flows.cli.launch import run_flow
    from warehouse import Warehouse
    from warehouse.reading import read_ingest

    overrides = settings or []
    study = load_study(scenario, parse_overrides(overrides))
    ingest_id = run_flow(
        "ingest", study, data_dir, verbose, scenario=str(scenario), overrides=overrides
    )
    tables = read_ingest(Warehouse(data_dir), ingest_id)
    show_table(*files_grid(tables))
    if not tables["rejected_rows"].is_empty():
        say("")
        show_table(*rejections_grid(tables))
    say(f"\nThe counts are in the table od_counts of {data_dir / 'warehouse.duckdb'}")
