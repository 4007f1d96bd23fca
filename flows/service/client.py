"""Talking to a Prefect server, with the password that it asks for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urljoin

import httpx
from prefect import get_client, settings
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import PrefectHTTPStatusError

from flows.service.reports import basic
from flows.service.server import HOST
from schemas.errors import CrosslineError

PASSWORD = "PREFECT_API_AUTH_STRING"


@contextmanager
def connected(url: str) -> Iterator[SyncPrefectClient]:
    """A client that the server accepts. Child processes get the same password."""
    password = settings.get_current_settings().api.auth_string
    if password:
        os.environ[PASSWORD] = password.get_secret_value()
    with (
        settings.temporary_settings({settings.PREFECT_API_URL: url}),
        get_client(sync_client=True) as client,
    ):
        try:
            client.api_version()
        except PrefectHTTPStatusError as error:
            raise CrosslineError(
                _refusal(url, error.response.status_code, bool(password))
            ) from None
        yield client


def report_links(run_id: str) -> dict[str, str]:
    """Where a browser opens a run's report, workbook and sketch, if the flow's server has them."""
    api = settings.get_current_settings().api
    base = (api.url or "").rstrip("/").removesuffix("/api")
    if f"//{HOST}:" not in base:
        return {}
    headers = (
        {"Authorization": basic(api.auth_string.get_secret_value())} if api.auth_string else {}
    )
    try:
        reply = httpx.head(
            f"{base}/reports/{run_id}.html", headers=headers, timeout=60, trust_env=False
        )
    except httpx.HTTPError:
        return {}
    if not (page := reply.headers.get("Content-Location")):
        return {}
    return {
        "Report": page,
        "Workbook": page.removesuffix("html") + "xlsx",
        "Sketchpad": urljoin(page, f"../sketch/#run={run_id}"),
    }


def _refusal(url: str, status: int, has_password: bool) -> str:
    if status != 401:
        return f"The Prefect server at {url} answers with status {status}. Check its address."
    fault = "refuses this password" if has_password else "asks for a password"
    return (
        f"The Prefect server at {url} {fault}. Set {PASSWORD} to the same user:password "
        "as the server's PREFECT_SERVER_API_AUTH_STRING."
    )
