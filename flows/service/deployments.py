"""prefect.yaml, filled in for one scenario and data folder."""

import asyncio
from pathlib import Path

import yaml
from prefect.server.schemas.schedules import CronSchedule

from schemas.errors import InputError

POOL = "crossline"
_SHOWING_DATA_DIR = ("nightly", "plan", "ingest")
"""Their forms show the data folder. Every other flow finds it in CROSSLINE_DATA_DIR."""


def deployment_file(scenario: str, data_dir: Path, cron: str | None, timezone: str) -> str:
    """The text of a prefect.yaml. With no `cron`, the nightly run keeps its usual time."""
    document = yaml.safe_load(_template().read_text(encoding="utf-8"))
    variables = {"env": {"CROSSLINE_DATA_DIR": str(data_dir)}}
    for deployment in document["deployments"]:
        deployment["work_pool"] = {"name": POOL, "job_variables": variables}
        deployment["parameters"] = {"scenario": scenario}
        if deployment["name"] in _SHOWING_DATA_DIR:
            deployment["parameters"]["data_dir"] = str(data_dir)
        for schedule in deployment.get("schedules", ()):
            schedule.update(cron=_checked(cron or schedule["cron"]), timezone=timezone)
    return yaml.safe_dump(document, sort_keys=False)


def _checked(cron: str) -> str:
    fields, fault = len(cron.split()), ""
    if fields > 5:
        fault = f"it has {fields} fields, and Prefect reads the sixth as seconds"
    else:
        try:
            CronSchedule(cron=cron)
        except ValueError:
            fault = "Prefect cannot read it"
    if not fault and not _ever_comes(cron):
        fault = "that time never comes"
    if fault:
        raise InputError(
            f"--cron is {cron!r}: {fault}. Give the minute, hour, day, month and weekday, "
            "like '30 4 * * *', or a word like '@daily'."
        )
    return cron


def _ever_comes(cron: str) -> bool:
    try:
        return bool(asyncio.run(CronSchedule(cron=cron).get_dates(1)))
    except ValueError:
        return False


def _template() -> Path:
    """A wheel carries it beside this file; in a checkout it is at the root."""
    packaged = Path(__file__).with_name("prefect.yaml")
    return packaged if packaged.exists() else Path(__file__).parents[2] / "prefect.yaml"
