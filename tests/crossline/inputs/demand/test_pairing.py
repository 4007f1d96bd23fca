import datetime as dt
import random
from collections import Counter
from itertools import pairwise

import pytest

from crossline.inputs.demand import weeks
from crossline.inputs.demand.gate import require_usable
from crossline.inputs.demand.pairing import Verdict
from schemas.errors import InputError
from schemas.rejections import REJECTIONS
from schemas.scenario import Quality
from tests.crossline.ridership_support import TAP_HEADER, fates, read, taps, trips
from tests.support import ROOT

ALL_DAY = {"day": {"start": "00:00", "end": "24:00"}}
FAULTY = taps(
    *("1 08:00 A entry", "1 08:05 A top-up", "1 08:20 D exit", "1 08:20 d exit"),
    *("2 08:00 A entry", "3 08:00 D exit", "4 08:00 A entry", "4 08:10 A exit"),
    *("5 08:00 A entry", "5 11:01 D exit", "6 08:00 A entry", "6 08:10 Zoo exit"),
    "7 99:00 A entry",
)


def test_every_row_is_accounted_for_with_its_reason(small_y):
    ridership = read(small_y, {"taps.csv": FAULTY})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 1}, [(2, 1, 10)])
    assert dict(ridership.rejected.select("row", "reason").rows()) == {
        5: "duplicate",
        6: "unpaired_entry",
        7: "unpaired_exit",
        14: "unreadable",
        8: "same_station",
        9: "same_station",
        10: "too_long",
        11: "too_long",
        12: "unknown_station",
        13: "unknown_station",
    }


def test_every_reason_is_documented():
    reasons = {verdict.name.lower() for verdict in Verdict if verdict > Verdict.IGNORED}
    assert reasons | {"unreadable"} == set(REJECTIONS)
    page = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    assert all(f"`{reason}`" in page for reason in REJECTIONS)


def test_the_gate_names_the_commonest_reasons_with_examples(small_y):
    ridership = read(small_y, {"taps.csv": FAULTY})
    require_usable(ridership, Quality(max_rejected_share=10 / 12))
    with pytest.raises(InputError) as error:
        require_usable(ridership, Quality(max_rejected_share=0.8))
    for part in (
        "10 of 12 rows (83.3%)",
        "same_station, 2 rows",
        "taps.csv, row 8: 'A' at 2025-03-03 08:00:00",
        "'Zoo': 50% of trips",
    ):
        assert part in str(error.value)


def test_the_gate_refuses_ridership_with_no_trip_in_any_period(small_y):
    ridership = read(small_y, {"taps.csv": taps("1 12:00 A entry", "1 12:20 D exit")})
    with pytest.raises(InputError, match="No trip between two stations falls in any period"):
        require_usable(ridership, Quality())


def test_a_trip_belongs_to_the_day_and_periods_of_its_entry(small_y):
    periods = {"late": {"start": "23:00", "end": "01:00"}, **ALL_DAY}
    files = {
        "tuesday.csv": taps(
            "1 00:10 D exit", "2 00:59 S entry", "2 01:20 A exit", day="2025-03-04"
        ),
        "monday.csv": taps("1 23:50 A entry", "3 22:59 B entry", "3 23:10 A exit"),
    }
    counts = read(small_y, files, periods=periods).counts
    assert set(counts["day"]) == {dt.date(2025, 3, 3)}
    assert counts.filter(period="late")["origin"].to_list() == ["A", "S"]
    assert counts.filter(period="day")["origin"].to_list() == ["A", "B", "S"]


def test_trips_outside_the_study_area_are_ignored_not_rejected(small_y):
    (small_y.parent / "aliases.csv").write_text("alias,station\nFar,S\nFarther,S\n12345678901,D\n")
    text = taps("1 08:00 Far entry", "1 08:10 Farther exit", "2 08:00 far entry")
    text += "2,2025-03-03 08:30:00,12345678901,exit\n"
    ridership = read(small_y, {"taps.csv": text}, aliases="aliases.csv")
    assert (trips(ridership), fates(ridership)) == ({("S", "D"): 1}, [(2, 2, 0)])


def test_a_pass_may_find_no_cards(small_y, monkeypatch):
    monkeypatch.setattr(weeks, "TAPS_IN_A_PASS", 1)
    ridership = read(small_y, {"taps.csv": taps("1 08:00 A entry", "1 08:20 D exit")})
    assert trips(ridership) == {("A", "D"): 1}


ACTIONS = ["Exit", "Transfer exit", "Transfer entrance", "Enter"]
MINUTES = [0, 10, 20, 180, 190, 400, 1430, 1440, 1450, 1460, 1620, 1630, 2880, 2890, 3070]


def by_hand(rows):
    """The reasons by row and the trips, from (card, minute, action, station) in file order."""
    reasons, found = {}, Counter()
    for card in {row[0] for row in rows}:
        own = sorted((*row[1:], n) for n, row in enumerate(rows, 2) if row[0] == card)
        kept = []
        for index, tap in enumerate(own):
            if index and own[index - 1][:3] == tap[:3]:
                reasons[tap[3]] = "duplicate"
            else:
                kept.append(tap)
        for left, joined in list(pairwise(kept)):
            if (left[1], joined[1]) == (1, 2) and joined[0] - left[0] <= 180:
                kept.remove(left)
                kept.remove(joined)
        while kept:
            minute, action, station, row = kept.pop(0)
            if action < 2:
                reasons[row] = "unpaired_exit"
            elif not kept or kept[0][1] >= 2 or kept[0][0] - minute > 1440:
                reasons[row] = "unpaired_entry"
            else:
                end, _, other, other_row = kept.pop(0)
                if end - minute > 180:
                    reasons[row] = reasons[other_row] = "too_long"
                elif station == other:
                    reasons[row] = reasons[other_row] = "same_station"
                else:
                    found[station, other] += 1
    return reasons, found


@pytest.mark.parametrize("seed", range(4))
def test_pairing_by_weeks_and_passes_equals_pairing_by_hand(small_y, monkeypatch, seed):
    draw = random.Random(seed)
    rows = [
        (draw.randrange(60), draw.choice(MINUTES), draw.randrange(4), draw.choice("AD"))
        for _ in range(600)
    ]
    monkeypatch.setattr(weeks, "TAPS_IN_A_PASS", 300)
    eve_of_a_week = dt.datetime(2025, 3, 5)
    text = TAP_HEADER + "".join(
        f"{card},{eve_of_a_week + dt.timedelta(minutes=minute)},{station},{ACTIONS[action]}\n"
        for card, minute, action, station in rows
    )
    ridership = read(small_y, {"taps.csv": text}, periods=ALL_DAY)
    fates(ridership)
    assert (dict(ridership.rejected.select("row", "reason").rows()), trips(ridership)) == by_hand(
        rows
    )
