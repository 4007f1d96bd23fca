"""Several feeds and agencies: their junctions, walks and works, and which trains are through."""

import datetime as dt
from pathlib import Path

import pytest

from crossline.exchange.gtfs.importing import import_feed
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.network.railway import Walk
from flows.cli.import_gtfs import import_gtfs
from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import FeedFiles, calendar, invoke, today
from tests.crossline.exchange.gtfs.test_linking import handing_over, in_blocks
from tests.support import problem_of

TWO_AGENCIES = Path(__file__).parent / "faults" / "two-agencies"


def operator_feed(agency, places, names, kind):
    """Every operator calls its stops A, B and C, its route 1 and its trips t0, t1 and so on."""
    feed = FeedFiles(dict(zip("ABC", places, strict=True))).run("1", "ABC", kind=kind)
    feed["agency"][0]["agency_name"] = agency
    feed["routes"][0]["route_short_name"] = agency
    for stop, name in zip("ABC", names, strict=True):
        feed.stop(stop)["stop_name"] = name
    return feed


def metro():
    return operator_feed("Metro", [(0, 0), (2, 0), (4, 0)], ["Gate", "Market", "Park"], 1)


def rail(gap_km=0.07, terminus="Gate Rail"):
    return operator_feed("Rail", [(-12, 0), (-6, 0), (-gap_km, 0)], ["Heath", "Moor", terminus], 2)


@pytest.fixture
def study_of(tmp_path):
    """Import feeds by the command. Its warnings are kept in `study_of.warnings`."""

    def run(feeds, *options):
        paths = [feed.write(tmp_path / name) for name, feed in zip("mr", feeds, strict=False)]
        result = invoke(import_gtfs, *paths, "--out", tmp_path / "out", "--force", *options)
        run.warnings = " ".join(result.stderr.split())
        return load_study(tmp_path / "out/scenario.yaml")

    return run


def through(study):
    return {"-".join(r.stations) for r in study.network.routes.values() if r.through}


def test_two_feeds_with_the_same_ids_make_one_junction_with_a_walk_and_a_connection(study_of):
    study = study_of([metro(), rail()])
    railway = study.network.railway
    assert railway.lines == {"metro": ["Gate", "Market", "Park"], "rail": ["Heath", "Moor", "Gate"]}
    assert [study.scenario.operator(line) for line in ("metro", "rail")] == ["Metro", "Rail"]
    assert [line.route_type for line in study.scenario.lines.values()] == [1, 2]
    assert study.scenario.current_plan == {"metro": 4, "rail": 4}
    assert railway.interchanges.rows() == [("Gate", "metro", "rail", 3)]
    assert through(study) == {"Park-Market-Gate-Moor-Heath"}


def test_calendars_that_never_overlap_each_give_their_own_day(tmp_path):
    old = rail()
    old["calendar"] = [
        calendar("week", "1111100") | {"start_date": "20190601", "end_date": "20190831"}
    ]
    draft, warnings = import_feed([metro().write(tmp_path / "m"), old.write(tmp_path / "r")])
    assert [trains for *_, trains in today(draft).values()] == [4, 4]
    assert "a day of its own: Monday 2025-01-06 (m) and Monday 2019-06-03 (r)" in "".join(warnings)


def test_calendars_that_overlap_give_a_day_of_both(study_of):
    late = rail()
    late["calendar"][0]["start_date"] = "20250301"
    study = study_of([metro(), late])
    assert f"on Monday {dt.date(2025, 3, 3)}," in (study.folder / "scenario.yaml").read_text()
    assert "day of its own" not in study_of.warnings


def test_stations_further_apart_keep_their_names_and_get_a_walk(study_of):
    study = study_of([metro(), rail(0.7, "Terminus")])
    assert study.network.railway.walks == (Walk("Gate", "Terminus", 10),)
    assert "assumed to walk between" in study_of.warnings
    problem = problem_of(study.folder / "scenario.yaml")
    assert not assess(problem, [problem.today])[0].violations


def test_namesakes_of_two_operators_that_are_a_walk_apart_get_their_operators_name(study_of):
    (walk,) = study_of([metro(), rail(0.7, "Gate")]).network.railway.walks
    assert {walk.start, walk.end} == {"Gate (Metro)", "Gate (Rail)"}


