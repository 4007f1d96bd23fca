import pytest

from crossline.inputs.demand.gate import require_usable
from schemas.errors import InputError
from schemas.scenario import Quality
from tests.crossline.ridership_support import fates, read, taps, trips

COMMUTERS = (
    *("1 08:00 S entry", "1 17:00 D entry", "2 08:05 S entry", "2 17:00 D entry"),
    *("3 08:10 S entry", "3 12:00 C entry", "3 18:00 A entry"),
)
ALL_DAY = {"day": {"start": "00:00", "end": "24:00"}}


def test_a_trip_ends_at_the_next_entry_and_the_last_at_the_first(small_y):
    ridership = read(small_y, {"taps.csv": taps(*COMMUTERS)}, periods=ALL_DAY)
    expected = {("S", "D"): 2, ("D", "S"): 2, ("S", "C"): 1, ("C", "A"): 1, ("A", "S"): 1}
    assert (trips(ridership), fates(ridership)) == (expected, [(7, 0, 0)])
    assert ridership.uncounted["estimated"].sum() == 7


def test_a_lone_trip_follows_the_chained_ones_of_its_station(small_y):
    ridership = read(small_y, {"taps.csv": taps(*COMMUTERS, "4 08:30 S entry")})
    assert trips(ridership) == pytest.approx({("S", "D"): 2 + 2 / 3, ("S", "C"): 1 + 1 / 3})
    assert "87.5% of 8 trips were chained" in ridership.warnings[0]
    assert ridership.kept["given", "kept"].rows() == [(8, 8)]


def test_no_chain_runs_from_one_day_to_the_next(small_y):
    files = {
        "monday.csv": taps(*COMMUTERS[:4], "5 08:00 S entry"),
        "tuesday.csv": taps("5 17:00 A entry", day="2025-03-04"),
    }
    assert trips(read(small_y, files)) == {("S", "D"): 3}


def test_a_file_needs_no_direction_column(small_y):
    text = taps(*COMMUTERS).replace(",direction", "").replace(",entry", "")
    assert trips(read(small_y, {"taps.csv": text})) == {("S", "D"): 2, ("S", "C"): 1}


def test_exits_in_a_file_of_their_own_are_paired(small_y):
    files = {
        "in.csv": taps("1 08:00 S entry", "1 17:00 D entry"),
        "out.csv": taps("1 08:20 C exit", "1 17:30 S exit"),
    }
    assert trips(read(small_y, files)) == {("S", "C"): 1}


def test_entries_that_do_not_chain_are_refused(small_y):
    single = taps(*(f"{card} 08:00 A entry" for card in range(1, 1200)))
    with pytest.raises(InputError, match=r"has no exits, and only 0\.0% of its 1,199 entries"):
        read(small_y, {"taps.csv": single})


def test_a_few_entries_that_do_not_chain_fail_the_gate_with_the_cause(small_y):
    ridership = read(small_y, {"taps.csv": taps("1 08:00 A entry", "2 08:00 S entry")})
    with pytest.raises(InputError, match="The taps have no exits"):
        require_usable(ridership, Quality())


def test_an_operator_without_exit_gates_is_joined_to_one_with(small_y):
    (small_y.parent / "suburb.csv").write_text(
        taps("1 08:00 S entry", "1 08:10 B exit", "1 17:12 B entry", "1 17:25 S exit")
    )
    (small_y.parent / "metro.csv").write_text(taps("1 08:13 B entry", "1 17:00 D entry"))
    demand = [{"path": f"{name}.csv", "operator": name} for name in ("suburb", "metro")]
    ridership = read(small_y, {}, demand=demand, joins={"within_min": 10}, periods=ALL_DAY)
    assert trips(ridership) == {("S", "D"): 1, ("D", "S"): 1}
