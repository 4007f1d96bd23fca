"""`crossline timetable`."""

from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.console import say, show_table


def timetable(
    case: Annotated[str, typer.Option(help="The plan's case_id, such as am_peak/base.")],
    plan: Annotated[int, typer.Option(help="The plan's plan_id.")],
    run_id: o.RunId = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
) -> None:
    """Solve, check and store the timetable of any stored plan."""
    from crossline.outputs.results.afterwards import ATTEMPTED_IN_FULL, timetable_on_request
    from crossline.outputs.results.stored import StoredRun, key_of
    from crossline.outputs.wording.cautions import without_timetable
    from crossline.outputs.wording.fleet import timetable_needs
    from crossline.outputs.wording.plan_words import describe
    from crossline.outputs.wording.summary import departures_grid
    from warehouse import Warehouse
    from warehouse.reading import read_run

    warehouse = Warehouse(data_dir)
    run = StoredRun(read_run(warehouse, run_id))
    row = run.find(case, plan)
    if run.rows("timetable_status", row).filter(ATTEMPTED_IN_FULL).is_empty():
        for (case_id, plan_id), tables in timetable_on_request(run, key_of(row)).items():
            warehouse.commit_timetable(run.id, case_id, plan_id, run.scenario.name, tables)
        run = StoredRun(read_run(warehouse, run.id))

    status = run.rows("timetable_status", row).row(-1, named=True)
    say(f"{case}, plan {plan}: {describe(run, row)}.")
    if status["status"] == "checked":
        show_table(*departures_grid(run, row))
        say(f"It needs {timetable_needs(run, row)}. Every call is in the table timetable.")
        if status["note"]:
            say(status["note"])
    else:
        say(f"It has no timetable. {without_timetable(run, status)}")
