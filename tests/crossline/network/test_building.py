import pytest
from pytest import approx

from crossline.inputs.scenario.study import load_study
from crossline.network.events import Dwell, Turnback
from schemas.errors import InputError
from tests.support import replace_in

MANY = {f"s{n}": {"from": "A", "to": "D"} for n in range(501)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metro,D,", "metro,B,30,1,no\nmetro,D,", "'B' stands twice on line 'metro'"),
        ("suburb,B,60,,", "suburb,B,60,1,yes\nsuburb,S,60,,", "Only a circle of three or more"),
        ("suburb,B,", "suburb,Z,", "'suburb' is not connected to line 'metro'"),
        ("metro,D,30,,yes", "metro,D,30,,no", "services.metro.to: trains cannot turn at 'D'.*'B'"),
        ("metro,A,", "metro,Alpha,", "services.metro.from: 'A' is not in the stations file"),
        ("suburb,", "branch,", "lines.suburb is not in the stations file"),
    ],
)
def test_a_faulty_network_is_refused_by_name(small_y, old, new, message):
    replace_in(small_y.parent / "stations.csv", old, new)
    with pytest.raises(InputError, match=message):
        load_study(small_y)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"services.metro.to": "A"}, "runs from 'A' to itself"),
        ({"services.through.always_stop": ["A"]}, "'A' is not between 'S' and 'D'"),
        ({"services.through.skips": ["D"]}, "skips: it must call at 'D'"),
        ({"services.through.train": "dual"}, "names 'dual', which is not in trains"),
        ({"services.metro.fixed": True, "current_plan": None}, "peak has no today's plan"),
        ({"periods.peak.current_plan": {"metor": 3}}, "Did you mean 'metro'"),
        ({"lines.metro.min_headway_min": 61}, "is above limits.max_headway_min"),
        ({"sensitivity": {"services.through.to": ["C"]}}, "under sensitivity.*cannot turn at 'C'"),
        ({"current_plan": None, "services": MANY}, "501 services.*up to 500"),
    ],
)
def test_a_faulty_service_is_refused_by_name(small_y, overrides, message):
    with pytest.raises(InputError, match=message):
        load_study(small_y, overrides)


def test_too_many_stations_are_refused(small_y):
    more = "".join(f"metro,X{n},30,1,no\n" for n in range(996))
    replace_in(small_y.parent / "stations.csv", "metro,D,", f"{more}metro,D,")
    with pytest.raises(InputError, match=r"1,001 stations.*1,000"):
        load_study(small_y)


def test_ends_and_junctions_cannot_be_skipped(small_y):
    through = load_study(small_y).network.routes["through"]
    assert (through.stations, through.skippable, through.through) == (tuple("SBCD"), {"C"}, True)


def test_a_run_s_activities_follow_its_calls(small_y):
    run = load_study(small_y).network.events.runs["through", 0]
    assert [60 * drive.minutes() for drive in run.drives] == approx([230, 120, 120])
    assert [60 * drive.minutes({"C"}) for drive in run.drives] == approx([230, 110, 110])
    assert [type(stand) for stand in run.stands] == [Dwell, Dwell, Turnback]
    assert [stand.minutes({"C"}) for stand in run.stands] == [1, 0, 3]


def test_a_circular_run_closes_with_a_dwell(ring):
    run = load_study(ring).network.events.runs["ring", 1]
    assert (run.stands[-1].end, run.stands[-1].minutes()) == (run.drives[0].start, approx(40 / 60))


def test_a_running_time_in_minutes_is_questioned(ring):
    replace_in(ring.parent / "stations.csv", "2.2,151,", "2.2,2.5,")
    assert "2.2 km in 2.5 s from 'Quarry'" in load_study(ring).warnings[0]


def test_a_circle_closes_however_its_last_row_is_spelt(ring):
    replace_in(ring.parent / "stations.csv", "ring,Northgate,40,,", "ring,NORTHGATE,40,,")
    assert load_study(ring).network.railway.circles == {"ring"}


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("Centrl,,,2.5", "row 2: 'Centrl' is not in the stations file. Did you mean 'Central'"),
        ("Central,red,coast,2.5", "'Central' is not on a line 'coast'"),
        ("Central,red,,2.5", "names one line"),
        ("Central,,,150", "walk_min is '150'. Use minutes"),
        ("Mill,blue,coast,2", "gives 6 minutes for a change at 'Mill'.* as 2"),
    ],
)
def test_a_faulty_interchange_is_refused_by_row(ring, new, message):
    replace_in(ring.parent / "interchanges.csv", "Central,,,2.5", new)
    with pytest.raises(InputError, match=message):
        load_study(ring)


def test_a_change_takes_the_walk_of_its_two_lines(ring):
    walks = {
        (change.arrives_by.line, change.leaves_by.line): change.walk_min
        for change in load_study(ring).network.events.changes
        if change.leaves_by.start == "Northgate"
    }
    assert (walks["blue", "coast"], walks["ring", "blue"], walks["ring", "ring"]) == (4.5, 3, 1)
