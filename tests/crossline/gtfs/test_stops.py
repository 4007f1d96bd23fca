import pytest

from tests.crossline.gtfs.feeds import PLACES, FeedFiles, lines

TWO_PLATFORMS = PLACES | {"P": (2.1, 0)}


def interchange(places=TWO_PLATFORMS):
    return FeedFiles(places).run("metro", "ABCDE", 12).run("suburb", "STP")


def test_platforms_become_their_parent_station(imported):
    feed = interchange()
    feed["stops"].append({**feed.stop("B"), "stop_id": "JCT", "stop_name": "Junction"})
    for platform in "BP":
        feed.stop(platform)["parent_station"] = "JCT"
    draft = imported(feed)
    assert draft.railway.junctions == {"Junction"}
    assert draft.aliases == {"JCT": "Junction"}
    assert not imported.warnings


@pytest.mark.parametrize("name", ["b", "B Platform 2", "B (Track 11a)", "B - Southbound"])
def test_neighbours_with_one_name_are_one_station(imported, name):
    feed = interchange()
    feed.stop("P")["stop_name"] = name
    assert lines(imported(feed)) == {"metro": "ABCDE", "suburb": "STB"}
    assert not imported.warnings


def test_namesakes_far_apart_stay_two_stations(imported):
    feed = FeedFiles().run("metro", "ABCDE")
    feed.stop("A")["stop_name"] = feed.stop("E")["stop_name"] = "Park"
    draft = imported(feed)
    assert draft.railway.stations == ("Park (A)", "B", "C", "D", "Park (E)")
    assert "Park" not in draft.aliases


def test_routes_that_meet_nowhere_else_join_at_neighbouring_stops(imported):
    draft = imported(interchange())
    assert lines(draft)["suburb"] == "STB"
    assert draft.aliases == {"P": "B"}
    assert "'B' and 'P' are taken as one station" in imported.warnings


def test_a_listed_transfer_joins_routes_over_a_longer_walk(imported):
    feed = interchange(PLACES | {"P": (2, -0.6)})
    feed["transfers"] = [{"from_stop_id": "P", "to_stop_id": "B", "transfer_type": 2}]
    assert lines(imported(feed))["suburb"] == "STB"


def test_numbers_do_not_become_aliases(imported):
    feed = FeedFiles().run("metro", "ABC")
    feed.stop("A")["stop_code"], feed.stop("B")["stop_code"] = "12", "BEE"
    assert imported(feed).aliases == {"BEE": "B"}
