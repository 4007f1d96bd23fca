from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.timetabling import Timetabler, timetabled
from crossline.network.plan import Plan
from crossline.outputs.results.run_tables import with_keys
from crossline.outputs.results.timetable_tables import timetable_tables
from tests.support import problem_of


def test_rows_of_a_plan_with_no_timetable_and_of_its_substitute(small_y):
    full, fits = PlanKey("peak/base", 1), PlanKey("peak/no_through", 2)
    plans = {full: Plan({"metro": 25}), fits: Plan({"metro": 12, "suburb": 3})}
    timetabler = Timetabler(problem_of(small_y))
    timetabled(lambda: timetabler.first_runnable(list(plans.values())), [timetabler])
    attempts = timetabler.attempts({plan: key for key, plan in plans.items()})
    failed, found = (with_keys(timetable_tables(key, attempts[key]), run_id="r") for key in plans)
    assert found["timetable"].height == 2 * (12 * 4 + 3 * 2)
    assert found["timetable_status"].row(0)[:6] == ("r", *fits, "checked", 5, None)
    assert found["timetable_trains"]["service", "trains"].rows() == [("metro", 4), ("suburb", 1)]
    assert failed["timetable"].height == failed["timetable_trains"].height == 0
    assert failed["timetable_status"].row(0)[-7:] == ("A", "B", *fits, "metro", None, False)
