"""No estimate has trips that today's plan cannot carry, however it was made."""

import pytest

from tests.crossline.ridership_support import read, taps, trips

TOTALS = "station,entries,exits\n" + "".join(f"{name},100,100\n" for name in "ABCDS")
DIRECT = {"choice.max_transfers": 0}
OPERATORS = {"metro.csv": "metro", "suburb.csv": "suburb"}


def estimated(scenario, **keys):
    return read(scenario, {"totals.csv": TOTALS}, entry={"mean_km": 4.5}, **keys)


def test_totals_keep_to_max_transfers_where_the_model_does(small_y):
    found = trips(estimated(small_y, **DIRECT))
    assert {pair: n for pair, n in found.items() if "S" in pair} == pytest.approx(
        {("S", "B"): 100, ("B", "S"): 100}, abs=0.1
    )
    assert ("S", "D") in trips(
        estimated(small_y, **DIRECT, **{"choice.model": "optimal_strategies"})
    )


def test_entries_that_no_train_takes_away_are_left_out_with_a_warning(small_y):
    ridership = estimated(small_y, **{"services.suburb.one_way": True})
    found = trips(ridership)
    assert sum(found.values()) == pytest.approx(500)
    assert not any(end == "S" for _, end in found)
    assert "has 0 exits at 'S' in peak, and not 100" in " ".join(ridership.warnings)

    ridership = estimated(small_y, current_plan={"metro": 12, "suburb": 0})
    assert sum(trips(ridership).values()) == pytest.approx(400)
    assert "100 entries at 'S' in peak were left out" in " ".join(ridership.warnings)
    assert ridership.kept["kept"].to_list() == pytest.approx(ridership.kept["given"].to_list())


def test_tables_are_joined_only_where_there_is_a_path(small_y):
    (small_y.parent / "metro.csv").write_text("origin,destination,trips\nB,C,50\nB,D,50")
    (small_y.parent / "suburb.csv").write_text("origin,destination,trips\nS,B,100")
    keys = {
        "demand": [{"path": path, "operator": name} for path, name in OPERATORS.items()],
        "joins.changes": [{"station": "B", "from": "suburb", "to": "metro", "share": 0.4}],
        "services.through": {"from": "S", "to": "D", "skips": ["B", "C"]},
        "current_plan": {"metro": 12, "suburb": 6, "through": 6},
    }
    found = trips(read(small_y, {}, **keys, **DIRECT))
    assert found == pytest.approx({("S", "D"): 40, ("S", "B"): 60, ("B", "C"): 50, ("B", "D"): 10})


def test_cards_are_joined_only_where_there_is_a_path(small_y):
    card = taps("c 08:00 S entry", "c 08:10 B exit", "c 08:12 B entry", "c 08:20 D exit")
    joins = {"within_min": 10}
    assert trips(read(small_y, {"t.csv": card}, joins=joins)) == {("S", "D"): 1}
    apart = read(small_y, {"t.csv": card}, joins=joins, **DIRECT)
    assert trips(apart) == {("S", "B"): 1, ("B", "D"): 1}


def test_chained_entries_with_no_path_follow_the_others(small_y):
    there = ("a 08:00 S entry", "b 08:00 S entry", "c 08:00 A entry")
    back = ("a 17:00 B entry", "b 17:00 D entry", "c 17:00 S entry")
    ridership = read(small_y, {"t.csv": taps(*there, *back)}, **DIRECT)
    assert trips(ridership) == {("S", "B"): 2}
    assert "2 have no path" in (warnings := " ".join(ridership.warnings))
    assert "1 from A had none and were left out" in warnings
