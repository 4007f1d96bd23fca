from crossline.network.plan import Plan
from crossline.operations.timetable.rows import even_rows
from tests.support import problem_of


def test_services_that_are_not_timetabled_keep_even_intervals_and_leave_apart(ring):
    problem = problem_of(ring)
    rows = even_rows(problem.network, problem.scenario, Plan({"red": 12, "airport": 4}))
    leaving = rows.filter(station="Airport", sequence=1)
    assert leaving.filter(service="red")["departure_s"].to_list() == [*range(0, 3600, 300)]
    assert leaving.filter(service="airport")["departure_s"].to_list() == [*range(150, 3600, 900)]
