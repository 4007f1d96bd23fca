"""What `import crossline` offers. Nothing here imports Prefect."""

from crossline.assignment.outcome import Outcome
from crossline.calibration.result import Fitted
from crossline.interface.run import Run, open_run
from crossline.interface.study import InputWarning, Study, load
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
