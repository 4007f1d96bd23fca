"""What `import crossline` offers. Nothing here imports Prefect."""

from crossline.decisions.calibration.result import Fitted
from crossline.interface.run import Run, open_run
from crossline.interface.study import InputWarning, Study, load
from crossline.model.assignment.outcome import Outcome
from schemas.errors import InputError, StorageError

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
