"""Settings as a message offers them, so that they can be pasted into the scenario."""

import json
import re
from collections.abc import Mapping

_PLAIN = re.compile(r"[^\W\d][\w./()-]*(?: [\w./()-]+)*|[1-9]\d*|0\.\d+")
_KEYWORDS = ("null", "true", "false", "yes", "no", "on", "off")


def yaml_text(text: str) -> str:
    """In quotes, unless YAML would read it as it stands."""
    plain = _PLAIN.fullmatch(text) and text.casefold() not in _KEYWORDS
    return text if plain else json.dumps(text, ensure_ascii=False)


def as_yaml(settings: Mapping[str, str]) -> str:
    pairs = (f"{yaml_text(key)}: {yaml_text(value)}" for key, value in settings.items())
    return f"{{{', '.join(pairs)}}}"
