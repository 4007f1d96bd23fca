from itertools import combinations

import pytest

from crossline import InputError
from tests.support import study_of


def test_a_route_comes_with_its_keys_its_works_and_the_likeliest_train(tunnel):
    (choice,) = study_of(tunnel).routes_between("heath", "Stadium")
    assert choice.keys == {
        "from": "Heath",
        "to": "Stadium",
        "via": ["Park"],
        "lines": ["north", "metro"],
        "train": "dual",
        "optional": True,
    }
    assert (choice.route.name, choice.route.works) == ("Heath-Stadium", ["chord"])
    assert (choice.route.trains, choice.served_by, choice.cautions) == ([None, "dual"], [], [])


def test_a_circle_gives_both_ways_round_and_each_is_laid_as_offered(ring):
    study, most = study_of(ring), 0
    for ends in combinations(study.map().stations.filter("turnback")["station"][:5], 2):
        choices = study.routes_between(*ends)
        tracks = {(*each.route.stations, *each.route.lines) for each in choices}
        assert len(tracks) == len(choices)
        assert [len(each.cautions) for each in choices] == sorted(len(c.cautions) for c in choices)
        most = max(most, len(choices))
        for choice in (each for each in choices if each.keys):
            laid = study.with_services({"new": choice.keys}).routes["new"]
            assert (laid.stations, laid.lines) == (choice.route.stations, choice.route.lines)
    assert most > 1


def test_a_crossing_that_the_scenario_does_not_know_is_cautioned(small_y):
    services = {"metro": {"from": "A", "to": "D"}, "suburb": {"from": "S", "to": "B"}}
    (choice,) = study_of(small_y, {"services": services}).routes_between("S", "D")
    assert choice.route.through
    assert "crosses from suburb to metro at B" in choice.cautions[0]


def test_the_services_on_a_track_are_named_and_a_designed_one_is_not_displaced(small_y):
    study = study_of(small_y)
    (listed,), (short_turn,) = study.routes_between("D", "S"), study.routes_between("B", "D")
    assert (listed.served_by, listed.keys["from"]) == (["through"], "D")
    assert (short_turn.served_by, short_turn.keys) == (["B-D"], None)


@pytest.mark.parametrize(
    ("ends", "fault"),
    [("AC", "cannot turn at 'C'"), ("AA", "two different"), ("AZ", "not in the stations file")],
)
def test_ends_that_make_no_service_are_refused(small_y, ends, fault):
    with pytest.raises(InputError, match=fault):
        study_of(small_y).routes_between(*ends)


def test_further_services_leave_the_study_alone_and_share_its_ridership(small_y):
    study, keys = study_of(small_y), {"from": "S", "to": "A"}
    trains = study.today() | {"St. A": 4}
    services = study.settings["services"] | {"St. A": keys}
    expected = study_of(small_y, {"services": services}).evaluate(trains)
    study.evaluate(study.today())
    small_y.with_name("od.csv").unlink()
    assert study.with_services({"St. A": keys}).evaluate(trains) == expected
    assert study.with_services({"metro": {"skip_stops": True}}).routes["metro"].skip_stops
    assert "St. A" not in study.routes
