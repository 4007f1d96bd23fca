"""Values in a scenario that are allowed, but are more likely a slip than meant.

Money is judged only against other money in the same scenario, so any currency will do.
"""

from collections.abc import Iterator
from statistics import fmean

from schemas.scenario import Scenario
from schemas.scenario.railway import Costs, OtherTrain

_FEWEST_MINUTES_A_TRAIN_KM = 5.0
"""A train-km costs as much as 20 to 150 minutes of a passenger's time in the cases at hand."""
_FEWEST_MINUTES_A_FARE = 0.75
_USUAL_MINUTES_A_TRAIN_KM, _USUAL_TRIP_KM = 50, 10
_CHEAPEST_WORK_KM, _CHEAPEST_UPKEEP_KM = 3000, 100
"""In train-km that cost as much. One set of points costs several times more than this."""
_FASTEST_GROWTH = 0.05
_USUAL_SCALE_A_MINUTE = 0.2
"""`choice.scale` x `value_of_time`, which alone decides mixed logit's shares."""


def scenario_doubts(scenario: Scenario) -> list[str]:
    """Each names its key, and the likely unit or the remedy."""
    by_the_hour = list(_value_of_time(scenario))
    return [
        *(by_the_hour or _scale(scenario)),
        *_works(scenario),
        *_appraisal(scenario),
        *_limits(scenario),
        *_stop_cost(scenario),
    ]


def _train_km_cost(scenario: Scenario) -> float:
    """Of the costliest kind of train, with its crew, at the lines' mean speed."""
    costs, speed = scenario.costs, fmean(line.speed_kmh for line in scenario.lines.values())
    kinds: list[Costs | OtherTrain] = [costs, *scenario.trains.values()]
    by_km = max(kind.per_train_km or 0 for kind in kinds)
    return by_km + max(kind.per_train_hour or 0 for kind in kinds) / speed


def _value_of_time(scenario: Scenario) -> Iterator[str]:
    minute = scenario.costs.value_of_time
    what, price, fewest = "a train-km", _train_km_cost(scenario), _FEWEST_MINUTES_A_TRAIN_KM
    if not price:
        fares = (n.base_fare + _USUAL_TRIP_KM * n.fare_per_km for n in scenario.lines.values())
        what, price, fewest = f"a fare for {_USUAL_TRIP_KM} km", max(fares), _FEWEST_MINUTES_A_FARE
    if 0 < price < fewest * minute:
        yield (
            f"costs.value_of_time is {minute:g} for one minute, so {what} costs as much as only "
            f"{price / minute:.2g} minutes of one passenger's time. If {minute:g} is for an hour, "
            f"write {minute / 60:.3g}."
        )


def _scale(scenario: Scenario) -> Iterator[str]:
    scale, minute = scenario.choice.scale, scenario.costs.value_of_time
    given = "scale" in scenario.choice.model_fields_set
    times, most = scale * minute / _USUAL_SCALE_A_MINUTE, 10 if given else 5
    if not 1 / most <= times <= most:
        effect = "nearly all take the cheapest path" if times > 1 else "take paths almost at random"
        yield (
            f"choice.scale is {scale:g} per unit of currency{'' if given else ' by default'}, and "
            f"costs.value_of_time is {minute:g}. Under mixed logit, passengers then {effect}, so "
            "the answer may depend on the unit of money. The usual scale for this value of time is "
            f"{_USUAL_SCALE_A_MINUTE / minute:.3g}."
        )


def _works(scenario: Scenario) -> Iterator[str]:
    a_km = _train_km_cost(scenario) or _USUAL_MINUTES_A_TRAIN_KM * scenario.costs.value_of_time
    for name, work in scenario.works.items():
        for key, amount, least_km in (
            ("cost", work.cost, _CHEAPEST_WORK_KM),
            ("upkeep", work.upkeep, _CHEAPEST_UPKEEP_KM),
        ):
            if 0 < amount < least_km * a_km:
                yield (
                    f"works.{name}.{key} is {amount:,g}, which would run one train for only "
                    f"{amount / a_km:,.1f} km. If it is in millions, write {amount * 1e6:.0f}."
                )


def _appraisal(scenario: Scenario) -> Iterator[str]:
    if not (appraisal := scenario.appraisal):
        return
    for key in ("growth", "demand_growth", "value_growth"):
        if abs(rate := getattr(appraisal, key)) > _FASTEST_GROWTH:
            yield (
                f"appraisal.{key} is {rate:g}, which means {100 * rate:g} % every year. "
                f"For {rate:g} % a year, write {rate / 100:g}."
            )
    if (days := appraisal.days_a_year) <= 31:
        unit, times = ("week", 50) if days <= 7 else ("month", 12)
        yield (
            f"appraisal.days_a_year is {days:g}, so the trains gain on only that many days in a "
            f"year. For {days:g} days a {unit}, write about {min(days * times, 365):g}."
        )
    if (uplift := appraisal.uplift or 0) >= 1:
        yield (
            f"appraisal.uplift is {uplift:g}, which adds {100 * uplift:g} % to each cost. "
            f"To multiply the costs by {uplift:g}, write {uplift - 1:g}."
        )


def _limits(scenario: Scenario) -> Iterator[str]:
    limits = scenario.limits
    if (budget := limits.operating_budget) and not 0.5 <= budget <= 5:
        yield (
            f"limits.operating_budget is {budget:g}, which allows {budget:g} times today's cost of "
            "running the trains. For 10 % more than today, write 1.1."
        )
    unknown = [period for period in scenario.periods if not scenario.today(period)]
    if limits.keep_service and unknown:
        yield (
            f"limits.keep_service has no effect in {', '.join(unknown)}: with no today's plan, "
            "there are no trains to keep. Add current_plan."
        )


def _stop_cost(scenario: Scenario) -> Iterator[str]:
    costs = scenario.costs
    if costs.per_stop and costs.per_stop_for != "all" and (scenario.works or scenario.appraisal):
        yield (
            f"costs.per_stop ({costs.per_stop:g}) is charged only to through and skip_stops "
            "services, while other trains call for nothing. That biases the appraisal against "
            "through running. Set costs.per_stop_for to all."
        )
