"""What the pipeline needs from whoever runs it. By default all is done here, and not kept."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

Name = TypeVar("Name")
Result = TypeVar("Result")


class Workers:
    """The flow's own kind runs each step as a task, and keeps solved cases in the data folder."""

    def run(
        self, step: Callable[..., Result], jobs: Mapping[Name, dict[str, Any]]
    ) -> Iterator[tuple[Name, Result]]:
        """Call the step with each job's arguments. Results may come in any order."""
        return ((name, step(**arguments)) for name, arguments in jobs.items())

    def recall(self, key: str) -> bytes:
        """The solved case that was kept under this key, or nothing."""
        return b""

    def keep(self, key: str, record: bytes) -> None:
        """Keep a solved case for later runs."""

    def tell(self, message: str) -> None:
        """Say how far the run has come."""
