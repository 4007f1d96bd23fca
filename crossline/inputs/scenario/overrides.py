"""Dotted keys: `--set KEY=VALUE` and sensitivity values."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from itertools import pairwise
from typing import Any

from crossline.inputs.scenario.yaml_text import parse_yaml
from schemas.errors import InputError


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a mapping, each value read as YAML."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not (equals and key.strip()):
            raise InputError(
                f"The override {setting!r} is not KEY=VALUE. "
                "Write it like limits.max_load_factor=0.8."
            )
        overrides[key.strip()] = parse_yaml(value, f"The override of {key.strip()}")
    return overrides


def apply_overrides(raw: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the raw scenario with each dotted key set."""
    result = deepcopy(dict(raw))
    for key, value in overrides.items():
        # The keys of `sensitivity` have dots of their own.
        *parents, last = key.split(".", 1 if key.startswith("sensitivity.") else -1)
        block: Any = result
        for parent, child in pairwise([*parents, last]):
            place = _place(block, parent, key)
            inner = (block[place] if isinstance(block, list) else block.get(place)) or {}
            if not (isinstance(inner, dict) or (isinstance(inner, list) and child.isdecimal())):
                raise InputError(f"Cannot set {key}: {parent} has no keys. Set {parent} whole.")
            block[place] = block = inner.copy()  # A copy, since YAML anchors share blocks.
        block[_place(block, last, key)] = value
    return result


def value_at(raw: Mapping[str, Any], key: str) -> Any:
    block: Any = raw
    for part in key.split("."):
        block = block[_place(block, part, key)]
    return block


def _place(block: object, part: str, key: str) -> Any:
    """A list's entries go by their number, from 0."""
    if not isinstance(block, list):
        return part
    if int(part) >= len(block):
        raise InputError(f"Cannot set {key}: that list has the entries 0 to {len(block) - 1}.")
    return int(part)


def blame_overrides(
    error: InputError,
    file: str,
    overrides: Mapping[str, Any],
    load: Callable[[Mapping[str, Any]], object],
) -> InputError:
    """The error, with each fault that is not the file's own laid on the override that made it."""
    faults = str(error).splitlines()

    def faults_without(keys: list[str]) -> set[str]:
        try:
            load({key: value for key, value in overrides.items() if key not in keys})
        except InputError as other:
            return set(str(other).splitlines())
        return set()

    suspects = [[key] for key in overrides] + [list(overrides)] * (len(overrides) > 1)
    trials = [(keys, faults_without(keys)) for keys in suspects]

    def blamed(fault: str) -> str:
        rest = fault.removeprefix(file)
        for keys, left in trials:
            # Without an override, an earlier fault may show and hide this one.
            sure = left <= set(faults) or any(key.split(".")[0] in rest for key in keys)
            if rest != fault and fault not in left and sure:
                return f"The override of {' or '.join(keys)}{rest}"
        return fault

    return InputError("\n".join(map(blamed, faults)))
