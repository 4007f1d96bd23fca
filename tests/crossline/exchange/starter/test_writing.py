from dataclasses import replace

import openpyxl
import polars as pl
import pytest

from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.solving import solve_case
from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.starter.example import example_draft
from crossline.exchange.starter.sources import DemandFiles
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.problem import Problem
from flows.cli.import_gtfs import import_gtfs
from flows.cli.init import init
from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import FeedFiles, a_whole_day, between, invoke, y_feed
from tests.support import problem_of


def demand_of(scenario):
    study = load_study(scenario)
    return hourly_demand(read_ridership(study), study.scenario)


def violations(scenario, variant):
    """Those of the first plan that this case of a run would store."""
    study = load_study(scenario, {"search": {"particles": 10, "iterations": 5}})
    problem = Problem.build(study.scenario, study.network, demand_of(scenario), study.periods()[0])
    plans = solve_case(problem, Case(study.periods()[0], variant)).plans
    return list(assess(problem, plans[:1])[0].violations)


def starter_for(feed, tmp_path, demand=()):
    draft, _ = import_feed(feed.write(tmp_path / "feed"))
    return write_starter(draft, tmp_path / "out", DemandFiles(demand))


def test_init_writes_a_study_with_a_through_service_and_says_its_demand_is_synthetic(tmp_path):
    result = invoke(init, tmp_path / "my study")
    scenario = tmp_path / "my study" / "scenario.yaml"
    assert load_study(scenario).network.routes["through"].through
    assert demand_of(scenario).height == 9 * 8
    assert "SYNTHETIC PLACEHOLDER" in result.stderr
    assert "SYNTHETIC PLACEHOLDER" in scenario.read_text()


def test_a_starter_has_the_limits_and_the_appraisal_of_a_real_study_marked_as_assumed(tmp_path):
    feed = y_feed().write(tmp_path / "feed")
    invoke(import_gtfs, feed, "--build", "S=E", "--out", tmp_path)
    text = (tmp_path / "scenario.yaml").read_text()
    scenario = load_study(tmp_path / "scenario.yaml").scenario
    limits, appraisal, (work,) = scenario.limits, scenario.appraisal, scenario.works.values()
    assert "recommend" not in text
    assert (limits.max_occupation, limits.keep_service) == (0.85, 0.75)
    assert (scenario.costs.per_stop_for, scenario.choice.wait_weight) == ("all", 1.5)
    assert scenario.choice.scale * scenario.costs.value_of_time == 0.2
    assert (appraisal.stage, appraisal.years, appraisal.elasticity) == ("strategic", 60, -1.1)
    assert (work.build_years, work.upkeep, work.life_years) == (5, 4_245_000, 100)
    for block in ("train", "costs", "limits", "choice", "access", "appraisal", "delays"):
        values = text.split(f"\n{block}:\n")[1].split("\n\n")[0].splitlines()
        assert all("# assumed" in value for value in values if not value.startswith("  #"))


def test_people_choose_stations_only_where_these_have_coordinates(tmp_path):
    assert load_study(write_starter(example_draft("x"), tmp_path).scenario).scenario.access is None


def test_nothing_is_written_over_a_users_file_without_force(tmp_path):
    (tmp_path / "stations.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds stations\.csv.*--force"):
        write_starter(example_draft("x"), tmp_path)
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("stations.csv", "mine")]
    write_starter(example_draft("x"), tmp_path, force=True)
    assert "Harbour" in (tmp_path / "stations.csv").read_text()


def test_import_takes_routes_with_spaces_between_and_names_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y_feed().run("other", "AS").write(tmp_path / "city")
    result = invoke(import_gtfs, "city", "--routes", "metro", "suburb", "--period", "8-10")
    scenario = load_study(tmp_path / "city-scenario" / "scenario.yaml").scenario
    assert scenario.current_plan == {"metro": 6, "suburb": 2}
    assert "Monday 2025-01-06, 08:00 to 10:00" in result.stdout
    with pytest.raises(InputError, match="--period is 'rush'"):
        invoke(import_gtfs, "city", "--period", "rush")


