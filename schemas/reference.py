"""The reference pages, generated from the schemas: `python -m schemas.reference docs`.

A key or column that several sections share is described in the first, and the others link there.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, TypeGuard, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from schemas.rejections import REJECTIONS
from schemas.scenario import Quality, Scenario
from schemas.suites.inputs import input_suite
from schemas.suites.results import RESULT_SUITE
from schemas.tables import TABLES, VIEWS

_NOTICE = "<!-- Generated from schemas/ by 'make docs'. Edit the schemas, not this page. -->"
_TYPE_NAMES = {"float": "number", "int": "whole number", "bool": "true or false", "str": "text"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_KEY_HEADER = ("key", "type", "default", "meaning")
_COLUMN_HEADER = ("column", "type", "meaning")
_COMMON = "Common columns"
_COMMON_FROM = 4
"""A column that so many tables have belongs to none of them, and is described at the top."""

_Row = tuple[str, ...]
_Homes = dict[_Row, str]
"""For each row, the title of the section that describes it."""

_SCENARIO = """\
A scenario is a YAML file, and paths in it are relative to it. `crossline init DIR` writes a
commented one to start from. Times are minutes unless the key says otherwise, money is in the
scenario's currency, and frequencies are trains an hour each way.

An unknown key is an error. Names stay text as written, so a station may be called `01` or `NO`.
`--set KEY=VALUE` changes any key for one command, with a dotted key and a YAML value:

```sh
crossline plan --set limits.max_load_factor=0.8 --set 'sensitivity={}'
```

`sensitivity` may vary any single value under `lines`, `services`, `train`, `trains`, `design`,
`costs`, `limits`, `choice` or `search`, as well as `demand_factor` and the numbers in
`joins.changes`. [The model](model.md) says how each value is used."""

_TABLES = """\
These are the views and tables of `data/warehouse.duckdb`, where each column also has its meaning
as a comment. A plan is identified by `run_id`, `case_id` and `plan_id`. Money is in the scenario's
currency. [Queries](queries.md) has examples.

Each column is described once. Where it stands again, it is named with a link to that place."""


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    return {
        "scenario.md": _page("The scenario", _SCENARIO, _blocks("Top level", "", Scenario, {})),
        "tables.md": _page("Tables and views", _TABLES, _relations()),
    }


def _page(title: str, introduction: str, parts: Iterable[str]) -> str:
    return "\n\n".join([_NOTICE, f"# {title}", introduction, *parts]) + "\n"


def _blocks(title: str, prefix: str, model: type[BaseModel], homes: _Homes) -> Iterator[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    rows = [(f"`{k}`", _type(f), _default(k, f), f.description or "") for k, f in fields.items()]
    yield f"## {title}"
    yield model.__doc__ or ""
    yield from _described(title, _KEY_HEADER, rows, homes)
    places: dict[type[BaseModel], list[str]] = {}
    for key, field in fields.items():
        arguments = get_args(field.annotation)
        for inner in (field.annotation, *arguments, *get_args(arguments[0] if arguments else None)):
            if _is_block(inner):
                place = prefix + key + (".NAME" if get_origin(field.annotation) is dict else "")
                places.setdefault(inner, []).append(place)
    for inner, keys in places.items():
        yield from _blocks(", ".join(f"`{key}`" for key in keys), f"{keys[0]}.", inner, homes)


def _is_block(annotation: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _type(field: FieldInfo) -> str:
    bounds = {
        sign: _number(getattr(rule, name))
        for rule in field.metadata
        for name, sign in _BOUNDS.items()
        if hasattr(rule, name)
    }
    name = _type_name(field.annotation)
    if bounds.keys() == {"≥", "≤"}:
        return f"{name}, {bounds['≥']} to {bounds['≤']}"
    return ", ".join([name, *(f"{sign} {bound}" for sign, bound in bounds.items())])


def _number(value: float) -> str:
    return "2⁶³" if value == 2**63 else f"{value:g}"


def _type_name(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_name(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    if origin in (list, dict):
        return f"{'list' if origin is list else 'mapping'} ({_type_name(arguments[-1])})"
    if origin:
        names = [_type_name(argument) for argument in arguments if argument is not NoneType]
        return names[0] if len(names) == 1 else "value"
    name = annotation.__name__
    return "block" if _is_block(annotation) else _TYPE_NAMES.get(name, name.lower())


def _default(key: str, field: FieldInfo) -> str:
    if field.is_required():
        return "" if key == "name" else "**required**"
    if isinstance(field.default, BaseModel) or field.default in (None, "", [], {}):
        return ""
    return f"`{json.dumps(field.default).strip(chr(34))}`"


def _relations() -> Iterator[str]:
    rows = {
        name: [(f"`{c.name}`", c.sql_type, c.description) for c in relation.columns]
        for relations in (VIEWS, TABLES)
        for name, relation in relations.items()
    }
    uses = Counter(row for name in TABLES for row in rows[name])
    homes: _Homes = {row: _COMMON for row, tables in uses.items() if tables >= _COMMON_FROM}
    yield f"## {_COMMON}"
    yield _table(_COLUMN_HEADER, homes)
    for heading, relations in (("Views", VIEWS), ("Tables", TABLES)):
        yield f"## {heading}"
        for name, relation in relations.items():
            yield f"### `{name}`\n\n{relation.description}"
            yield from _described(f"`{name}`", _COLUMN_HEADER, rows[name], homes)
    suites = (input_suite(Quality()), RESULT_SUITE)
    expectations = {
        f"Expectations on the {suite.name}": {c.code: c.description for c in suite.checks}
        for suite in suites
    }
    yield "## Codes"
    yield "The codes in `violations` are those of the model's [constraints](model.md#constraints)."
    for title, codes in {"Reasons": REJECTIONS, **expectations}.items():
        yield f"### {title}"
        yield _table(("code", "meaning"), ((f"`{code}`", text) for code, text in codes.items()))


def _described(title: str, header: _Row, rows: Sequence[_Row], homes: _Homes) -> Iterator[str]:
    """The names of the rows that earlier sections describe, and a table of the new ones."""
    elsewhere: dict[str, list[str]] = {}
    for row in rows:
        if homes.setdefault(row, title) != title:
            elsewhere.setdefault(homes[row], []).append(row[0])
    if elsewhere:
        yield "\n".join(f"{_link(home)}: {', '.join(names)}." for home, names in elsewhere.items())
    if own := [row for row in rows if homes[row] == title]:
        yield _table(header, own)


def _link(title: str) -> str:
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    if title == _COMMON:
        return f"[Common](#{anchor})"
    return f"As in [{title.partition(',')[0]}](#{anchor})"


def _table(header: _Row, rows: Iterable[_Row]) -> str:
    lines = (" | ".join(row) for row in (header, ("---",) * len(header), *rows))
    return "\n".join(f"| {' '.join(line.splitlines())} |" for line in lines)


if __name__ == "__main__":
    for file, text in pages().items():
        Path(sys.argv[1], file).write_text(text, encoding="utf-8")
