"""Plan through running between suburban railways and metros. docs/python.md is the manual.

>>> import crossline
>>> run = crossline.load("scenario.yaml").plan()
>>> run.answer
'Build the tunnel, and not the chord.'

The names here are the public interface. The modules below this one may change.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crossline.version import __version__ as __version__

if TYPE_CHECKING:
    from crossline.interface import (
        Fitted,
        InputError,
        InputWarning,
        Outcome,
        Run,
        StorageError,
        Study,
        load,
        open_run,
    )

__all__ = [
    "Fitted",
    "InputError",
    "InputWarning",
    "Outcome",
    "Run",
    "StorageError",
    "Study",
    "load",
    "open_run",
]


def __getattr__(name: str) -> Any:
    """Nothing heavy is imported until it is used, so that commands start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'crossline' has no attribute {name!r}")
    return getattr(import_module("crossline.interface"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _require_own(*packages: str) -> None:
    """crossline's other packages have common names, which a user's own modules may hide."""
    for name in packages:
        spec, beside = find_spec(name), Path(__file__).resolve().parents[1]
        if spec and spec.origin and Path(spec.origin).resolve().parents[1] != beside:
            raise ImportError(
                f"{spec.origin} hides crossline's own package {name!r}. Rename it, or start Python "
                "in another folder or with -P."
            )


_require_own("schemas", "warehouse")
