"""From hourly gains to yearly cash flows, what an option is worth, and which option is best."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.decisions.appraisal.options import Works, settings_of
from crossline.model.forecast.gains import Gain
from crossline.words import listed
from schemas.scenario import MINUTES_A_DAY, TOLERANCE, Appraisal, Period, Scenario, Work

NOTHING = 1e-3
"""A present value up to this is rounding."""


class CashFlows(NamedTuple):
    """The sums paid at the end of each year, from year 0, which is now. As in `cash_flows`."""

    capital: Floats
    benefits: Floats
    operators: Floats
    discount_factor: Floats
    building: Floats
    fares: Floats
    upkeep: Floats


@dataclass(frozen=True)
class Worth:
    """One option's business case."""

    built: Mapping[str, Work]
    capital_cost: float
    """With no uplift. The works share it as they share the sum of their `cost`."""
    yearly: Gain
    """In a year of today's demand, before growth and ramp-up."""
    settings: Appraisal

    @classmethod
    def of(cls, scenario: Scenario, works: Works, hourly: Mapping[str, Gain]) -> "Worth":
        """`hourly` has every period that counts."""
        hours = np.array([hours_a_year(scenario, period, hourly) for period in hourly])
        yearly = Gain(*(hours @ np.array(list(hourly.values()), float)).tolist())
        built = {name: scenario.works[name] for name in works}
        capital = float(sum(work.cost for work in built.values()))
        return cls(built, capital, yearly, settings_of(scenario))

    def costing(self, factor: float) -> "Worth":
        """With every work's `cost` multiplied."""
        return replace(self, capital_cost=factor * self.capital_cost)

    @property
    def works(self) -> Works:
        return tuple(self.built)

    @property
    def build_years(self) -> int:
        return max((work.build_years for work in self.built.values()), default=0)

    @property
    def cost_with_uplift(self) -> float:
        return self.capital_cost * (1 + self.settings.uplift_share)

    @cached_property
    def cash_flows(self) -> CashFlows:
        gain, works = self.yearly, self.built.values()
        building, later = self.capital_cost * self._payments
        fares = self._growth * self.riders * gain.revenue_change
        upkeep = np.where(self._years_open > 0, sum(work.upkeep for work in works), 0.0)
        benefit = gain.for_passengers + gain.road_benefit
        return CashFlows(
            capital=building + later,
            benefits=self._benefit_growth * benefit,
            operators=fares + self._growth * gain.operating_saving - upkeep,
            discount_factor=self._discount_factor,
            building=building,
            fares=fares,
            upkeep=upkeep,
        )

    @property
    def pv_benefits(self) -> float:
        return self._present(self.cash_flows.benefits)

    @property
    def pv_operators(self) -> float:
        return self._present(self.cash_flows.operators)

    @property
    def pv_capital(self) -> float:
        return self._present(self.cash_flows.capital)

    @property
    def npv(self) -> float:
        return self.pv_benefits + self.pv_operators - self.pv_capital

    @property
    def bcr(self) -> float | None:
        """None if operators gain as much as the works cost."""
        net_cost = self.pv_capital - self.pv_operators
        return self.pv_benefits / net_cost if net_cost > 0 else None

    @property
    def worth_up_to(self) -> float:
        """The `capital_cost` at which `npv` is 0."""
        return (self.pv_benefits + self.pv_operators) / self._present(self._payments.sum(axis=0))

    @property
    def years_discounted(self) -> float:
        """The present value of a yearly benefit of 1."""
        return self._present(self._benefit_growth)

    @property
    def fare_years_discounted(self) -> float:
        """The present value of a yearly rise of 1 in fares."""
        return self._present(self._growth * self.riders)

    @cached_property
    def riders(self) -> Floats:
        """In each year, as a multiple of those behind `yearly`. None before the opening."""
        settings = self.settings
        ramp = np.array([0, *settings.ramp_up, 1])
        grown = (1 + settings.demand_growth) ** np.minimum(self._year - 1, settings.growth_years)
        return np.asarray(ramp[self._years_open.clip(0, len(ramp) - 1)] * grown)

    @property
    def _year(self) -> Ints:
        return np.arange(self.build_years + self.settings.years + 1)

    @property
    def _years_open(self) -> Ints:
        return (self._year - self.build_years).clip(0)

    @cached_property
    def _growth(self) -> Floats:
        years = self._years_open
        return np.where(years > 0, (1.0 + self.settings.growth) ** (years - 1), 0)

    @property
    def _benefit_growth(self) -> Floats:
        return self._growth * self.riders * (1.0 + self.settings.value_growth) ** (self._year - 1)

    @cached_property
    def _discount_factor(self) -> Floats:
        rates = np.zeros(len(self._year))
        for first, rate in self.settings.discount_rates.items():
            rates[first:] = rate
        return 1 / np.cumprod(1 + rates)

    @cached_property
    def _payments(self) -> Floats:
        """For a `capital_cost` of 1: a row for building, and one for renewal less residual value.

        Works that have no cost yet share it equally. With no works, it is paid now.
        """
        opening, works = self.build_years, self.built.values()
        total = sum(work.cost for work in works)
        building, later = payments = np.zeros((2, len(self._year)))
        building[0] = not works
        for work in works:
            share = work.cost / total if total else 1 / len(works)
            parts, first = max(1, work.build_years), opening - work.build_years
            building[first : first + parts] += share / parts
            if life := work.life_years:
                later[opening + life : -1 : life] += share
                later[-1] -= share * (-self.settings.years % life) / life
        return payments * (1 + self.settings.uplift_share)

    def _present(self, sums: Floats) -> float:
        return float(sums @ self._discount_factor)