def test_a_named_walk_keeps_a_network_that_is_too_far_for_a_guess(study_of):
    feeds = [metro(), rail(1.5, "Terminus")]
    assert len(study_of(feeds).network.railway.lines) == 1
    assert "connect them with --walk" in study_of.warnings
    railway = study_of(feeds, "--walk", "Terminus=Gate=18").network.railway
    assert (len(railway.lines), railway.walks) == (2, (Walk("Terminus", "Gate", 18),))


def test_a_link_to_build_is_a_work_with_a_walk_beside_it_and_services_across_it(study_of):
    study = study_of([metro(), rail(1.4, "Terminus")], "--build", "Terminus=Gate=6e8")
    (name, work), railway = *study.scenario.works.items(), study.network.railway
    assert (name, work.cost, work.lines) == ("Terminus-Gate link", 6e8, [name])
    assert railway.section("Terminus", "Gate").km == pytest.approx(1.4, abs=0.002)
    assert [walk.minutes for walk in railway.walks] == [20]
    assert "Heath-Moor-Terminus-Gate-Market-Park" in through(study)


def test_new_track_may_have_new_stations_near_and_far_and_end_at_one(study_of):
    track = "Terminus=Old Town=Gate=Beacon@0.05,32=9e8"
    study = study_of([metro(), rail(1.4, "Terminus")], "--build", track)
    (name, work), railway = *study.scenario.works.items(), study.network.railway
    assert (work.cost, railway.lines[name]) == (9e8, ["Terminus", "Old Town", "Gate", "Beacon"])
    kms = [section.km for section in railway.sections if section.line == name]
    assert kms == pytest.approx([0.7, 0.7, 5.56], abs=0.002)
    assert {new: own.like for new, own in study.scenario.new_stations.items()} == {"Beacon": "Gate"}
    assert "Heath-Moor-Terminus-Old Town-Gate-Beacon" in through(study)
    assert "Old Town is a new station" in study_of.warnings
    assert "has no trains" not in study_of.warnings


def fan(agency, side, hub_km):
    """Twelve branches from one terminus. The first has most trains."""
    ends = {letter: (side * 9, n - 6) for n, letter in enumerate("BCDEFGHIJKLM")}
    feed = FeedFiles({"A": (hub_km, 0), "T": (side * 4, 0)} | ends)
    for end in ends:
        feed.run(f"{agency}{end}", f"AT{end}", 4 if end == "B" else 1, 28800 + 7 * ord(end))
    feed["agency"][0]["agency_name"] = agency
    for stop in feed["stops"]:
        stop["stop_name"] = f"{agency}{stop['stop_id']}"
    return feed


@pytest.mark.parametrize(("gap_km", "options"), [(0.1, []), (1.5, ["--build", "WestA=EastA"])])
def test_where_too_many_services_could_run_through_the_busiest_are_listed(
    study_of, gap_km, options
):
    study = study_of([fan("West", -1, 0), fan("East", 1, gap_km)], *options)
    ends = [{r.stations[0], r.stations[-1]} for r in study.network.routes.values() if r.through]
    assert (len(ends), ends[0]) == (24, {"WestB", "EastB"})
    assert len(set().union(*ends)) == 24
    assert "There are 144 possible through services" in study_of.warnings


def test_todays_trains_keep_to_the_old_track_beside_a_shorter_one_to_build(study_of):
    study = study_of([FeedFiles().run("metro", "ABTSC")], "--build", "B=C", "--build", "A=B")
    assert {arc.line for arc in study.network.routes["metro"].arcs} == {"metro"}


