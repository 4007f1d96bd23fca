"""How two operators' trips become whole journeys."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.scenario.base import Name, Settings, as_list

VARIED = "joins.changes."
"""How the sensitivity keys begin that change demand. A frame of demand has a column for each of
their values, named KEY=VALUE."""


class OperatorChange(Settings):
    """One entry of `joins.changes`: those who leave one operator's trains for another's."""

    station: Name
    """Where they leave the first operator."""
    leaving: Name = Field(alias="from")
    """The operator that they arrive with."""
    boarding: Name = Field(alias="to")
    """The operator that they go on with."""
    to_station: Name | None = None
    """Where they board it, across a walk. Default: `station`."""
    share: float | None = Field(None, ge=0, le=1)
    """The share of the first operator's trips ending at `station` that go on."""
    passengers: float | None = Field(None, ge=0)
    """In place of `share`: how many go on, in the whole period of one day."""
    period: str | None = None
    """The period that it holds for. Default: each that has no entry of its own."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.share is None) == (self.passengers is None):
            raise ValueError("give either share, such as 0.4, or passengers, but not both")
        if self.leaving == self.boarding:
            raise ValueError(f"from and to are both {self.leaving!r}; name two operators")
        return self


class Joins(Settings):
    """Who changes between operators, where their ridership shows each such person as two trips."""

    within_min: float | None = Field(None, gt=0, le=240)
    """An exit and the card's next entry are one journey if at most this far apart."""
    changes: Annotated[list[OperatorChange], BeforeValidator(as_list)] = []
    """How many change, where no card tells: see [whole journeys](journeys.md#joining-tables)."""


def is_amount(key: str) -> bool:
    """Whether a dotted key says how many change, as `joins.changes.0.share` does."""
    return key.startswith(VARIED) and key.endswith((".share", ".passengers"))
