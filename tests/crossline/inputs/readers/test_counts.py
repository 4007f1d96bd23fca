"""Tables of counts in their operators' own layouts."""

import re

import pytest

from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError

PERIODS = {"peak": {"start": "07:30", "end": "09:00"}}


def counted(scenario, text, entry=None, **overrides):
    """The count from A to B, if there is one, and the warnings."""
    (scenario.parent / "counts.csv").write_text(text, encoding="utf-8")
    counts = [{"path": "counts.csv", **(entry or {})}]
    study = load_study(scenario, {"counts": counts, "periods": PERIODS, **overrides})
    found = study.counts.filter(from_station="A", to_station="B")["passengers"]
    return found.item() if len(found) else None, " ".join(study.warnings)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("from,to,hour,load\nA,B,7,200\nA,B,8,900\nA,B,9,77\n", {}),
        ("from,to,start_time,end_time,load\nA,B,07:30,08:00,400\nA,B,08:00,09:00,600\n", {}),
        ("Link,From Station,To Station,Total,0730-0800,0800-0900\n1,A,B,5000,400,600\n", {}),
        ("from,to,Early,Peak\nA,B,5,1000\n", {}),
        ("from,to,Early,AM\nA,B,5,1000\n", {"columns": {"peak": "AM"}}),
        ("from,to,departure_time,on board\nA,B,07:41,400\nA,B,08:13,300\nA,B,08:13,300\n", {}),
        ("date,from,to,period,load\n2025-03-04,A,B,peak,990\n2025-03-05,A,B,peak,1010\n", {}),
        ("time,from,to,load\n2025-03-04 07:00,A,B,200\n2025-03-04 08:00,A,B,900\n", {}),
        (
            "Von;Nach;Tag;Gäste\nA;B;Mo-Fr;1.000,0\nA;B;Sa;5\n",
            {
                "columns": {"from": "Von", "to": "Nach", "passengers": 4},
                "where": {"Tag": "Mo-Fr"},
                "period": "peak",
            },
        ),
        ("train,from,to,load\n1,A,B,500\n2,A,B,500\n", {"period": "peak"}),
        ("train,time,from,to,load\n1,07:00,A,B,9\n2,08:00,A,B,400\n3,08:30,A,B,600\n", {}),
        (
            "Station,On,Off,Onboard,Traincode\nA,400,0,400,1\nB,0,400,0,1\nB,5,0,5,2\nA,0,5,0,2\n"
            "A,600,0,600,3\nB,9,0,609,3\nC,0,609,0,3\n",
            {"period": "peak"},
        ),
        ("train,hour,from,to,load\n1,8,A,B,400\n2,8,A,B,600\n", {}),
        ("from,to,period,load,w\nA,B,peak,400,2.5\n", {"columns": {"weight": "w"}}),
        ("from,to,load\nA,B,5000\n", {"shares": {"peak": 0.2}}),
        ("month,from,to,period,load\n1,A,B,peak,20000\n2,A,B,peak,22000\n", {"divide_by": 42}),
    ],
)
def test_each_layout_gives_the_period_s_total_on_a_day(small_y, text, entry):
    assert counted(small_y, text, entry) == (1000, "")


def test_days_selects_the_counts_days_too(small_y):
    text = "date,from,to,period,load\n2025-03-07,A,B,peak,1000\n2025-03-08,A,B,peak,10\n"
    assert counted(small_y, text, days={"weekdays": ["fri"]}) == (1000, "")
    load, warnings = counted(small_y, text, days={"weekdays": ["mon"]})
    assert (load, "selects none of the counts' days" in warnings) == (505, True)


@pytest.mark.parametrize(
    ("text", "load", "warning"),
    [
        ("from,to,hour,load\nA,B,8,900\n", None, "60 of its 90 minutes in row 2"),
        ("from,to,7,8\nA,B,,900\nB,A,1,1\n", None, "no count, such as row 2.*only a part"),
        ("from,to,Stunde,load\nA,B,17,900\n", 900, "'Stunde', which was not read"),
        ("train,stop,load\n1,A,900\n1,B,30\n2,B,5\n2,C,0\n", 900, "last row of 1 train.*row 3"),
        ("from,to,load,weight\nA,B,900,2\n", 900, "'weight', which was not read"),
        ("from,to,load,run\nA,B,900,x\nA,B,900,y\n", 900, "such as row 3, which counted once"),
        ("from,to,load,AM peak,Midday\nA,B,900,400,500\n", 900, "did not read AM peak, Midday"),
        ("date,from,to,load\n2025-03-04,A,B,900\n", 900, "probably counts whole days"),
    ],
)
def test_counts_of_another_time_are_told(small_y, text, load, warning):
    found, warnings = counted(small_y, text, {"period": "peak"})
    assert found == load
    assert re.search(warning, warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,time,load\nA,B,07:30-09:00,9\nA,B,08:00-09:00,5\n", "overlap in peak"),
        ("from,to,hour,load\nA,B,8,9\nA,B,8,5\n", "row 3 counts 'A' to 'B' in 08:00-09:00 again"),
        ("train,station,load\n1,A,0\n1,B,9\n", "passengers at the last station of most trains"),
        ("from,to,#riders 2025\nA,B,9\n", 'columns: {passengers: "#riders 2025"}'),
    ],
)
def test_a_refusal_names_the_cause(small_y, text, message):
    with pytest.raises(InputError, match=message):
        counted(small_y, text)
