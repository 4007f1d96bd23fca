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
    from crossline.decisions.calibration.result import Fitted as Fitted
    from crossline.interface.run import Run as Run
    from crossline.interface.run import open_run as open_run
    from crossline.interface.study import InputWarning as InputWarning
    from crossline.interface.study import Study as Study
    from crossline.interface.study import load as load
    from crossline.model.assignment.breaches import Breach as Breach
    from crossline.model.assignment.inspection import Inspection as Inspection
    from crossline.model.assignment.outcome import Outcome as Outcome
    from crossline.model.forecast.outcome import ForecastOutcome as ForecastOutcome
    from crossline.network.drawing import RouteChoice as RouteChoice
    from crossline.network.drawing import ServiceRoute as ServiceRoute
    from crossline.operations.timetable.result import Timetable as Timetable
    from schemas.errors import InputError as InputError
    from schemas.errors import StorageError as StorageError

_HOMES = {
    **dict.fromkeys(["load", "Study", "InputWarning"], "crossline.interface.study"),
    **dict.fromkeys(["open_run", "Run"], "crossline.interface.run"),
    **dict.fromkeys(["InputError", "StorageError"], "schemas.errors"),
    "Outcome": "crossline.model.assignment.outcome",
    "ForecastOutcome": "crossline.model.forecast.outcome",
    "Breach": "crossline.model.assignment.breaches",
    "Inspection": "crossline.model.assignment.inspection",
    "RouteChoice": "crossline.network.drawing",
    "ServiceRoute": "crossline.network.drawing",
    "Timetable": "crossline.operations.timetable.result",
    "Fitted": "crossline.decisions.calibration.result",
}
__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    """Nothing heavy is imported until it is used, so that commands start quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module 'crossline' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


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
