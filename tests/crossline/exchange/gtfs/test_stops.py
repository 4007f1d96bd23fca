import pytest

from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import PLACES, FeedFiles, lines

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
    assert "taken as one station: B and P, 100 m" in imported.warnings


def test_a_listed_transfer_joins_routes_over_a_longer_walk(imported):
    feed = interchange(PLACES | {"P": (2, -0.6)})
    feed["transfers"] = [{"from_stop_id": "P", "to_stop_id": "B", "transfer_type": 2}]
    assert lines(imported(feed))["suburb"] == "STB"


def test_numbers_do_not_become_aliases(imported):
    feed = FeedFiles().run("metro", "ABC")
    feed.stop("A")["stop_code"], feed.stop("B")["stop_code"] = "12", "BEE"
    assert imported(feed).aliases == {"BEE": "B"}


def two_crossings():
    """The routes share A, and P is 100 m from E."""
    return FeedFiles(PLACES | {"P": (8, -0.1)}).run("metro", "ABCDE").run("suburb", "ATSP")


def test_near_stops_are_an_interchange_though_their_routes_meet_elsewhere(imported):
    assert imported(two_crossings()).railway.junctions == {"A", "E"}
    assert imported(two_crossings(), join_within_m=50).railway.junctions == {"A"}


def test_two_parent_stations_stay_two_unless_the_user_joins_them(imported):
    feed = two_crossings().give_parents("E", "P")
    assert imported(feed).railway.junctions == {"A"}
    assert "stay separate stations: E and P, 100 m" in imported.warnings
    assert imported(feed, join=[("E", "PP")]).railway.junctions == {"A", "E"}


@pytest.mark.parametrize("name", ["E", "P"])
def test_transfer_type_3_keeps_stops_apart(imported, name):
    feed = two_crossings()
    feed.stop("P")["stop_name"] = name
    feed["transfers"] = [{"from_stop_id": "P", "to_stop_id": "E", "transfer_type": 3}]
    assert imported(feed).railway.junctions == {"A"}


def test_namesakes_in_a_row_do_not_chain_into_one_station(imported):
    feed = FeedFiles(PLACES | {"P": (2, 0.4), "Q": (2, 0.8), "U": (0, 3), "V": (0, 6)})
    feed.run("metro", "ABC").run("second", "UPD").run("third", "VQE").run("link", "AUV")
    feed.stop("P")["stop_name"] = feed.stop("Q")["stop_name"] = "B"
    assert sum(name.startswith("B") for name in imported(feed).railway.stations) == 2


def test_a_listed_transfer_joins_neither_far_stops_nor_two_of_one_train(imported):
    feed = two_crossings()
    feed.stop("B")["stop_lon"] = feed.stop("A")["stop_lon"] + 0.002
    feed["transfers"] = [
        {"from_stop_id": one, "to_stop_id": other, "transfer_type": 0}
        for one, other in ("AB", "CT")
    ]
    assert lines(imported(feed)) == {"metro": "ABCDE", "suburb": "ATSE"}
    assert "stay separate stations: C and T, 3606 m." in imported.warnings
    with pytest.raises(InputError, match="--join: one train goes through both A and B"):
        imported(feed, join=[("A", "B")])
    with pytest.raises(InputError, match="--apart: these routes call at no stop 'Z'"):
        imported(feed, apart=[("A", "Z")])


@pytest.mark.parametrize("routes", [("metro", "metro"), ("east", "west")])
def test_platforms_and_ends_named_by_direction_are_joined(imported, routes):
    back = {"P": (8, 0.04), "Q": (6, 0.04), "R": (4, 0.04)}
    feed = FeedFiles(PLACES | back).run(routes[0], "ABCDE", back=False)
    draft = imported(feed.run(routes[1], "PQRBA", back=False))
    assert (len(draft.railway.stations), draft.section_trains("am_peak")) == (5, [4] * 4)


def test_a_walk_comes_from_transfers_txt_or_else_from_the_distance(imported):
    feed = interchange(PLACES | {"P": (2, -0.28)})
    assert imported(feed).interchanges.rows() == [("B", "metro", "suburb", 4)]
    assert "1 of the walks in interchanges.csv are assumed" in imported.warnings
    feed["transfers"] = [
        {"from_stop_id": a, "to_stop_id": b, "transfer_type": 2, "min_transfer_time": seconds}
        for a, b, seconds in (("P", "B", 300), ("B", "P", 360), ("C", "C", 60))
    ]
    assert imported(feed).interchanges.rows() == [
        ("B", "metro", "suburb", 5.5),
        ("C", "metro", "metro", 1),
    ]
