"""Dotted keys: `--set KEY=VALUE` and sensitivity values."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from crossline.scenario.yaml_text import parse_yaml
from schemas.errors import InputError


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a mapping, each value read as YAML."""
    overrides = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not (equals and key.strip()):
            raise InputError(
                f"--set {setting!r} is not KEY=VALUE. Write it like limits.max_load_factor=0.8."
            )
        overrides[key.strip()] = parse_yaml(value, f"--set {key}")
    return overrides


def apply_overrides(raw: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the raw scenario with each dotted key set."""
    result = deepcopy(dict(raw))
    for key, value in overrides.items():
        # The keys of `sensitivity` have dots of their own.
        *parents, last = key.split(".", 1 if key.startswith("sensitivity.") else -1)
        block = result
        for parent in parents:
            inner = block.get(parent) or {}
            if not isinstance(inner, dict):
                raise InputError(f"Cannot set {key}: {parent} has no keys. Set {parent} whole.")
            block[parent] = block = dict(inner)  # A copy, since YAML anchors share blocks.
        block[last] = value
    return result
