"""`crossline prune`."""

import datetime as dt
from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.console import say
from schemas.errors import InputError


def prune(
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Keep each scenario's latest N runs.")
    ] = None,
    older_than: Annotated[
        int | None,
        typer.Option(min=0, metavar="DAYS", help="Drop runs, and taps unused, for this long."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
) -> None:
    """Drop old runs, their history in Prefect and raw taps for good. Official plans always stay."""
    from crossline.inputs.demand.workspace import prune_workspace
    from flows.service.history import prune_history
    from warehouse import Warehouse
    from warehouse.pruning import prune_warehouse

    if keep is None and older_than is None:
        raise InputError("Say what to drop: --keep N, --older-than DAYS, or both.")
    warehouse = Warehouse(data_dir)
    before = dt.datetime.now(dt.UTC) - dt.timedelta(days=older_than or 0)
    pruned = prune_warehouse(warehouse, keep or 1, before, dry_run)
    taps = 0 if older_than is None else prune_workspace(warehouse.sources, before, dry_run)
    done = "Would drop" if dry_run else "Dropped"
    say(
        f"{done} {len(pruned.runs):,} runs "
        f"({pruned.size / 1e6:,.1f} MB) and {taps / 1e6:,.1f} MB of taps and other parsed files."
    )
    if history := prune_history(warehouse.root, keep or 1, before, dry_run):
        say(f"{done} {history:,} runs from Prefect's history, with their logs.")
