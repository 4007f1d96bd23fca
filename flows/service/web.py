"""Prefect's server, closed to other origins: `python -m flows.service.web PORT [DATA [SCENARIO]]`.

With a data folder it has the UI, the scheduler, that folder's reports and the scenario's sketchpad.
Without, only the API.
"""

import gc
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

import uvicorn
from prefect import settings

from flows.service.busy import AgainIfBusy
from flows.service.origins import OwnOriginOnly, own_origins
from flows.service.reports import reports_route
from flows.service.server import HOST
from flows.sketch.web import sketch_routes


def main(port: int, data_dir: Path | None = None, scenario: Path | None = None) -> None:
    gc.set_threshold(50_000)  # Starting up makes many objects, and little garbage.
    from prefect.server.api.server import create_app

    server = settings.get_current_settings().server
    origins = own_origins(
        port, [server.ui.api_url or "", *server.api.cors_allowed_origins.split(",")]
    )
    changes: dict[Any, object] = {
        settings.PREFECT_SERVER_CORS_ALLOWED_ORIGINS: ",".join(origins),
        settings.PREFECT_SERVER_UI_ENABLED: bool(data_dir),
    }
    with settings.temporary_settings(changes):
        app = create_app(final=True, webserver_only=not data_dir)
        if data_dir:
            password = server.api.auth_string.get_secret_value() if server.api.auth_string else None
            public = urljoin(origins[0], server.ui.api_url or "").rstrip("/").removesuffix("/api")
            app.router.routes[:0] = [
                reports_route(data_dir, password, public),
                *sketch_routes(scenario, data_dir, password),
            ]
        uvicorn.run(
            OwnOriginOnly(AgainIfBusy(app), origins),
            host=HOST,
            port=port,
            log_level=server.logging_level.lower(),
            timeout_keep_alive=server.api.keepalive_timeout,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]), *map(Path, sys.argv[2:]))
