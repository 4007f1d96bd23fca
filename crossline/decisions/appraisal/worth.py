"""From hourly gains to what an option is worth, and which option is best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from crossline.decisions.appraisal.gains import Gain
from crossline.decisions.appraisal.options import Works, settings_of
from schemas.scenario import Scenario

_NOTHING = 1e-3
"""A present value up to this is rounding."""


@dataclass(frozen=True)
class Worth:
    works: Works
    capital_cost: float
    yearly: Gain
    years_discounted: float
    """The present value of a gain of 1 in the first year."""

    @classmethod
    def of(cls, scenario: Scenario, works: Works, hourly: Mapping[str, Gain]) -> "Worth":
        """`hourly` is by period."""
        settings = settings_of(scenario)
        year = np.arange(1, settings.years + 1)
        factors = (1 + settings.growth) ** (year - 1) / (1 + settings.discount_rate) ** year
        hours = np.array([hours_a_year(scenario, period) for period in hourly])
        yearly = Gain(*(hours @ np.array(list(hourly.values()), float)).tolist())
        capital = sum(scenario.works[work].cost for work in works)
        return cls(works, float(capital), yearly, float(factors.sum()))

    @property
    def worth_up_to(self) -> float:
        return self.years_discounted * (self.yearly.for_passengers + self.yearly.for_operators)

    @property
    def npv(self) -> float:
        return self.worth_up_to - self.capital_cost

    @property
    def bcr(self) -> float | None:
        """None if operators gain as much as the works cost."""
        net_cost = self.capital_cost - self.years_discounted * self.yearly.for_operators
        return (
            self.years_discounted * self.yearly.for_passengers / net_cost if net_cost > 0 else None
        )


def hours_a_year(scenario: Scenario, period: str) -> float:
    return settings_of(scenario).days_a_year * scenario.periods[period].minutes / 60


def best_option(options: Sequence[Worth]) -> Worth | None:
    """Of two that tie, the earlier. Works are valued on top of all that can be done without them,
    so those that are worth their cost beat the option of no works, whatever that is worth.
    """
    paying = [option for option in options if option.npv > _NOTHING]
    return max(paying, key=lambda each: (bool(each.works), round(each.npv, 3)), default=None)


def lead(best: Works | None, options: Sequence[Worth]) -> float:
    """By how much `best_option` is this one. Below 0, it is another."""
    own = next((each.npv for each in options if each.works == best), 0.0)
    rivals = [each.npv for each in options if each.works != best and (each.works or best is None)]
    if best:
        return own - max([0, *rivals])
    return min([own] * (best is not None) + [-npv for npv in rivals])
