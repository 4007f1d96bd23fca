import polars as pl
import pytest

from crossline.inputs.demand.provenance import demand_tables, rests_on_estimate
from crossline.inputs.demand.ridership import hourly_demand
from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.crossline.ridership_support import fates, read, trips

ROWS = {"A": (300, 100), "B": (100, 200), "C": (100, 200), "D": (200, 400), "S": (300, 100)}
KM = {"A": (0, 0), "B": (2, 0), "C": (4, 0), "D": (6, 0), "S": (2, 6)}
TWO_PERIODS = {"am": {"start": "07:00", "end": "09:00"}, "pm": {"start": "17:00", "end": "18:00"}}


def totals(header="station,entries,exits", row="{},{},{}", rows=ROWS):
    return "\n".join([header, *(row.format(name, *ends) for name, ends in rows.items())])


def estimate(scenario, text, entry=None, **keys):
    return read(scenario, {"totals.csv": text}, entry={"mean_km": 6} | (entry or {}), **keys)


def by_station(found, end):
    return {name: sum(n for pair, n in found.items() if pair[end] == name) for name in ROWS}


def mean_km(found):
    def km(start, end):
        return abs(KM[start][0] - KM[end][0]) + KM[start][1] + KM[end][1]

    return sum(n * km(*pair) for pair, n in found.items()) / sum(found.values())


@pytest.mark.parametrize(
    "text",
    [
        totals(),
        totals("Station,Boardings,Alightings"),
        totals("station,period,on,off", "{},peak,{},{}"),
        totals("date,hour,station,entries,exits", "2025-03-03,8,{},{},{}"),
        totals("station,direction,count", "{0},in,{1}\n{0},out,{2}"),
        totals() + "\nTotal,1000,1000",
        totals("station,direction,07:00,08:00", "{0},in,0,{1}\n{0},out,0,{2}"),
    ],
)
def test_the_estimate_keeps_the_totals_and_has_the_mean_length(small_y, text):
    ridership = estimate(small_y, text)
    found = trips(ridership)
    for end in (0, 1):
        assert by_station(found, end) == pytest.approx({s: row[end] for s, row in ROWS.items()})
    assert mean_km(found) == pytest.approx(6, rel=1e-3)
    assert "estimated from its station totals" in ridership.warnings[0]
    assert fates(ridership)[0][2] == 0


def test_a_change_of_train_deters_trips(small_y):
    even = dict.fromkeys(ROWS, (100, 100))
    changing = trips(estimate(small_y, totals(rows=even), {"mean_km": 5}))
    today = {"metro": 12, "suburb": 6, "through": 6}
    direct = trips(estimate(small_y, totals(rows=even), {"mean_km": 5}, current_plan=today))
    assert changing["S", "D"] < 0.9 * direct["S", "D"]


def test_counts_stand_in_for_the_mean_length(small_y):
    true = trips(estimate(small_y, totals()))
    load = sum(n for (start, end), n in true.items() if start in "ABS" and end in "CD")
    (small_y.parent / "counts.csv").write_text(f"from,to,passengers\nB,C,{load}\n")
    ridership = estimate(small_y, totals(), {"mean_km": None}, counts="counts.csv")
    assert trips(ridership) == pytest.approx(true, abs=0.5)
    assert "no independent check" in " ".join(ridership.warnings)


def test_entries_alone_serve_for_a_whole_day(small_y):
    text, entry = totals("station,entries", "{},{}"), {"shares": {"peak": 0.1}}
    found = trips(estimate(small_y, text, entry))
    assert by_station(found, 1) == pytest.approx({s: row[0] / 10 for s, row in ROWS.items()})


def test_exits_that_are_a_little_off_are_scaled_with_a_warning(small_y):
    ridership = estimate(small_y, totals(rows=ROWS | {"D": (200, 350)}))
    assert sum(trips(ridership).values()) == pytest.approx(1000)
    assert "1,000 entries and 950 exits in peak" in ridership.warnings[0]


