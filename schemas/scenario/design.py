"""Services for the search to design."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from schemas.scenario.base import Name, Settings, as_list


class Connection(Settings):
    """A place where trains can cross from one line to another."""

    station: Name
    """A station on both lines."""
    lines: list[Name]
    """The two lines. A through service starts on the first, and charges its fare."""

    @field_validator("lines")
    @classmethod
    def _two_lines(cls, lines: list[str]) -> list[str]:
        if len(lines) != 2 or lines[0] == lines[1]:
            raise ValueError("name two different lines, such as [coast, blue]")
        return lines


def _all_or_list(value: Any) -> Any:
    if isinstance(value, str) and value.strip() != "all":
        raise ValueError("write all, or a list such as [{station: Mill, lines: [coast, blue]}]")
    return value.strip() if isinstance(value, str) else as_list(value)


class Design(Settings):
    """Optional services that crossline adds to those listed, for the search to choose among."""

    connections: Annotated[list[Connection] | Literal["all"], BeforeValidator(_all_or_list)] = []
    """Where trains may run through, or `all`: between every two lines at every junction."""
    works: bool = True
    """Whether services are designed for each of `works`. With no `design` block, none are."""
    short_turns: Annotated[list[Name], BeforeValidator(as_list)] = []
    """Lines that may have a service between any two of their turnbacks."""
    max_new_services: int = Field(2, ge=0, le=10)
    """The most designed services in one searched plan."""
    train: str | None = None
    """One of `trains`. Default: `train`."""
    skip_stops: bool = False
    """Whether designed through services may pass stations."""
