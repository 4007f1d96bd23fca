"""A plan's fleet, and the trains that its timetable takes."""

from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import counted


def fleet(run: StoredRun, plan: Row) -> int:
    return int(run.rows("plan_services", plan)["fleet"].sum())


def extra_trains(run: StoredRun, plan: Row) -> int:
    """What the timetabled services need beyond their fleets. It may be negative."""
    both = run.rows("timetable_trains", plan).join(run.rows("plan_services", plan), on="service")
    return int((both["trains"] - both["fleet"]).sum())


def timetable_needs(run: StoredRun, plan: Row) -> str:
    """Such as '39 trains: 1 more than the fleet of 38, because ...', of a checked timetable."""
    timetabled, extra = run.rows("timetable_trains", plan), extra_trains(run, plan)
    trains = int(timetabled["trains"].sum())
    text = counted(trains, "train")
    if extra > 0:
        text += (
            f": {extra} more than the fleet of {trains - extra}, which assumes even intervals and "
            "that no train waits for a path"
        )
    elif extra:
        text += f": {-extra} fewer than the fleet of {trains - extra}, as times are rounded"
    if others := run.rows("plan_services", plan).height - timetabled.height:
        rest = counted(fleet(run, plan) - (trains - extra), "more train")
        text += f". It leaves out {counted(others, 'fixed service')} on other track, with {rest}"
    return text
