"""Trips that were counted, although today's plan as it is written could not carry them."""

from dataclasses import replace

import polars as pl

from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.journeys import journeys
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan

_NAMED = 3


def pathless_warnings(problem: Problem) -> list[str]:
    """For each cause, the busiest pairs and the remedy. None where there is no today's plan."""
    if not (today := problem.today) or (lost := pathless_pairs(problem, today)).is_empty():
        return []
    found = []
    for remedy, pairs in _by_cause(problem, today, lost):
        if pairs.height:
            named = [f"{a} to {b} ({trips:,.1f})" for a, b, trips in pairs.head(_NAMED).rows()]
            more = f", and {pairs.height - _NAMED:,} more pairs" if pairs.height > _NAMED else ""
            found.append(
                f"{problem.period}: today's plan has no path for "
                f"{pairs['trips_per_hour'].sum():,.1f} trips an hour: {', '.join(named)}{more}. "
                f"No plan is feasible unless it carries them. {remedy}"
            )
    return found


def pathless_pairs(problem: Problem, plan: Plan) -> pl.DataFrame:
    """`origin`, `destination` and `trips_per_hour`, the busiest first."""
    assigner = Assigner(problem)
    schema = pl.Schema(
        {"origin": pl.String, "destination": pl.String, "trips_per_hour": pl.Float64}
    )
    if not assigner.assign(flatten_plans(problem.network, [plan])).unserved[0]:
        return schema.to_frame()
    pairs = journeys(problem, plan, assigner).od_service.filter(pl.col("cost").is_null())
    return pairs[schema.names()].sort("trips_per_hour", descending=True, maintain_order=True)


def _by_cause(problem: Problem, today: Plan, lost: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    network, choice = problem.network, problem.scenario.choice
    called = {stop for name in today.frequencies for stop in today.stops(network.routes[name])}
    ends = dict.fromkeys(
        station for pair in lost["origin", "destination"].rows() for station in pair
    )
    walks = ({walk.start, walk.end} for walk in network.railway.walks)
    reached = called.union(*(both for both in walks if both & called))
    idle = [station for station in ends if station not in reached]
    at_idle = pl.col("origin").is_in(idle) | pl.col("destination").is_in(idle)
    rest = stuck = lost.remove(at_idle)
    if rest.height and choice.model == "mixed_logit":
        free = choice.model_copy(update={"model": "optimal_strategies"})
        changing = replace(problem, scenario=problem.scenario.model_copy(update={"choice": free}))
        stuck = pathless_pairs(changing, today).remove(at_idle)
    more = f" or {len(idle) - _NAMED:,} more" if len(idle) > _NAMED else ""
    return [
        (
            f"No train calls at {', '.join(idle[:_NAMED])}{more}. Add the trains that call there "
            "to today's plan, or give those trips to another station with aliases.",
            lost.filter(at_idle),
        ),
        (
            f"They need more changes than choice.max_transfers ({choice.max_transfers}). Raise it.",
            rest.join(stuck, on=["origin", "destination"], how="anti", maintain_order="left"),
        ),
        (
            "A section has no train in their direction, or they would have to ride past a station "
            "and come back, which no passenger does in the model. Add the missing trains to "
            "today's plan, or take a station where they could change out of a service's skips.",
            stuck,
        ),
    ]
