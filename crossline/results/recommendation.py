"""Which plan to run in each period."""

import polars as pl

from crossline.results import Tables
from crossline.search.front import balanced, non_dominated

PLAN_KEY = ("case_id", "plan_id")
PlanKey = tuple[str, int]
OBJECTIVES = ("sdcmi", "total_cost")


def feasible_plans(tables: Tables, period: str, *variants: str) -> pl.DataFrame:
    """A period's feasible plans, those of the first variant first."""
    plans = tables["plans"].join(
        tables["cases"].select("case_id", "period", "variant"), on="case_id", maintain_order="left"
    )
    return pl.concat(
        plans.filter("feasible", period=period, variant=variant) for variant in variants
    )


def merged_front(tables: Tables, period: str) -> pl.DataFrame:
    """The best of `base` and `no_through` together, since `base` runs through even at a loss."""
    plans = feasible_plans(tables, period, "base", "no_through")
    return plans[non_dominated(plans.select(OBJECTIVES).to_numpy())]


def balanced_plan(front: pl.DataFrame) -> PlanKey:
    return front.select(PLAN_KEY).row(balanced(front.select(OBJECTIVES).to_numpy()))


def recommend(tables: Tables) -> Tables:
    """Mark each period's balanced pick of the merged front or, if it has one, its substitute."""
    failed = tables["timetable_status"].drop_nulls("substitute_plan_id")
    substitutes = {
        (row["case_id"], row["plan_id"]): (row["substitute_case_id"], row["substitute_plan_id"])
        for row in failed.iter_rows(named=True)
    }
    fronts = [merged_front(tables, period) for period in tables["cases"]["period"].unique()]
    first_choices = [balanced_plan(front) for front in fronts if not front.is_empty()]
    keys = {substitutes.get(key, key) for key in first_choices}

    plans = tables["plans"]
    chosen = pl.Series([key in keys for key in plans.select(PLAN_KEY).rows()])
    picks = pl.when(chosen).then(pl.concat_list("picks", pl.lit("recommended"))).otherwise("picks")
    return tables | {"plans": plans.with_columns(picks=picks)}
