import pytest

from crossline.decisions.exploring import links
from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.narrowing import ease_limits, link_problem
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.network import network
from schemas.errors import InputError
from schemas.scenario import Connection
from tests.support import problem_of, replace_in

AT_B = Connection(station="B", lines=["metro", "suburb"])
AT_D = Connection(station="D", lines=["metro", "spur"])


def explored(scenario, given=None):
    overrides = {"design.connections": given} if given else {}
    study = load_study(scenario, overrides, designed=False)
    return [each.place for each in links_to_explore(study, "scenario")]


def narrowed(scenario, connection, overrides=None):
    study = load_study(scenario, {"design.connections": [connection.model_dump()]}, designed=False)
    (link,) = links_to_explore(study, "scenario")
    return link_problem(problem_of(scenario, overrides), link)


def test_every_connection_is_explored_unless_some_are_named(two_branches):
    assert explored(two_branches) == ["B (metro/suburb)", "D (metro/spur)"]
    assert explored(two_branches, [AT_D.model_dump()] * 2) == ["D (metro/spur)"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [(["metro", "subrub"], "no line 'subrub'"), (["suburb", "spur"], "They never meet")],
)
def test_a_faulty_connection_is_refused(two_branches, lines, message):
    with pytest.raises(InputError, match=message):
        explored(two_branches, [{"station": "B", "lines": lines}])


def test_a_line_with_no_turnback_beyond_makes_no_connection(small_y):
    replace_in(small_y.with_name("stations.csv"), "S,60,6,yes", "S,60,6,no")
    replace_in(small_y, "  suburb: {from: S, to: B}\n", "")
    replace_in(small_y, "  through: {from: S, to: D, skip_stops: true}\n", "")
    replace_in(small_y, ", suburb: 6", "")
    with pytest.raises(InputError, match="no connection to explore"):
        explored(small_y)
    with pytest.raises(InputError, match="'suburb' has no turnback beyond 'B'"):
        explored(small_y, [AT_B.model_dump()])


def test_the_limit_on_candidates_is_for_each_connection_alone(two_branches, monkeypatch):
    for module in (links, network):
        monkeypatch.setattr(module, "MAX_SERVICES", 6)
    with pytest.raises(InputError, match="too many candidates"):
        load_study(two_branches, {"design.connections": "all"})
    assert len(explored(two_branches, "all")) == 2
    monkeypatch.setattr(links, "MAX_SERVICES", 5)
    with pytest.raises(InputError, match=r"B \(metro/suburb\) has more than 1 candidates"):
        explored(two_branches)


def test_only_the_two_lines_are_replanned_fixed_or_not(two_branches):
    at_b, at_d = (narrowed(two_branches, each).network for each in (AT_B, AT_D))
    assert at_b.varied == ("metro", "suburb", "A-S via B", "D-S via B")
    assert at_d.varied == ("metro", "spur", "A-E via D", "B-E via D")
    assert "through" not in at_b.routes | at_d.routes


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, {}),
        # 600 + 300 + 100 + 150 trips from B to C, in twelve trains of 100.
        ({"limits.max_load_factor": 0.5}, {"limits.max_load_factor": 1150 / 1200}),
        ({"limits.min_load_factor": 0.9}, {"limits.min_load_factor": 400 / 600}),
        ({"limits.line_capacity": 10}, {"lines.metro.line_capacity": 12}),
        ({"limits.min_headway_min": 6}, {"lines.metro.min_headway_min": 5}),
        ({"limits.turnback_min": 4}, {"limits.turnback_min": 60 / 16}),
        ({"limits.min_frequency": 8}, {"limits.min_frequency": 6}),
        ({"limits.max_headway_min": 5}, {"limits.max_headway_min": 10}),
        ({"limits.max_wait_min": 3}, {"limits.max_wait_min": 5}),
        # Cycles of 20, 13.7 and 11.7 minutes, at 12, 6 and 4 trains an hour.
        ({"train.available": 3}, {"train.available": 4 + 2 + 1}),
    ],
)
def test_a_limit_that_today_breaks_is_eased_to_today(two_branches, overrides, expected):
    stated = narrowed(two_branches, AT_B, overrides)
    problem, eased = ease_limits(stated)
    assert {limit.key: limit.today for limit in eased} == pytest.approx(expected)
    assert assess(stated, [stated.today])[0].feasible == (not expected)
    assert assess(problem, [problem.today])[0].feasible
