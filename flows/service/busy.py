"""Trying a request again when Prefect's database is busy.

Prefect starts a run in one SQLite transaction that first reads and then writes. If another has
written in between, SQLite fails at once, whatever its time-out. Prefect answers 503, logs nothing,
and expects to be asked again. Its Python client does that, but its UI and curl do not.
"""

import asyncio
import logging

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_WAITS_S = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 2, 4, 4, 8, 8)
_log = logging.getLogger("prefect.server.busy")


class AgainIfBusy:
    def __init__(self, app: ASGIApp, waits_s: tuple[float, ...] = _WAITS_S) -> None:
        self.app, self.waits_s = app, waits_s

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        body: list[Message] = []
        for wait in (*self.waits_s, None):
            attempt = _Attempt(body, receive, send)
            try:
                await self.app(dict(scope), attempt.receive, attempt.send)
                cause = "no cause is given"
            except Exception as error:  # Starlette raises it again once it has answered.
                if not attempt.refusal:
                    raise
                cause = f"{type(error).__name__}: {error}".splitlines()[0]
            if not attempt.refusal:
                return None
            then = "Giving up with 503." if wait is None else f"Trying again in {wait:g} s."
            _log.warning(
                "%s %s could not be done (%s). %s", scope["method"], scope["path"], cause, then
            )
            await asyncio.sleep(wait or 0)
        for message in attempt.refusal:
            await send(message)
        return None


class _Attempt:
    """It repeats what earlier attempts read of the request, and holds back an answer of 503."""

    def __init__(self, body: list[Message], receive: Receive, send: Send) -> None:
        self._body, self._read, self._receive, self._send = body, 0, receive, send
        self.refusal: list[Message] = []

    async def receive(self) -> Message:
        if self._read == len(self._body):
            self._body.append(await self._receive())
        self._read += 1
        return self._body[self._read - 1]

    async def send(self, message: Message) -> None:
        if self.refusal or message.get("status") == 503:
            self.refusal.append(message)
        else:
            await self._send(message)