def test_every_commented_setting_works_once_its_mark_is_taken_off(tmp_path):
    scenario = starter_for(y_feed(), tmp_path).scenario
    text = scenario.read_text()
    for key in (
        "currency:",
        "days:",
        "quality:",
        "short_turns:",
        "operating_budget:",
        "sensitivity:",
        "  limits.",
        "  costs.",
    ):
        assert f"# {key}" in text
        text = text.replace(f"# {key}", key)
    scenario.write_text(text)
    designed = [r for r in load_study(scenario).network.routes.values() if r.designed]
    assert {"".join(route.stations) for route in designed} == {"STBA", "STBCDE", "AB", "BCDE"}


def test_names_with_quotes_commas_yaml_or_sql_stay_text(tmp_path):
    names = {
        "A": "x'); DROP TABLE plans; --",
        "B": 'The "Cross", #1: {{ 7 * 7 }}',
        "C": "two\nlines: [a]",
        "D": "罗湖 \\n 🚇",
        "E": "null",
        "S": "007",
    }
    feed = y_feed().run("metro", "ABcdE", 2)
    for stop, name in names.items():
        feed.stop(stop)["stop_name"] = name
    feed["routes"][0]["route_short_name"] = "a.b=c, 'd'"
    scenario = starter_for(feed, tmp_path).scenario
    routes = load_study(scenario).network.routes
    assert routes["ab c 'd'"].stations == tuple(names[s].replace("\n", " ") for s in "ABCDE")
    assert routes["suburb"].stations == ("007", "T", names["B"])
    assert demand_of(scenario).height == 7 * 6
    assert routes["ab c 'd' express"].skips == ("two lines: [a]", names["D"])


def test_no_name_in_the_check_is_a_formula(tmp_path):
    feed = y_feed()
    feed.stop("A")["stop_name"] = "=1+1"
    check = pl.read_csv(starter_for(feed, tmp_path).scenario.parent / "feed_check.csv")
    assert {name for name in check["station"].drop_nulls() if "1+1" in name} == {"'=1+1"}


def test_real_ridership_replaces_the_placeholder_and_sizes_the_train(tmp_path):
    od = tmp_path / "od.csv"
    od.write_text("origin,destination,trips\nS,E,6400\n")
    starter = starter_for(y_feed(), tmp_path, [od])
    assert not starter.warnings
    assert "PLACEHOLDER" not in starter.scenario.read_text()
    assert "synthetic_od.csv" not in starter.files
    assert demand_of(starter.scenario).select(pl.sum("trips_per_hour")).item() == 6400
    assert load_study(starter.scenario).scenario.train.capacity == 6400 / 4 / 0.8


@pytest.mark.parametrize("back", [True, False])
def test_a_train_that_only_counted_trips_need_takes_the_place_of_a_shorter_one(tmp_path, back):
    feed = FeedFiles()
    for hour in (8, 9, 10):
        feed.run("main", "ABCD", 4, hour * 3600)
    feed.run("long", "ABCDE", 1, 28900, back=back)
    (tmp_path / "od.csv").write_text("origin,destination,trips\nE,A,10\n")
    draft, _ = import_feed(
        feed.write(tmp_path / "f"), ImportOptions(periods=between("8:00", "11:00"))
    )
    starter = write_starter(draft, tmp_path / "out", DemandFiles([tmp_path / "od.csv"]))
    assert load_study(starter.scenario).scenario.current_plan == {"main": 3, "long": 1}
    assert violations(starter.scenario, "current") == []


def test_ridership_that_does_not_match_the_feed_is_a_warning(tmp_path):
    od = tmp_path / "od.csv"
    od.write_text("origin,destination,trips\nS,Elsewhere,10\n")
    assert "Elsewhere" in starter_for(y_feed(), tmp_path, [od]).warnings[0]


@pytest.mark.parametrize("variant", ["current", "base", "no_through"])
def test_the_example_has_a_feasible_plan_in_every_case(tmp_path, variant):
    assert violations(write_starter(example_draft("x"), tmp_path).scenario, variant) == []


@pytest.mark.parametrize("variant", ["current", "base", "no_through"])
def test_a_branch_that_has_no_shuttle_has_a_plan_in_every_case(tmp_path, variant):
    feed = FeedFiles().run("east", "ABCDE").run("south", "ABTS")
    assert violations(starter_for(feed, tmp_path).scenario, variant) == []


