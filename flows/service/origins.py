"""Keeping other web pages away from an API that runs code.

CORS only stops a page from reading the answer. A plain POST or a WebSocket still gets through,
and so does a page whose own host name has been pointed at this machine. So both are refused here.
"""

from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_THIS_MACHINE = ("127.0.0.1", "localhost")
_REFUSAL = (
    "This server answers only its own pages. If you reach it by another name, set "
    "PREFECT_SERVER_UI_API_URL to its API's address as your browser sees it."
)


def own_origins(port: int, public_urls: Iterable[str]) -> list[str]:
    """This machine's, and those of the addresses by which a proxy or tunnel shows the server."""
    parts = [urlsplit(url.strip().lower()) for url in public_urls]
    public = [f"{part.scheme}://{part.netloc}" for part in parts if part.netloc]
    return list(dict.fromkeys([*(f"http://{host}:{port}" for host in _THIS_MACHINE), *public]))


class OwnOriginOnly:
    def __init__(self, app: ASGIApp, origins: list[str], refusal: str = _REFUSAL) -> None:
        self.app, self.origins, self.refusal = app, origins, refusal
        self.hosts = {urlsplit(origin).hostname for origin in origins}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app
        if scope["type"] != "lifespan" and not self._allows(Headers(scope=scope)):
            http = scope["type"] == "http"
            answer = PlainTextResponse(self.refusal, 403) if http else WebSocketClose(1008)
        await answer(scope, receive, send)

    def _allows(self, headers: Headers) -> bool:
        """Only browsers send an origin, and a page cannot change or hide its own."""
        host = headers.get("host", "").lower().rsplit(":", 1)[0]
        return host in self.hosts and headers.get("origin") in (None, *self.origins)
