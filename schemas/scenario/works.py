"""What is not built yet, and how its worth is appraised."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FiniteFloat,
    TypeAdapter,
    field_validator,
    model_validator,
)

from schemas.scenario.base import Name, Settings, as_list
from schemas.scenario.design import Connection

Stage = Literal["strategic", "outline", "full"]

# From the UK's Transport Analysis Guidance, unit A1.2, and Oxford Global Projects' study of 355
# rail projects for it. Both tables come from a transcription, and not from the documents.
UPLIFTS: dict[Stage, float] = {"strategic": 0.56, "outline": 0.33, "full": 0.30}
PERCENTILES = (5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95)
COST_RATIOS: dict[Stage, tuple[float, ...]] = {
    "strategic": (0.71, 0.80, 0.92, 1.03, 1.09, 1.19, 1.33, 1.59, 2.21, 3.67, 4.19),
    "outline": (0.71, 0.80, 0.96, 1.03, 1.09, 1.19, 1.33, 1.47, 1.77, 2.10, 2.62),
    "full": (0.81, 0.90, 0.99, 1.03, 1.09, 1.19, 1.33, 1.46, 1.60, 1.91, 2.43),
}


def _share(most: float, of: str = "") -> AfterValidator:
    """Refuses a percentage where a share is wanted."""

    def check(value: float) -> float:
        if value > most:
            raise ValueError(
                f"that is {100 * value:g} %{of}, and at most {100 * most:g} % is taken. "
                f"For {value:g} %, write {value / 100:g}"
            )
        return value

    return AfterValidator(check)


_YEARLY = _share(0.3, " a year")
_Rate = Annotated[FiniteFloat, Field(ge=0), _YEARLY]
_RATE = TypeAdapter[float](_Rate)
_RATES = TypeAdapter(dict[Annotated[int, Field(ge=1)], _Rate])


def _one_rate_or_several(value: Any) -> float | dict[int, float]:
    if not isinstance(value, dict):
        return _RATE.validate_python(value)
    if 1 not in (rates := _RATES.validate_python(value)):
        raise ValueError("give a rate from year 1, as in {1: 0.035, 31: 0.03}")
    return dict(sorted(rates.items()))


class Work(Settings):
    """Something to build: new track, a connection between two lines, or both."""

    cost: float = Field(ge=0)
    """Its capital cost as estimated, before `appraisal.uplift`."""
    build_years: int = Field(0, ge=0, le=50)
    """How many years it takes to build. Its cost is spread evenly over them."""
    upkeep: float = Field(0, ge=0)
    """What it costs to maintain, each year after opening."""
    life_years: int | None = Field(None, ge=1, le=1000)
    """How long it lasts, such as 100 for a tunnel or 40 for track. It is then paid for again, and
    its unused life comes back at the end. Default: it is never renewed, and nothing comes back."""
    lines: Annotated[list[Name], BeforeValidator(as_list)] = []
    """The lines of the stations file that it builds."""
    connection: Connection | None = None
    """The place where it lets trains cross from one line to another."""

    @model_validator(mode="after")
    def _builds_something(self) -> Self:
        if not self.lines and self.connection is None:
            raise ValueError(
                "say what it builds, as lines: [tunnel] or "
                "connection: {station: Park, lines: [north, metro]}"
            )
        return self


class Road(Settings):
    """What it is worth to take cars off the road. No sound source gives a default."""

    share_from_car: float = Field(ge=0, le=1)
    """The car-km that one more passenger-km by rail takes off the road."""
    cost_per_km: float = Field(ge=0)
    """What a car-km costs other people, in congestion, accidents and pollution."""


class Ranges(Settings):
    """The lowest and highest value of each assumption in [the odds](appraisal.md#the-odds)."""

    demand: list[float] = [0.7, 1.3]
    """Multiples of the demand. `[1, 1]` makes it certain."""
    value_of_time: list[float] = [0.75, 1.25]
    """Multiples of `costs.value_of_time`."""
    transfer_extra_min: list[float] = [-3, 3]
    """Minutes added to `choice.transfer_extra_min`, which stays at 0 or more."""
    elasticity: list[float] = [0.5, 1.5]
    """Multiples of `appraisal.elasticity`."""
    use: list[float] = [0.5, 2.3]
    """Multiples of each new station's `use`."""

    @field_validator("transfer_extra_min")
    @classmethod
    def _around_nothing(cls, ends: list[float]) -> list[float]:
        if not (len(ends) == 2 and -60 <= ends[0] <= 0 <= ends[1] <= 60):
            raise ValueError(
                "give the minutes to take off and to add, each up to 60, such as [-3, 3]"
            )
        return ends

    @field_validator("demand", "value_of_time", "elasticity", "use")
    @classmethod
    def _around_one(cls, ends: list[float]) -> list[float]:
        if not (len(ends) == 2 and 0.05 <= ends[0] <= 1 <= ends[1] <= 5):
            raise ValueError(
                "give two multiples of the assumed value, one from 0.05 to 1 and one from 1 to 5. "
                "For 30 % either way, write [0.7, 1.3]"
            )
        return ends


class Appraisal(Settings):
    """How gains an hour become a present value, to set against the cost of the works."""

    days_a_year: float = Field(250, gt=0, le=366)
    """How many days a year are like the one that the periods describe."""
    years: int = Field(30, ge=1, le=200)
    """How many years of gains count, from the opening."""
    discount_rate: Annotated[float | dict[int, float], BeforeValidator(_one_rate_or_several)] = (
        0.035
    )
    """How much less a sum counts for each year that it lies ahead: 0.035 is 3.5 %. Or rates by
    their first year, as `{1: 0.035, 31: 0.03}`."""
    stage: Stage | None = None
    """How far the design has come. It sets the uplift, and how far costs vary in the odds."""
    uplift: Annotated[float, Field(ge=0), _share(5)] | None = None
    """The allowance for overruns, as a share of each work's cost. Default: 0.56, 0.33 or 0.30 by
    `stage`, and 0 without one."""
    cost_ratios: dict[float, float] = {}
    """Final cost over estimated cost, by percentile, as `{10: 0.9, 50: 1.2, 90: 2}`. Default: those
    of the `stage`."""
    ramp_up: list[Annotated[float, Field(ge=0), _share(2)]] = []
    """The share of the riders who have come in each of the first years, as `[0.7, 0.85, 0.95]`."""
    demand_growth: Annotated[float, _YEARLY] = Field(0, gt=-1)
    """How much demand grows each year from now: 0.01 is 1 %."""
    growth_years: int = Field(20, ge=0, le=250)
    """After this many years from now, demand stays level."""
    value_growth: Annotated[float, _YEARLY] = Field(0, gt=-1)
    """How much the value of time grows each year from now, beyond inflation."""
    growth: Annotated[float, _YEARLY] = Field(0, gt=-1)
    """How much the whole yearly gain grows each year from the opening, on top of those two."""
    elasticity: float = Field(-0.6, ge=-3)
    """How trips respond to their time: at -0.6, a trip that is 1 % quicker is made 0.6 % more."""
    road: Road | None = None
    """The gain from fewer cars. Default: none is counted."""
    ranges: Ranges = Ranges()
    """How uncertain the other assumptions are."""
    max_works: int = Field(4, ge=1, le=6)
    """The most `works` to appraise. Every set of them is searched, so each doubles the time."""

    @property
    def uplift_share(self) -> float:
        """`uplift`, or its default."""
        if self.uplift is not None:
            return self.uplift
        return UPLIFTS[self.stage] if self.stage else 0.0

    @property
    def ratios_of_cost(self) -> dict[float, float]:
        """`cost_ratios`, or their default. With no stage, the cost with its uplift is certain."""
        if not self.stage:
            return {50: 1 + self.uplift_share}
        return self.cost_ratios or dict(zip(PERCENTILES, COST_RATIOS[self.stage], strict=True))

    @property
    def discount_rates(self) -> dict[int, float]:
        """By their first year, in order."""
        rate = self.discount_rate
        return rate if isinstance(rate, dict) else {1: rate}

    @field_validator("cost_ratios")
    @classmethod
    def _a_distribution(cls, ratios: dict[float, float]) -> dict[float, float]:
        ratios = dict(sorted(ratios.items()))
        if ratios and not (min(ratios) >= 0 and 1 < max(ratios) <= 100):
            raise ValueError("write percentiles from 0 to 100, as in {10: 0.9, 50: 1.2, 90: 2}")
        if any(not 0 < ratio <= 20 for ratio in ratios.values()):
            raise ValueError("write ratios above 0 and up to 20: 1.2 is 20 % over the estimate")
        if any(low > high for low, high in pairwise(ratios.values())):
            raise ValueError("a higher percentile has a lower ratio. Put the ratios in order")
        return ratios

    @model_validator(mode="after")
    def _ratios_have_a_stage(self) -> Self:
        if self.cost_ratios and not self.stage:
            raise ValueError("cost_ratios replace those of a stage, so give the stage too")
        return self

    @field_validator("elasticity")
    @classmethod
    def _not_positive(cls, value: float) -> float:
        if value > 0:
            raise ValueError(
                f"above 0 means that people travel more as it costs more. Write {-value:g}, "
                "or 0 for demand that does not respond"
            )
        return value