def test_limits_widen_to_fit_a_very_frequent_and_a_very_rare_service(tmp_path):
    feed = y_feed().run("metro", "ABCDE", 30, 28810).run("suburb", "STBC", 1, 28900)
    scenario = starter_for(feed, tmp_path).scenario
    assert load_study(scenario).scenario.current_plan["metro"] == 42
    assert violations(scenario, "current") == []


def test_expresses_that_overtake_get_the_policy_that_allows_it(tmp_path):
    feed = y_feed().run("metro", "AbcdE", 10, 28900)
    scenario = starter_for(feed, tmp_path).scenario
    assert load_study(scenario).scenario.limits.headway_policy == "overtaking"
    assert violations(scenario, "current") == []


def test_every_period_has_todays_plan_and_a_placeholder_that_half_fills_it(tmp_path):
    scenario = starter_for(a_whole_day(), tmp_path).scenario
    for period, trains in {"am_peak": 12, "midday": 6, "evening": 4}.items():
        problem = problem_of(scenario, period=period)
        (metro,) = assess(problem, [problem.today])[0].services.values()
        assert metro.trains_per_hour == trains
        assert metro.peak_load_factor == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(
    ("table", "periods", "warning"),
    [
        ("origin,destination,trips\nA,E,10", ["am_peak"], "read as the trips of 08:00 to 09:00"),
        ("origin,destination,hour,trips\nA,E,12,10", ["midday"], "left out: am_peak, early"),
    ],
)
def test_only_the_periods_with_ridership_are_kept(tmp_path, table, periods, warning):
    (tmp_path / "od.csv").write_text(table)
    starter = starter_for(a_whole_day(), tmp_path, [tmp_path / "od.csv"])
    scenario = load_study(starter.scenario).scenario
    assert (list(scenario.periods), list(scenario.services)) == (periods, ["metro"])
    assert warning in starter.warnings[0]


def test_a_workbook_with_its_own_codes_and_named_periods(tmp_path):
    book = openpyxl.Workbook()
    for name, trips in (("Weekday", 6400), ("Sunday", 1)):
        sheet = book.create_sheet(name)
        sheet.append(["origin", "destination", "rush"])
        sheet.append(["south", "E", trips])
    book.save(tmp_path / "od.xlsx")
    (tmp_path / "codes.csv").write_text("alias,station\nsouth,S\n")
    files = ["--demand", tmp_path / "od.xlsx", "--aliases", tmp_path / "codes.csv"]
    options = ["--sheet", "Weekday", "--period", "rush=8-9", "--out", tmp_path / "out"]
    invoke(import_gtfs, y_feed().write(tmp_path / "feed"), *files, *options)
    found = demand_of(tmp_path / "out/scenario.yaml")
    assert found.select("period", "origin", "trips_per_hour").rows() == [("rush", "S", 6400)]


def test_a_draft_that_does_not_load_leaves_no_files(tmp_path):
    draft = example_draft("x")
    broken = replace(draft, stations=draft.stations.with_columns(dwell_s=-1))
    with pytest.raises(InputError, match="dwell_s"):
        write_starter(broken, tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_connections_beyond_a_quick_search_are_comments(tmp_path):
    places = {f"{name}": (2 * x, 0) for x, name in enumerate("ABCDEFGH")}
    places |= {name: (2 * x, 3) for x, name in enumerate("STUVWXYZ")}
    feed = FeedFiles(places).run("metro", "ABCDEFGH")
    for branch in zip("STUVWXYZ", "ABCDEFGH", strict=True):
        feed.run(branch[0], "".join(branch))
    scenario = starter_for(feed, tmp_path).scenario
    assert len(load_study(scenario).scenario.design.connections) == 3
    assert scenario.read_text().count("# - {station:") == 5


def test_pairs_that_expresses_leave_without_a_path_get_a_warning_and_no_trips(tmp_path):
    feed = FeedFiles().run("metro", "ABcDE").run("metro", "AbCDE", start=28900)
    starter = starter_for(feed, tmp_path)
    assert "(2 over all periods), such as B to C in am_peak" in starter.warnings[0]
    assert demand_of(starter.scenario).height == 5 * 4 - 2
