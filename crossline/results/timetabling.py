"""Timetables for a run's picks, with a substitute for each pick that has none."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from crossline.results import Tables
from crossline.results.recommendation import (
    OBJECTIVES,
    PLAN_KEY,
    PlanKey,
    balanced_plan,
    feasible_plans,
    merged_front,
)
from crossline.results.run_tables import combine
from crossline.results.stored import StoredRun
from crossline.search.front import scaled
from crossline.timetable.result import Timetable, timetable_frames
from crossline.timetable.solve import make_timetable

_PICKS = ["min_sdcmi", "balanced", "min_cost"]


def timetable_picks(run: StoredRun, period: str) -> Tables:
    """For the plan that would be recommended, and the three picks of the base case."""
    merged, base = merged_front(run.tables, period), feasible_plans(run.tables, period, "base")
    picked = base.filter(pl.col("picks").list.set_intersection(_PICKS).list.len() > 0)
    wanted = dict.fromkeys(picked.select(PLAN_KEY).rows(), base)
    if not merged.is_empty():
        wanted[balanced_plan(merged)] = merged
    return combine(list(_attempt(run, wanted).values()))


def timetable_on_request(run: StoredRun, plan: dict[str, Any]) -> dict[PlanKey, Tables]:
    """Rows for this plan and for any tried as its substitute, less those that the run has."""
    front = run.plans.filter("feasible", case_id=plan["case_id"])
    stored = run.tables["timetable_status"].select(PLAN_KEY).rows()
    attempts = _attempt(run, {(plan["case_id"], plan["plan_id"]): front})
    return {key: tables for key, tables in attempts.items() if key not in stored}


def _attempt(run: StoredRun, wanted: dict[PlanKey, pl.DataFrame]) -> dict[PlanKey, Tables]:
    """Rows for each plan attempted. Each wanted plan comes with the front for its substitute."""
    attempted: dict[PlanKey, Timetable] = {}
    problem = cache(run.problem)

    def has_timetable(key: PlanKey) -> bool:
        if key not in attempted:
            case, plan = problem(key[0]), run.plan(run.find(*key))
            attempted[key] = make_timetable(case.network, case.scenario, plan)
        return attempted[key].found

    substitutes: dict[PlanKey, PlanKey | None] = {}
    for key, front in wanted.items():
        substitutes[key] = None if has_timetable(key) else _nearest(key, front, has_timetable)
        # Those that failed on the way are stored too, so they need substitutes of their own.
        while failed := [k for k in attempted if k not in substitutes and not attempted[k].found]:
            substitutes[failed[0]] = _nearest(failed[0], front, has_timetable)
    return {
        key: timetable_frames(timetable, run.id, *key, substitutes.get(key))
        for key, timetable in attempted.items()
    }


def _nearest(
    key: PlanKey, front: pl.DataFrame, will_do: Callable[[PlanKey], bool]
) -> PlanKey | None:
    keys: list[PlanKey] = front.select(PLAN_KEY).rows()
    if key not in keys:
        return None
    points = front.select(OBJECTIVES).to_numpy()
    points = scaled(points, points)
    distance = np.linalg.norm(points - points[keys.index(key)], axis=1)
    return next(filter(will_do, (keys[row] for row in distance.argsort(kind="stable"))), None)
