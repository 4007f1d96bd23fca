"""The text of a starter's files."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import jinja2
import polars as pl

from crossline.exchange.starter.connections import DraftDesign, meeting_places
from crossline.exchange.starter.draft import REACH_KM, WALK_MIN, Draft
from crossline.exchange.starter.fitting import (
    CAPACITY,
    busy_lines,
    fit_limits,
    fit_stations,
    fit_transfers,
)
from crossline.exchange.starter.sources import DemandEntry

PLACEHOLDER = "synthetic_od.csv"

_NOT_TEXT_IN_YAML = {"null", "true", "false", "yes", "no", "on", "off"}


def scenario_text(
    draft: Draft,
    demand: Sequence[DemandEntry],
    capacities: Mapping[str | None, int],
    design: DraftDesign,
) -> str:
    """With no `demand`, the scenario names the placeholder."""
    return _template().render(
        draft=draft,
        demand=demand,
        placeholder=PLACEHOLDER,
        capacity=max(capacities.values(), default=CAPACITY),
        kinds={kind: capacities.get(kind, CAPACITY) for kind in draft.kinds},
        limits=fit_limits(draft),
        busy_lines=busy_lines(draft),
        max_transfers=fit_transfers(draft),
        walk_min=WALK_MIN,
        reach_km=REACH_KM,
        design=design,
        meetings=meeting_places(draft),
        expresses_on_loops=draft.railway.on_loop and any(s.skips for s in draft.services),
    )


def stations_text(draft: Draft) -> str:
    turnback = pl.when("turnback").then(pl.lit("yes")).otherwise(pl.lit("no"))
    return fit_stations(draft).with_columns(turnback=turnback).write_csv()


def walks_text(draft: Draft) -> str:
    rows = sorted((walk.start, walk.end, walk.minutes) for walk in draft.walks)
    return pl.DataFrame(rows, ["from", "to", "walk_min"], orient="row").write_csv()


def aliases_text(draft: Draft) -> str:
    rows = sorted(draft.aliases.items(), key=lambda row: (row[1], row[0]))
    return pl.DataFrame(rows, ["alias", "station"], orient="row").write_csv()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(scalar=_scalar, comment=_comment)
    return environment.get_template("scenario.yaml.jinja")


def _scalar(value: str | float) -> str:
    """A value as YAML, quoted unless it is plainly a word or a number."""
    if not isinstance(value, str):
        return f"{value:.12g}"
    plain = re.fullmatch(r"[^\W\d][\w ./()-]*(?<! )", value)
    if plain and value.lower() not in _NOT_TEXT_IN_YAML:
        return value
    return json.dumps(value, ensure_ascii=not value.isprintable())


def _comment(text: str, indent: str = "") -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(shown, 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
