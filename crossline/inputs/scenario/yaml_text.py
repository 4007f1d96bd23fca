"""YAML in which every scalar stays text until the scenario model gives it a type.

YAML's own guesses would turn station `01` into 1, `NO` into false and `18:00` into 1080.
"""

import unicodedata
from dataclasses import dataclass
from typing import Any

import yaml

from schemas.errors import InputError

MAX_CHARACTERS = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000

_MERGE = "tag:yaml.org,2002:merge"


@dataclass
class _Block:
    """A list or a mapping, with its size and depth once its aliases unfold."""

    anchor: str | None
    values: int
    depth: int


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, rule) for tag, rule in rules if tag in (_MERGE, "tag:yaml.org,2002:null")]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE:
                if key.value in seen:
                    problem = f"the key {key.value!r} stands twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str, source: str) -> Any:
    """Nested dicts and lists of strings and None. `source` names the text in errors."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{source} is longer than {MAX_CHARACTERS:,} characters. Is it a scenario?"
        )
    # Text copied from a web page has no-break spaces, and macOS stores accents apart.
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").replace("\u202f", " ")
    try:
        _check_size(text, source)
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{source}{line}: {error.problem}. Check the indentation (spaces, not tabs), "
            "brackets and quotes there."
        ) from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{source} is not YAML: {error}") from None


def _check_size(text: str, source: str) -> None:
    """Refuse deep nesting, and aliases that would unfold into a huge document."""
    values = 0
    open_blocks: list[_Block] = []
    anchored: dict[str | None, _Block] = {}
    for event in yaml.parse(text, _TextLoader):
        inner = _Block(None, values=1, depth=0)
        if isinstance(event, yaml.CollectionStartEvent):
            open_blocks.append(_Block(event.anchor, values=0, depth=1))
        elif isinstance(event, yaml.CollectionEndEvent):
            inner = open_blocks.pop()
            anchored[inner.anchor] = inner
            values -= inner.values
        elif isinstance(event, yaml.AliasEvent):
            inner = anchored.get(event.anchor, inner)
        values += inner.values
        if open_blocks:
            open_blocks[-1].values += inner.values
            open_blocks[-1].depth = max(open_blocks[-1].depth, inner.depth + 1)
        if len(open_blocks) + inner.depth > MAX_DEPTH:
            raise InputError(f"{source} is nested more than {MAX_DEPTH} levels deep. Flatten it.")
        if values > MAX_VALUES:
            raise InputError(f"{source} unfolds into more than {MAX_VALUES:,} values. Shorten it.")