@pytest.mark.parametrize(
    ("text", "entry", "message"),
    [
        (totals(), {"mean_km": None}, "give the mean length of a trip .* or give counts"),
        (totals(), {"mean_km": 60}, "mean_km: 60, but its totals fit a mean trip of"),
        (totals(rows=ROWS | {"D": (200, 0)}), {}, "1,000 entries and 600 exits .* cannot balance"),
        (totals(rows={"A": (90, 90), "D": (10, 10)}), {}, "90 enter at 'A', but only 10 leave"),
        (totals("station,entries", "{},{}"), {}, "only over a whole day"),
        (totals(), {"operator": "metro"}, "'S', which metro does not serve"),
        (totals(), {"shares": {"night": 0.1}}, "'night', which is no period"),
        (totals("hour,station,on,off", "8,{},{},{}"), {"shares": {"peak": 0.1}}, "its own times"),
        (totals("station,AM entries,AM exits"), {}, "{entries: AM entries, exits: AM exits}"),
        (totals("station,ridership", "{},{}"), {}, "station totals.*{entries: ridership}"),
        ("origin,destination,trips\nA,D,5", {}, "Remove its mean_km"),
    ],
)
def test_totals_that_cannot_be_used_are_refused(small_y, text, entry, message):
    with pytest.raises(InputError, match=message):
        estimate(small_y, text, entry)


def test_columns_may_be_named_as_the_refusal_says(small_y):
    entry = {"columns": {"entries": "ridership"}, "shares": {"peak": 1}}
    found = trips(estimate(small_y, totals("station,ridership", "{},{}"), entry))
    assert sum(found.values()) == pytest.approx(1000)


def test_operators_totals_in_one_entry_get_a_warning(small_y):
    def doubted(ridership):
        return "as one railway with no gates" in " ".join(ridership.warnings)

    operators = {"lines.metro.operator": "city", "lines.suburb.operator": "state"}
    assert doubted(estimate(small_y, totals(), **operators))
    assert not doubted(estimate(small_y, totals()))
    for name, own in (("t1.csv", "SB"), ("t2.csv", "ABCD")):
        (small_y.parent / name).write_text(totals(rows=dict.fromkeys(own, (100, 100))))
    assert doubted(read(small_y, {"t?.csv": None}, entry={"mean_km": 4}))


def test_shares_spread_whole_days_over_the_periods(small_y):
    files, keys = {"day.csv": "origin,destination,trips\nA,D,1000"}, {"periods": TWO_PERIODS}
    ridership = read(small_y, files, entry={"shares": {"am": 0.3, "pm": 0.1}}, **keys)
    assert ridership.counts["period", "trips"].rows() == [("am", 300), ("pm", 100)]
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        read(small_y, files, entry={"shares": {"am": 0.7, "pm": 0.5}}, **keys)


def test_an_estimate_is_marked_as_one(small_y):
    scenario = load_study(small_y).scenario

    def stored(ridership):
        return demand_tables(hourly_demand(ridership, scenario), ["peak"])["od_demand"]

    estimated = stored(estimate(small_y, totals()))
    assert estimated.select(pl.col("obtained").unique()).item() == "estimated"
    assert "100% of the trips" in rests_on_estimate(scenario, estimated)
    assert rests_on_estimate(scenario, stored(read(small_y, {"od.csv": None}))) is None


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (totals("Stop,Ons,Offs") + "\nB,5,many", "row 7: Offs is 'many'"),
        (totals("Stop,Ons,Offs") + "\n,5,5\nB,5,5", "row 7: Stop is empty"),
        (totals("Bahnhof,entries,exits"), r"station totals.*columns: \{station: Bahnhof\}"),
    ],
)
def test_errors_use_the_headers_of_the_file(small_y, text, fault):
    with pytest.raises(InputError, match=fault):
        estimate(small_y, text)


def test_entries_and_exits_have_one_decimal_mark(small_y):
    rows = {"A": ("1.200", "1.100"), "D": ("1.100", "1.200")}
    ridership = estimate(small_y, totals("station;entries;exits", "{};{};{}", rows))
    assert sum("decimal mark" in warning for warning in ridership.warnings) == 1
    rows = {"A": ("1.200", "1.5"), "D": ("1.500", "1.2")}
    ridership = estimate(small_y, totals("station;entries;exits", "{};{};{}", rows))
    assert sum(trips(ridership).values()) == pytest.approx(1.2 + 1.5)
