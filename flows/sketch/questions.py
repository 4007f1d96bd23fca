"""What the page sends. A `Sketch` is also what its address holds."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StringConstraints


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Trains(Question):
    """A plan, as `Study.evaluate` takes it."""

    trains: dict[str, StrictInt] = Field(default_factory=dict)
    skips: dict[str, list[str]] = Field(default_factory=dict)


class Sketch(Trains):
    period: str | None = None
    services: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Those drawn or changed, as `Study.with_services` takes them."""
    works: list[str] = Field(default_factory=list)
    """Those that are switched on."""
    pinned: list[str] = Field(default_factory=list)
    """The services that "Improve" leaves alone."""
    against: Trains | None = None
    """The plan to compare with. Default: today's."""
    run: str | None = None
    """The stored run that it started from."""


class Drawing(Question):
    sketch: Sketch
    start: str
    end: str


class Saving(Question):
    sketch: Sketch
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class Source(Question):
    """Where a sketchpad's study comes from, and where its what-ifs go. The page cannot set it."""

    scenario: Path | None
    overrides: list[str] = Field(default_factory=list)
    data_dir: Path
