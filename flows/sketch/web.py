"""The sketchpad over HTTP: the page's files, and a POST under api/ for each of its questions."""

import asyncio
import logging
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import BaseRoute, Mount, Route, Router

from crossline.model.assignment.stopping import stopping_searches
from flows.service.origins import OwnOriginOnly, own_origins
from flows.service.reports import carries, reports_route
from flows.service.server import HOST, free_port
from flows.sketch.questions import Drawing, Question, Saving, Sketch, Source
from schemas.errors import CrosslineError, InputError

if TYPE_CHECKING:
    from flows.sketch.pad import Pad

USUAL_PORT = 4300
_PAGE = {file.name: file for file in Path(__file__).with_name("page").iterdir()}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
_QUESTIONS: dict[str, type[Question]] = {
    "open": Question,
    **dict.fromkeys(["start", "services", "evaluate", "forecast", "improve"], Sketch),
    **dict.fromkeys(["timetable", "timetable_in_full"], Sketch),
    "routes": Drawing,
    "save": Saving,
}
"""Each is answered by the method of `Pad` that has its name."""
_MOST_BYTES = 1_000_000
_LOOK_S = 0.2
"""How often a slow answer looks whether the page still waits for it."""


def sketchpad(pad: Callable[[], "Pad"], password: str | None = None) -> Router:
    """`pad` is asked for with each question, so it may be made late."""

    def refused(request: Request) -> bool:
        return bool(password and not carries(request, password))

    def file(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in _PAGE:
            return _fault("There is no such page.", 404)
        # A link cannot bring the password, so the page comes all the same, and sends it itself.
        status = 401 if name == "index.html" and refused(request) else 200
        return FileResponse(_PAGE[name], status, _HEADERS, _TYPES.get(_PAGE[name].suffix))

    async def answer(request: Request) -> Response:
        if refused(request):
            return _fault("Sign in to the Prefect UI first, then open this page again.", 401)
        if (name := request.path_params["name"]) not in _QUESTIONS:
            return _fault(f"There is no question {name!r}.", 404)
        try:
            question = _QUESTIONS[name].model_validate_json(await _body(request))
            found = await _while_wanted(request, lambda: getattr(pad(), name)(question))
            return JSONResponse(found, headers=_HEADERS)
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"])) or "The request"
            return _fault(f"{where} cannot be read. {first['msg']}.", 400)
        except (CrosslineError, OSError) as error:
            return _fault(str(error), 400 if isinstance(error, InputError) else 500)
        except Exception as error:
            logging.getLogger(__name__).exception("The sketchpad's %s failed.", name)
            return _fault(f"This is a fault in crossline. Please report it: {error!r}", 500)

    api = Route("/api/{name}", answer, methods=["POST"])
    return Router([Route("/", file), Route("/{name}", file), api])


def sketch_routes(scenario: Path | None, data_dir: Path, password: str | None) -> list[BaseRoute]:
    """For `crossline serve`, whose server stays small until somebody opens the page."""

    @cache
    def pad() -> "Pad":
        from flows.sketch.pad import Pad

        _share_the_interpreter()
        return Pad(Source(scenario=scenario, data_dir=data_dir))

    return [
        Route("/sketch", RedirectResponse("sketch/")),
        Mount("/sketch", sketchpad(pad, password)),
    ]


def listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, port or free_port(USUAL_PORT) or 0))
    except OSError as error:
        raise CrosslineError(
            f"Port {port} is in use, or not allowed ({error.strerror}). Choose another with --port."
        ) from None


def serve_alone(pad: "Pad", listener: socket.socket) -> None:
    """Until interrupted."""
    origins = own_origins(listener.getsockname()[1], [])
    reports = reports_route(pad.source.data_dir.expanduser().absolute(), None, origins[0])
    app = Starlette(routes=[reports, Mount("", sketchpad(lambda: pad))])
    guarded = OwnOriginOnly(app, origins, f"The sketchpad answers only at {origins[0]}/.")
    config = uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    _share_the_interpreter()
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _share_the_interpreter() -> None:
    """Or a quick answer waits 5 ms for a slow one's thread after each call into NumPy."""
    sys.setswitchinterval(0.0002)


async def _body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            raise InputError(f"The request has over {_MOST_BYTES:,} bytes. No plan is so large.")
    return body


async def _while_wanted(request: Request, work: Callable[[], Any]) -> Any:
    """On a thread. A search ends as soon as the page stops waiting."""
    with stopping_searches():
        task = asyncio.ensure_future(run_in_threadpool(work))
        while not (await asyncio.wait([task], timeout=_LOOK_S))[0]:
            if await request.is_disconnected():
                task.cancel()
                return None
        return task.result()


def _fault(text: str, status: int) -> Response:
    return JSONResponse({"error": text}, status, _HEADERS)