def hours_a_year(scenario: Scenario, period: str, planned: Collection[str] | None = None) -> float:
    """Less those that a shorter planned period counts. By default, all periods are planned."""
    own = _minutes(scenario.periods[period]).difference(
        *_taken_from(scenario, period, planned).values()
    )
    return settings_of(scenario).days_a_year * len(own) / 60


def overlap_warnings(scenario: Scenario, planned: Collection[str]) -> Iterator[str]:
    for period in planned:
        if not (others := list(_taken_from(scenario, period, planned))):
            continue
        start = f"{period} shares hours with {listed(others)}, and those count once in a year."
        if hours := hours_a_year(scenario, period, planned) / settings_of(scenario).days_a_year:
            yield (
                f"{start} The mean of all of {period} stands for its other "
                f"{hours:.3g} hour{'s' * (hours != 1)}, which may be quieter or busier than that."
            )
        else:
            yield f"{start} No hour is left for {period}, so it counts nothing."


def _taken_from(
    scenario: Scenario, period: str, planned: Collection[str] | None
) -> dict[str, set[int]]:
    """The minutes that it shares with each shorter period. Of two as long, the first is shorter."""
    periods = scenario.periods
    by_length = sorted(periods, key=lambda name: periods[name].minutes)
    return {
        name: shared
        for name in by_length[: by_length.index(period)]
        if planned is None or name in planned
        if (shared := _minutes(periods[name]) & _minutes(periods[period]))
    }


def _minutes(period: Period) -> set[int]:
    return {(period.start_min + minute) % MINUTES_A_DAY for minute in range(period.minutes)}


def growth_warning(worth: Worth, headroom: Mapping[str, float]) -> str | None:
    """`headroom` is, by period, the multiple of its trips that fills the plan to its load limit.

    A plan that is over the limit with today's demand is not the fault of growth.
    """
    within = {period: room for period, room in headroom.items() if room >= 1 - TOLERANCE}
    if not within:
        return None
    period = min(within, key=within.__getitem__)
    if not (over := worth.riders > within[period] * (1 + TOLERANCE)).any():
        return None
    return (
        f"Growth takes its trains in {period} over the load limit in year "
        f"{over.argmax() - worth.build_years} after opening. Later gains need more trains, or "
        "longer ones, whose cost is not counted."
    )


def best_option(options: Sequence[Worth]) -> Worth | None:
    """Of two that tie, the earlier. Works are valued on top of all that can be done without them,
    so those that are worth their cost beat the option of no works, whatever that is worth.
    """
    paying = [option for option in options if option.npv > NOTHING]
    return max(paying, key=lambda each: (bool(each.works), round(each.npv, 3)), default=None)


def lead(best: Works | None, options: Sequence[Worth]) -> float:
    """By how much `best_option` is this one. Below 0, it is another."""
    own = next((each.npv for each in options if each.works == best), 0.0)
    rivals = [each.npv for each in options if each.works != best and (each.works or best is None)]
    if best:
        return own - max([0, *rivals])
    return min([own] * (best is not None) + [-npv for npv in rivals])
