import pytest

from tests.crossline.exchange.gtfs.feeds import PLACES, FeedFiles, lines, route_of, today

START = 8 * 3600
SEPARATE = {"metro": ("B", "E", 4), "suburb": ("S", "B", 4)}
THROUGH = {"S-E": ("S", "E", 4)}


def handing_over(wait_s=40, onward="BCDE", places=PLACES):
    """Each suburban train gets to B after 380 s, and each metro train back after 440 s."""
    feed = FeedFiles(places)
    for route, track, start in (
        ("suburb", "STB", 0),
        ("metro", onward, 380 + wait_s),
        ("metro", onward[::-1], 0),
        ("suburb", "BTS", 440 + wait_s),
    ):
        feed.run(route, track, start=START + start, back=False)
    for number, trip in enumerate(feed["trips"]):
        trip["direction_id"] = number // 8
    return feed


def in_blocks(feed):
    for number, trip in enumerate(feed["trips"]):
        trip["block_id"] = f"{number // 8}-{number % 4}"
    return feed


def with_transfers(feed, kind):
    feed["transfers"] = [
        {"from_trip_id": f"t{first}", "to_trip_id": f"t{first + 4}", "transfer_type": kind}
        for first in (0, 1, 2, 3, 8, 9, 10, 11)
    ]
    return feed


def test_a_block_that_carries_on_is_one_through_train(imported):
    draft = imported(in_blocks(handing_over()))
    assert today(draft) == THROUGH
    assert lines(draft) == {"metro": "BCDE", "suburb": "STB"}
    assert "8 links at B" in imported.warnings
    assert today(imported(in_blocks(handing_over()), link_within_min=0)) == SEPARATE


def test_a_long_wait_ends_a_train_unless_the_feed_or_the_user_links_it(imported):
    assert today(imported(in_blocks(handing_over(720)))).keys() == SEPARATE.keys()
    assert today(imported(in_blocks(handing_over(720)), link_within_min=15)) == THROUGH
    assert today(imported(with_transfers(handing_over(720), 4))) == THROUGH
    assert "block_id" not in imported.warnings


def test_transfer_type_5_ends_a_train_in_a_block(imported):
    assert today(imported(with_transfers(in_blocks(handing_over()), 5))) == SEPARATE


def test_linked_trips_join_the_stops_of_two_operators(imported):
    feed = with_transfers(handing_over(onward="PCDE", places=PLACES | {"P": (2, 0.01)}), 4)
    feed.give_parents("B", "P")["routes"][0]["route_type"] = 2
    assert today(imported(feed)) == THROUGH


@pytest.mark.parametrize("link", [in_blocks, lambda feed: with_transfers(feed, 4)])
def test_a_train_that_reverses_is_not_a_through_train(imported, link):
    assert today(imported(link(handing_over(onward="BT"))))["suburb"] == ("S", "B", 4)


def test_a_block_that_leaves_the_way_it_came_has_reversed_though_on_other_track(imported):
    feed = in_blocks(handing_over(onward="BPQ", places=PLACES | {"P": (1.4, -3), "Q": (1, -6)}))
    assert today(imported(feed)).keys() == {"metro", "suburb"}


def test_a_circle_written_as_two_halves_in_one_block_is_circular(imported):
    feed = FeedFiles(PLACES | {"S": (4, -3)})
    for lap in range(4):
        feed.run("ring", "BCS", 1, START + 900 * lap, back=False)
        feed.run("ring", "STB", 1, START + 900 * lap + 450, back=False)
    for trip in feed["trips"]:
        trip["block_id"] = "all day"
    draft = imported(feed)
    assert (today(draft), route_of(draft, "ring loop")) == ({"ring loop": ("B", "B", 4)}, "BCSTB")
