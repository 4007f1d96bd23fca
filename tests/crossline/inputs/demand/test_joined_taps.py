import pytest

from crossline.inputs.demand import weeks
from crossline.inputs.demand.quality import validate_ridership
from crossline.inputs.scenario.study import load_study
from crossline.outputs.results.ingest_tables import ingest_tables
from crossline.outputs.results.run_tables import now
from schemas.errors import InputError
from tests.crossline.ridership_support import fates, read, taps, trips

JOINS = {"within_min": 10}


def two_files(cards=1, enters="08:13"):
    def each(*lines):
        return taps(*(f"{card} {line}" for card in range(1, cards + 1) for line in lines))

    return {
        "suburb.csv": each("08:00 S entry", "08:10 B exit"),
        "metro.csv": each(f"{enters} B entry", "08:40 D exit"),
    }


@pytest.fixture
def walk(small_y):
    (small_y.parent / "walks.csv").write_text("from,to,walk_min\nS,A,12\n")
    return {
        "metro.csv": taps("1 08:00 C entry", "1 08:05 A exit"),
        "suburb.csv": taps("1 08:20 S entry", "1 08:30 B exit"),
    }


@pytest.mark.parametrize(
    ("enters", "expected"),
    [("08:20", {("S", "D"): 1}), ("08:21", {("S", "B"): 1, ("B", "D"): 1})],
)
def test_an_exit_and_the_next_entry_are_one_journey_if_soon_enough(small_y, enters, expected):
    ridership = read(small_y, two_files(enters=enters), joins=JOINS)
    assert (trips(ridership), fates(ridership)) == (expected, [(2, 0, 0), (2, 0, 0)])


def test_many_changes_that_are_not_joined_get_a_warning(small_y):
    ridership = read(small_y, two_files(20))
    assert trips(ridership) == {("S", "B"): 20, ("B", "D"): 20}
    assert "20 exits look like changes" in ridership.warnings[0]
    assert "{within_min: 15}" in ridership.warnings[0]
    assert "look like" not in " ".join(read(small_y, two_files(2)).warnings)


def test_a_change_may_cross_a_walk_but_no_other_gap(small_y, walk):
    assert trips(read(small_y, walk, joins={"within_min": 15}, walks="walks.csv")) == {
        ("C", "B"): 1
    }
    assert trips(read(small_y, walk, joins={"within_min": 15})) == {("C", "A"): 1, ("S", "B"): 1}


def test_a_limit_shorter_than_a_walk_gets_a_warning(small_y, walk):
    walk["suburb.csv"] += taps("2 08:00 B entry", "2 08:10 S exit").split("\n", 1)[1]
    ridership = read(small_y, walk, joins=JOINS, walks="walks.csv")
    assert "no time for the walk between A and S (12 minutes)" in ridership.warnings[0]


def test_a_quick_return_stays_two_trips(small_y):
    there_and_back = taps("1 08:00 S entry", "1 08:10 B exit", "1 08:12 B entry", "1 08:30 S exit")
    found = trips(read(small_y, {"taps.csv": there_and_back}, joins=JOINS))
    assert found == {("S", "B"): 1, ("B", "S"): 1}


def test_three_legs_are_one_journey_in_the_period_of_the_first(small_y):
    legs = taps(
        *("1 08:55 S entry", "1 09:05 B exit", "1 09:07 B entry", "1 09:10 C exit"),
        *("1 09:12 C entry", "1 09:15 D exit", "2 09:06 B entry", "2 09:30 A exit"),
    )
    assert trips(read(small_y, {"taps.csv": legs}, joins=JOINS)) == {("S", "D"): 1}


@pytest.mark.parametrize("exits", [True, False])
def test_rows_of_one_leg_each_are_joined(small_y, exits):
    rows = [
        ("card_id", "origin", "destination", "entry_time", "exit_time"),
        ("1", "B", "D", "2025-03-03 08:13:00", "2025-03-03 08:20:00"),
        ("1", "S", "B", "2025-03-03 08:00:00", "2025-03-03 08:10:00"),
        ("2", "B", "A", "2025-03-03 08:12:00", "2025-03-03 08:20:00"),
    ]
    text = "".join(",".join(row[: 4 + exits]) + "\n" for row in rows)
    ridership = read(small_y, {"legs.csv": text}, joins=JOINS)
    assert (trips(ridership), fates(ridership)) == ({("S", "D"): 1, ("B", "A"): 1}, [(3, 0, 0)])


def test_a_journey_across_the_end_of_a_stored_week_counts_once(small_y):
    files = {
        "suburb.csv": taps("1 23:45 S entry", "1 23:58 B exit", day="2025-03-05"),
        "metro.csv": taps("1 00:03 B entry", "1 00:20 D exit", day="2025-03-06"),
    }
    periods = {"day": {"start": "00:00", "end": "24:00"}}
    assert trips(read(small_y, files, joins=JOINS, periods=periods)) == {("S", "D"): 1}


def test_a_file_that_comes_later_is_joined_and_old_weeks_are_kept(small_y, tmp_path, monkeypatch):
    files, workspace = two_files(), tmp_path / "sources"
    old = {"old.csv": taps("9 08:00 A entry", "9 08:10 C exit", day="2025-02-03")}
    first = read(small_y, old | {"suburb.csv": files["suburb.csv"]}, workspace, joins=JOINS)
    assert trips(first) == {("A", "C"): 1, ("S", "B"): 1}
    paired, count = [], weeks._Counter.count
    monkeypatch.setattr(weeks._Counter, "count", lambda *a: paired.append(a) or count(*a))
    assert trips(read(small_y, old | files, workspace, joins=JOINS)) == {
        ("A", "C"): 1,
        ("S", "D"): 1,
    }
    assert len(paired) == 1
    assert ("S", "B") in trips(read(small_y, old | files, workspace, joins={"within_min": 1}))


def test_the_warehouse_says_what_was_joined_and_its_suite_passes(small_y):
    whole = taps("7 08:00 S entry", "7 08:30 D exit", "8 08:00 A entry", "8 08:10 C exit")
    ridership = read(small_y, two_files(3) | {"whole.csv": whole}, joins=JOINS)
    checks = validate_ridership(load_study(small_y), ridership)
    tables = ingest_tables(ridership, checks, now())
    assert tables["od_counts"]["origin", "trips", "obtained", "joined_share"].rows() == [
        ("A", 1, "counted", 0),
        ("S", 4, "joined", 0.75),
    ]
    assert tables["kept_totals"]["given", "kept"].rows() == [(8, 8)]
    assert tables["station_counts"].filter(station="B")["entries", "exits"].rows() == [(3, 3)]
    assert checks["success"].all()


def test_taps_at_another_operators_stations_are_refused(small_y):
    with pytest.raises(InputError, match="has trips at 'D', which suburb does not serve"):
        read(small_y, two_files(), entry={"operator": "suburb"})
