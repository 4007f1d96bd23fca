"""The times of changes, and the changes that nobody can make."""

import pytest

from tests.crossline.exchange.gtfs.feeds import PLACES, FeedFiles


def interchange():
    """The metro calls at platform B and the suburban trains at platform P, both of station PB."""
    feed = FeedFiles(PLACES | {"P": (2, -0.05)}).run("metro", "ABCDE").run("suburb", "STP")
    feed.give_parents("B").stop("P")["parent_station"] = "PB"
    feed.add_stop("hall", "B")
    feed.add_stop("front", "B", parent_station="P")
    return feed


def link(one, other, **values):
    return {"from_stop_id": one, "to_stop_id": other, **values}


def walks(draft):
    return draft.interchanges.rows()


def test_a_change_takes_the_quickest_pathways_between_its_platforms(imported):
    feed = interchange()
    feed["pathways"] = [
        link("B", "hall", traversal_time=90, is_bidirectional=1),
        link("hall", "front", length=140, is_bidirectional=1),
        link("B", "P", traversal_time=600, is_bidirectional=1),
    ]
    assert walks(imported(feed)) == [("B", "metro", "suburb", 3.5)]
    del feed["pathways"][1]["length"]
    assert walks(imported(feed)) == []
    feed["transfers"] = [link("B", "P", transfer_type=2, min_transfer_time=300)]
    assert walks(imported(feed)) == [("B", "metro", "suburb", 5)]


@pytest.mark.parametrize(
    ("file", "row"),
    [
        ("pathways", link("B", "P", traversal_time=0, is_bidirectional=1)),
        ("transfers", link("B", "P", transfer_type=2, min_transfer_time=0)),
        ("transfers", link("PB", "PB", transfer_type=1)),
    ],
)
def test_a_change_across_the_platform_has_no_walk(imported, file, row):
    feed = interchange()
    feed[file] = [row]
    assert ("B", "metro", "suburb", 0) in walks(imported(feed))


@pytest.mark.parametrize(
    ("values", "named"),
    [({"to_stop_id": "yard"}, "to_stop_id is 'yard'"), ({"length": "far"}, "length is 'far'")],
)
def test_a_bad_pathway_is_named(imported, values, named):
    feed = interchange()
    feed["pathways"] = [link("B", "P", traversal_time=30) | values]
    assert walks(imported(feed)) == []
    assert f"pathways.txt, row 2: {named}" in imported.warnings


@pytest.mark.parametrize(
    "row", [link("B", "P"), link("PB", "PB", from_route_id="metro", to_route_id="suburb")]
)
def test_a_change_that_is_barred_within_a_station_takes_an_hour(imported, row):
    feed = interchange()
    feed["transfers"] = [row | {"transfer_type": 3}]
    assert walks(imported(feed)) == [("B", "metro", "suburb", 60)]
    assert "nobody can change between these lines: metro and suburb at B." in imported.warnings


def test_a_bar_on_some_trains_only_is_named(imported):
    feed = interchange()
    feed["transfers"] = [link("B", "P", transfer_type=3, from_trip_id="t0", to_trip_id="t12")]
    assert walks(imported(feed)) == []
    assert "bars some changes at B, but the scenario allows them" in imported.warnings


def test_a_bar_with_route_ids_keeps_two_stops_apart_if_it_names_all_their_routes(imported):
    feed = FeedFiles(PLACES | {"P": (8, -0.1)}).run("metro", "ABCDE").run("suburb", "BTSP")
    feed["transfers"] = [
        link("E", "P", transfer_type=3, from_route_id="metro", to_route_id="suburb")
    ]
    assert imported(feed).railway.junctions == {"B"}
    assert "bars some changes" not in imported.warnings
    assert imported(feed.run("short", "CDE", 2)).railway.junctions == {"B", "E"}
    assert "bars some changes at E" in imported.warnings
