"""Pydantic's errors, reworded to name the key, the value and the mend."""

import reprlib
from collections.abc import Sequence
from types import NoneType
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.errors import nearest, suggest
from schemas.scenario import Scenario

_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}
_MENDS = {
    "float": "use a number, with a point for decimals and no unit",
    "finite": "use a finite number",
    "int": "use a whole number",
    "bool": "use true or false",
    "date": "write a date as YYYY-MM-DD",
    "string": "give some text",
    "path": "give the path of a file",
    "list": "write a list, such as [a, b]",
    "dict": "write keys with values, such as {key: value}",
    "model": "write keys with values, such as {key: value}",
    "too": "give at least one entry",
}


def explain(error: ValidationError) -> list[str]:
    """One sentence or two for each fault."""
    details = [kept for detail in error.errors() if (kept := _without_union(detail))]
    misspelt = {
        (*detail["loc"][:-1], nearest(str(detail["loc"][-1]), _keys(detail["loc"][:-1])))
        for detail in details
        if detail["type"] == "extra_forbidden"
    }
    return [
        _explain(detail)
        for detail in details
        if not (detail["type"] == "missing" and detail["loc"] in misspelt)
    ]


def _without_union(detail: ErrorDetails) -> ErrorDetails | None:
    """A key that takes a list or `all` is tried as both. A fault in the list is the one to tell."""
    place = detail["loc"]
    if "literal['all']" in place:
        return None
    return {**detail, "loc": tuple(step for step in place if not str(step).startswith("list["))}


def _explain(detail: ErrorDetails) -> str:
    place, kind = detail["loc"], detail["type"]
    key = ".".join(map(str, place))
    if kind == "extra_forbidden":
        return f"unknown key {key!r}. {suggest(str(place[-1]), _keys(place[:-1]))}"
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind == "value_error" and isinstance(detail["input"], dict):
        return f"{key}: {detail['ctx']['error']}."
    value = "empty" if detail["input"] is None else reprlib.repr(detail["input"])
    return f"{key} is {value}; {_mend(detail)}."


def _mend(detail: ErrorDetails) -> str:
    context = detail.get("ctx", {})
    if detail["type"] == "value_error":
        return str(context["error"])
    if detail["type"] == "literal_error":
        return f"use {context['expected']}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"use a number {words} {context[bound]:g}"
    return _MENDS.get(detail["type"].split("_")[0], detail["msg"])


def _keys(place: Sequence[str | int]) -> list[str]:
    """The keys that the block at this place accepts."""
    annotation: Any = Scenario
    for step in place:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            annotation = annotation.model_fields[str(step)].annotation
        else:
            inner = get_args(annotation)
            annotation = get_args(inner[0])[0] if get_origin(inner[0]) is list else inner[-1]
        if NoneType in (arguments := get_args(annotation)):
            annotation = arguments[0]
    return [field.alias or name for name, field in annotation.model_fields.items()]
