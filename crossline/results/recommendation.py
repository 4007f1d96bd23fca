"""Which plan to run in each period."""

import polars as pl

from crossline.results import Tables
from crossline.search.front import balanced, non_dominated

PLAN_KEY = ("case_id", "plan_id")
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


def balanced_plan(front: pl.DataFrame) -> tuple[str, int]:
    return front.select(PLAN_KEY).row(balanced(front.select(OBJECTIVES).to_numpy()))


def mark_recommended(plans: pl.DataFrame, keys: list[tuple[str, int]]) -> pl.DataFrame:
    chosen = pl.Series([key in keys for key in plans.select(PLAN_KEY).rows()])
    marked = pl.concat_list("picks", pl.lit("recommended"))
    return plans.with_columns(picks=pl.when(chosen).then(marked).otherwise("picks"))


def recommend(tables: Tables) -> Tables:
    """Mark the balanced pick of each period's merged front."""
    fronts = [merged_front(tables, period) for period in tables["cases"]["period"].unique()]
    keys = [balanced_plan(front) for front in fronts if not front.is_empty()]
    return tables | {"plans": mark_recommended(tables["plans"], keys)}
