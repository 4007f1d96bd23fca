"""Plans, and how they differ, in words."""

from collections.abc import Sequence

from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import listed


def describe(run: StoredRun, plan: Row) -> str:
    """Such as '13 trains an hour on urt and 5 on through, with through passing E and G'."""
    services = run.varied(plan)["service", "trains_per_hour", "skips"].rows()
    ways = {name: " (one way)" * run.network.routes[name].one_way for name, _, _ in services}
    trains = listed([f"{count} on {name}{ways[name]}" for name, count, _ in services])
    none = "only the fixed services" if run.rows("plan_services", plan).height else "no trains"
    unit = "train" if trains.startswith("1 ") else "trains"
    trains = trains.replace(" on ", f" {unit} an hour on ", 1) or none
    skips = [f"{name} passing {listed(passed)}" for name, _, passed in services if passed]
    return trains + (f", with {'; '.join(skips)}" if skips else "")


def limit_names(codes: Sequence[str]) -> str:
    return listed([CONSTRAINTS[code].name for code in codes])


def limits_in_words(codes: Sequence[str]) -> str:
    """Such as 'the minimum headway (headway)'."""
    return f"{limit_names(codes)} ({', '.join(codes)})"


def setting_words(key: str) -> str:
    """A dotted key for those who do not know the keys, such as 'cost (tunnel)'."""
    block, *names, last = key.split(".") if "." in key else ("", key)
    owner = " ".join(names) or block * (block in ("train", "delays", "search", "timetable"))
    return last.replace("_", " ") + f" ({owner})" * bool(owner)


def compare(plan: Row, other: Row) -> str:
    """Such as 'SDCMI 8.9% lower and total cost 0.1% higher'."""
    if trips := plan["unserved_trips"] or other["unserved_trips"]:
        return f"costs do not compare, as one of them leaves out {trips:,.0f} trips with no path"
    sdcmi, cost = (_change(plan[key], other[key]) for key in ("sdcmi", "total_cost"))
    return f"SDCMI {sdcmi} and total cost {cost}"


def _change(new: float, old: float) -> str:
    if abs(new - old) <= 1e-9 * max(old, 1):
        return "the same"
    direction, share = "higher" if new > old else "lower", abs(new - old) / old if old else 1
    if share < 0.0001:
        return "almost the same"
    return f"{share:.{1 if share >= 0.001 else 2}%} {direction}"
