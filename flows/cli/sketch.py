"""`crossline sketch`."""

from typing import Annotated

import typer

from flows.cli import options as o
from flows.cli.compiling import working
from flows.cli.console import err, warn


def sketch(
    scenario: o.OptionalScenario = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 4300, or any that is free.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    settings: o.Overrides = None,
    data_dir: o.DataDir = o.DEFAULT_DATA_DIR,
) -> None:
    """Change the trains on a map in your browser, and see at once what happens."""
    import webbrowser
    from threading import Thread

    from flows.sketch.pad import Pad
    from flows.sketch.questions import Source
    from flows.sketch.web import listening, serve_alone

    pad = Pad(Source(scenario=scenario, overrides=settings or [], data_dir=data_dir), warn)
    with listening(port) as socket:
        with working("Reading the ridership"):
            pad.warm_up()
        address = "http://{}:{}/".format(*socket.getsockname())
        print(f"The sketchpad is at {address}", flush=True)
        err.print("Press Ctrl+C to stop.")
        if not no_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve_alone(pad, socket)
