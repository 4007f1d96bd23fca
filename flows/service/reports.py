"""Each run's report and workbook, at /reports/ on the server, behind the API's password."""

import base64
import hmac
import re
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

_NAME = re.compile(r"(?P<run>[0-9a-f-]+)\.(?P<form>html|xlsx)")
_PRIVATE = {"Cache-Control": "no-store"}


def reports_route(data_dir: Path, password: str | None, public_url: str) -> Route:
    """`public_url` is the server's address as browsers reach it. A HEAD request is told it."""

    def report(request: Request) -> Response:
        if password and not carries(request, password):
            # The UI keeps the password in the browser's storage, where a link cannot reach it.
            page = (files("flows.service") / "sign_in.html").read_text(encoding="utf-8")
            return HTMLResponse(page, 401, _PRIVATE)
        name = _NAME.fullmatch(request.path_params["name"])
        if not (name and (data_dir / "runs" / name["run"]).is_dir()):
            return PlainTextResponse("There is no such run. It may have been pruned.", 404)
        if request.method == "HEAD":
            return Response(headers={"Content-Location": f"{public_url}/reports/{name[0]}"})
        file = data_dir / "reports" / name[0]
        if not file.exists() and (fault := _write(data_dir, name["run"], name["form"])):
            return PlainTextResponse(fault, 500)
        download = file.name if name["form"] == "xlsx" else None
        return FileResponse(file, headers=_PRIVATE, filename=download)

    return Route("/reports/{name}", report)


def basic(password: str) -> str:
    """The Authorization header for a `user:password`."""
    return "Basic " + base64.b64encode(password.encode()).decode()


def carries(request: Request, password: str) -> bool:
    given = request.headers.get("authorization", "")
    return hmac.compare_digest(given.encode(), basic(password).encode())


def _write(data_dir: Path, run_id: str, form: str) -> str:
    """In a process of its own, so that the server stays small. Gives the fault, if any."""
    command = [sys.executable, "-P", "-m", "flows.cli", "report", run_id, f"--data-dir={data_dir}"]
    flags = ["--xlsx"] if form == "xlsx" else []
    done = subprocess.run([*command, *flags], capture_output=True, text=True)
    return (done.stderr or "The report could not be written.") if done.returncode else ""
