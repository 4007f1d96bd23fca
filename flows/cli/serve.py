"""`crossline serve`."""

import os
import signal
from pathlib import Path
from typing import Annotated
from zoneinfo import available_timezones

import typer

from flows.cli import options as o
from flows.cli.console import err, say, warn
from schemas.errors import CrosslineError, InputError, suggest


def serve(
    scenario: o.OptionalScenario = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 4200, or any that is free.")
    ] = None,
    cron: Annotated[
        str | None, typer.Option(help="When the nightly run starts. Default: '30 4 * * *'.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(help="Of --cron. Default: the scenario's, or this machine's.")
    ] = None,
    notify: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="CROSSLINE_NOTIFY",
            help="A webhook or Apprise URL that is told of each failed night.",
        ),
    ] = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
) -> None:
    """Run the nightly schedule and the Prefect UI on this machine, until stopped."""
    from tzlocal import get_localzone_name

    from crossline.inputs.scenario.study import load_study
    from flows.service.alerts import Alerts
    from flows.service.deployments import deployment_file
    from flows.service.notifier import Notifier
    from flows.service.serving import run_service
    from warehouse import Warehouse

    study, warehouse = load_study(scenario), Warehouse(data_dir)
    name, root = study.scenario.name, warehouse.root
    zone = timezone or study.scenario.timezone or get_localzone_name() or "UTC"
    if timezone and timezone not in available_timezones():
        raise InputError(f"--timezone is {zone!r}. {suggest(zone, sorted(available_timezones()))}")
    path = str(scenario.expanduser().absolute()) if scenario else ""
    deployments = deployment_file(path, root, cron, zone)
    alerts = Alerts(warehouse, name, Notifier(notify) if notify else None, warn)
    ready, own_server = False, not os.environ.get("PREFECT_API_URL")

    def announce(api_url: str) -> None:
        nonlocal ready
        ready = True
        say(f"Serving {name}. The Prefect UI is at {api_url.removesuffix('/api')}")
        say(f"Nightly runs follow {zone} time, and plans go to {root / 'warehouse.duckdb'}")
        if own_server:
            say(f"The sketchpad is at {api_url.removesuffix('/api')}/sketch/")
        err.print("Press Ctrl+C to stop.")

    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # As under nohup.
            signal.signal(stop, signal.default_int_handler)
    err.print("Starting Prefect's server and a worker. This takes about a minute.")
    try:
        run_service(Path(path) if path else None, root, deployments, port, alerts, announce)
    except KeyboardInterrupt:
        err.print("Stopped.")
    except (CrosslineError, OSError):
        if ready:
            alerts.tell_stopped()
        raise
