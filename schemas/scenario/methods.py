"""How passengers are assigned, plans searched for and timetables made."""

from typing import Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from schemas.scenario.base import Settings

Solver = Literal["auto", "cpso", "exact"]


ChoiceModel = Literal["mixed_logit", "optimal_strategies"]


class Choice(Settings):
    """How passengers choose among trains."""

    model: ChoiceModel = "mixed_logit"
    """The assignment model that drives the search. Picks are checked under the other."""
    wait_weight: float = Field(1, gt=0, le=10)
    """How much more a minute of waiting weighs than one of riding."""
    transfer_walk_min: float = Field(0, ge=0)
    """The walk at a change of trains, where `interchanges` gives none."""
    transfer_penalty: float = Field(1.5, ge=0)
    """How much more a minute weighs at a change: of walking, and of waiting at the least."""
    transfer_extra_min: float = Field(0, ge=0)
    """What a change costs beyond its walk and wait, as minutes of riding."""
    max_transfers: int = Field(2, ge=0, le=6)
    """Most changes in one trip, under mixed logit."""
    scale: float = Field(1.0, gt=0)
    """The logit scale, per unit of currency. Larger means a keener eye for cost."""
    taste_sd: float = Field(0, ge=0)
    """Spread of passengers' taste for each service, in currency. 0 gives plain logit."""
    draws: int = Field(256, ge=1, le=65536)
    """Quasi-random draws that average over tastes. Powers of two work best."""
    fares_by: Literal["train", "line"] = "train"
    """Whether each train charges its own fare, or each line whichever trains are taken."""
    detour_min: float = Field(10, ge=0, le=120)
    """Passengers consider the ways that are roughly this much slower than the best, at most."""
    max_ways: int = Field(4, ge=1, le=50)
    """How many of those ways they consider, the best first."""
    way_spread_min: float = Field(2, gt=0)
    """How widely trips spread over ways: one that is this much slower gets 1/e as many."""

    @model_validator(mode="after")
    def _tastes_fit_a_float(self) -> Self:
        if self.scale * self.taste_sd > 10:
            raise ValueError(
                f"scale x taste_sd is {self.scale * self.taste_sd:g}, and at most 10 can be "
                "computed; lower one of them"
            )
        return self


class Search(Settings):
    """How plans are searched for."""

    solver: Solver = "auto"
    """`cpso`, `exact`, or `auto`: CPSO, then the exact search where `exact_budget` allows."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The same seed gives the same plans."""
    form: Literal["improved", "plain"] = "improved"
    """`plain` is the paper's CPSO, without repair, memory, spread leaders or local search."""
    particles: int = Field(100, ge=2, le=100_000)
    """Size of the swarm."""
    iterations: int = Field(100, ge=1)
    """Moves of the swarm. A search assigns at most `particles` x `iterations` new plans."""
    inertia: float = Field(0.9, ge=0)
    """The share of its velocity that a particle keeps."""
    cognitive: float = Field(2.0, ge=0)
    """Pull toward the particle's own best plan."""
    social: float = Field(2.0, ge=0)
    """Pull toward its leader from the archive."""
    max_velocity: float = Field(0.5, gt=0, le=1)
    """The longest move, as a share of each variable's range."""
    chaos: bool = True
    """Whether chaotic sequences start and perturb the swarm. Off: a random start, no perturbing."""
    chaos_length: int = Field(100, ge=1)
    """Length of each logistic-map sequence."""
    perturb_every: int = Field(10, ge=1)
    """Iterations between perturbations."""
    perturb_share: float = Field(0.2, ge=0, le=1)
    """The share of the swarm that is perturbed."""
    perturb_strength: float = Field(0.5, ge=0)
    """The largest perturbation, as a share of each variable's range."""
    local_share: float = Field(0.8, ge=0, le=1)
    """The share of assignments that local search gets, once the swarm has had a first look."""
    patience: int | None = Field(None, ge=1)
    """Stop after so many iterations with no better plan. By default, only a search that starts
    from the plans of earlier ones stops early."""
    exact_budget: float = Field(1e9, ge=0)
    """The work that `auto` may spend on certifying a case: plans left to assign x OD pairs."""


class Timetabling(Settings):
    """How a plan becomes a timetable."""

    max_extra_dwell_s: int = Field(30, ge=0, le=600)
    """How much longer than `dwell_s` a train may stand at one call."""