def test_a_connection_to_build_is_needed_by_the_services_that_take_it(study_of):
    study = study_of([metro(), rail()], "--build", "Gate=90000000")
    (designed,) = (route for route in study.network.routes.values() if route.designed)
    assert set(designed.works) == {"Gate connection"}
    assert study.scenario.works["Gate connection"].cost == 9e7


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["--walk", "Gate=Nowhere"], "--walk: these routes call at no stop 'Nowhere'"),
        (["--walk", "A=Park"], "several feeds have a stop 'A'. Write m:A or r:A"),
        (["--walk", "Heath=Park"], "takes 229 minutes, and the limit is 60"),
        (["--walk", "Gate=Moor=soon"], "--walk is 'Gate=Moor=soon'"),
        (["--walk", "Gate=Gate"], "are one station"),
        (["--build", "Moor=Parc"], "no stop 'Parc'. Did you mean"),
        (["--build", "Moor=Mill@north"], "'Mill@north' is not a new station"),
        (["--build", "Moor=Mill@32,0"], "km from the nearest station. Write its latitude first"),
        (["--build", "Moor=Park@0,32"], "there is a station 'Park'"),
        (["--build", "Moor=Mill=Mill=Park"], "has a station twice"),
        (["--build", "Market"], "only one line is at 'Market'"),
        (["--build", "Moor=Park", "--build", "Park=Moor"], "twice"),
        (["--through-at", "Gate"], "no train of the routes to study runs through 'Gate'"),
    ],
)
def test_a_walk_or_a_work_that_makes_no_sense_is_refused(study_of, options, fault):
    with pytest.raises(InputError, match=fault):
        study_of([metro(), rail()], *options)


def test_a_small_operators_train_km_are_checked_apart_from_a_large_ones(study_of):
    large = metro().run("1", "ABC", 50, 28830)
    small = rail()
    del small["trips"][5:]
    study_of([large, small], "--period", "8-9", "--direction", "busier")
    assert "95 for the feed's 60 in am_peak on Rail (+60%)" in study_of.warnings


def test_one_feed_named_twice_is_refused(tmp_path):
    with pytest.raises(InputError, match="named twice"):
        import_feed([metro().write(tmp_path), tmp_path])


def test_an_operators_branch_trains_are_not_through_and_pay_one_base_fare(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\nNorth,Centre,300\n")
    options = ["--period", "am=07:00-10:00", "--demand", tmp_path / "od.csv"]
    invoke(import_gtfs, TWO_AGENCIES, "--out", tmp_path / "out", *options)
    fares = {"lines.red.base_fare": 2, "lines.green.base_fare": 2, "lines.rail.base_fare": 3}
    problem = problem_of(tmp_path / "out/scenario.yaml", fares)
    assert assess(problem, [problem.today])[0].fares == pytest.approx(200)
    assert {c.station for c in problem.scenario.design.connections} == {"Gate"}
    for route in problem.network.routes.values():
        assert route.through == (len({problem.scenario.operator(a.line) for a in route.arcs}) > 1)


def test_without_todays_through_trains_their_parts_end_where_they_are_linked(study_of):
    """The routes overlap from B to C, and are linked at C: so no part ends at the junction."""
    feed = FeedFiles().run("main", "ABCDE", start=28860).run("west", "STBC", back=False)
    feed.run("east", "CDE", start=28800 + 580, back=False)
    for number, trip in enumerate(feed["trips"][8:]):
        trip["block_id"] = number % 4 + 1
    study = study_of([feed], "--direction", "busier")
    routes = {"".join(r.stations): r.through for r in study.network.routes.values()}
    assert routes == {"ABCDE": False, "STBCDE": True, "STBC": False, "CDE": False}
    assert "1 service through C. Without them, trains would end there" in study_of.warnings


def test_the_user_may_say_where_trains_run_through_or_that_none_do(study_of):
    feed = in_blocks(handing_over())
    assert through(study_of([feed])) == {"S-T-B-C-D-E"}
    assert not through(study_of([feed], "--through-at", "none"))
    routes = study_of([feed], "--through-at", "C").network.routes.values()
    assert {"".join(r.stations) for r in routes if not r.through} == {"STBC", "CDE"}


@pytest.mark.parametrize(
    ("short", "long", "name"),
    [
        ("", "", "A-E"),
        ("", "Aston - Eden", "A-E"),
        ("7", "", "Line 7"),
        ("AIR", "Airport Line", "Airport Line"),
        ("Local", "", "local"),
    ],
)
def test_a_service_has_a_name_that_passengers_know(imported, short, long, name):
    feed = FeedFiles().run("07", "ABCDE")
    feed["routes"][0] |= {"route_short_name": short, "route_long_name": long}
    assert list(today(imported(feed))) == [name]


def test_the_stopping_train_has_the_routes_name_though_expresses_are_commoner(imported):
    feed = FeedFiles().run("red", "ABcDE", 6).run("red", "ABCDE", 2, 28900).run("red", "BCD", 2)
    assert {s.name: s.skips for s in imported(feed).services} == {
        "red": (),
        "red express": ("C",),
        "red B-D": (),
    }
