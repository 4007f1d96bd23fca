"""The plans that a decision is made among, each under a label that says what it is."""

from crossline.decisions.planning.fronts import Front, choose, three_picks
from crossline.decisions.planning.pool import order_of
from crossline.outputs.results.stored import Row, StoredRun

PICK_LABELS = {"min_sdcmi": "Lowest SDCMI", "balanced": "Balanced", "min_cost": "Lowest cost"}
THROUGH_ONLY = ", through"
NO_THROUGH, CHEAPEST_WITHOUT = "No through trains", "Lowest cost, no through"


def headline_plans(run: StoredRun, period: str) -> dict[str, Row]:
    without: Front = {}
    if run.through_routes and "no_through" in run.fronts(period):
        without = run.sides(period).without
    plans = {
        "Today": run.today(period),
        "Official": run.official(period),
        NO_THROUGH: best_of_side(run, period, through=False) if without else None,
        CHEAPEST_WITHOUT: run.find(*list(without)[-1]) if without else None,
        **labelled_picks(run, period),
        "Recommended": run.pick(period, "recommended"),
    }
    if not run.fronts(period)["base"]:
        plans["Nearest to feasible"] = nearest(run, period)
    return {label: plan for label, plan in plans.items() if plan}


def labelled_picks(run: StoredRun, period: str) -> dict[str, Row]:
    """Of the plans with through trains, if a search was held to those. Or else of all plans."""
    if run.given(period):
        return {}
    front, suffix = run.fronts(period)["base"], ""
    if run.searched_through(period):
        front, suffix = run.sides(period).through, THROUGH_ONLY
    return {PICK_LABELS[pick] + suffix: run.find(*key) for pick, key in three_picks(front).items()}


def best_of_side(run: StoredRun, period: str, through: bool) -> Row | None:
    """The recommended plan if it is on this side, or else the side's pick by the same rule."""
    chosen, today = run.pick(period, "recommended"), run.today(period)
    if chosen and run.runs_through(chosen) == through:
        return chosen
    verdict, sides = run.through_verdict(period), run.sides(period)
    if verdict and order_of(run.scenario) in ("cheapest", "best_value"):
        return run.linked(verdict, "net_through_" if through else "net_no_through_")
    key = choose(
        sides.through if through else sides.without,
        run.scenario.rule,
        (today["sdcmi"], today["total_cost"]) if today else None,
    )
    return run.find(*key) if key else None


def nearest(run: StoredRun, period: str) -> Row:
    """The plan that comes nearest to feasible, where none is."""
    return run.plans.filter(period=period, variant="base").row(0, named=True)
