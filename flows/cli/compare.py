"""`crossline compare`."""

from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.console import out, say, show_table
from schemas.errors import InputError


def compare(
    run: Annotated[
        str, typer.Argument(metavar="RUN", help="A run_id, its start, or a what-if's name.")
    ],
    other: Annotated[
        str | None,
        typer.Argument(
            metavar="[RUN]",
            help="The run to set after it. Without one, RUN follows the official plan of its time.",
        ),
    ] = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
) -> None:
    """Say what differs between two runs: settings, demand, the decision and the plans."""
    from crossline.outputs.results.stored import StoredRun
    from crossline.outputs.wording.differences import differences, run_title
    from flows.baselines import official_baselines
    from warehouse import Warehouse
    from warehouse.reading import read_run

    warehouse = Warehouse(data_dir)
    now = StoredRun(read_run(warehouse, other or run))
    if other:
        was = StoredRun(read_run(warehouse, run))
        baselines = [(was, list(dict.fromkeys([*was.periods, *now.periods])))]
    else:
        baselines = official_baselines(warehouse, now.scenario.name, now.periods, now.id)
    if not baselines:
        raise InputError(
            f"No official plan of {now.scenario.name} came before run {now.id}. Name a second run."
        )
    for number, (was, periods) in enumerate(baselines):
        say("\n" * bool(number) + f"Was: {run_title(was)}\nIs:  {run_title(now)}")
        for difference in differences(was, now, periods):
            out.print(f"\n{difference.title}", style="bold")
            if difference.sentence:
                say(difference.sentence)
            if difference.grid[1]:
                show_table(*difference.grid)
