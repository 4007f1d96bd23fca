"""prefect.yaml, filled in for one scenario and data folder."""

import datetime as dt
from pathlib import Path

import yaml
from cronsim import CronSim, CronSimError

from schemas.errors import InputError

POOL = "crossline"


def deployment_file(parameters: dict[str, str], cron: str | None, timezone: str) -> str:
    """The text of a prefect.yaml. With no `cron`, the nightly run keeps its usual time."""
    document = yaml.safe_load(_template().read_text(encoding="utf-8"))
    for deployment in document["deployments"]:
        deployment["parameters"] = parameters
        for schedule in deployment.get("schedules", ()):
            schedule.update(cron=_checked(cron or schedule["cron"]), timezone=timezone)
    return yaml.safe_dump(document, sort_keys=False)


def _checked(cron: str) -> str:
    try:
        CronSim(cron, dt.datetime.now())
    except CronSimError as error:
        raise InputError(f"--cron is {cron!r}: {error}. Write it like '30 4 * * *'.") from None
    return cron


def _template() -> Path:
    """A wheel carries it beside this file; in a checkout it is at the root."""
    packaged = Path(__file__).with_name("prefect.yaml")
    return packaged if packaged.exists() else Path(__file__).parents[2] / "prefect.yaml"
