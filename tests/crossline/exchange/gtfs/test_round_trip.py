from crossline.exchange.gtfs.exporting import export_feed, write_feed
from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.scenario.study import EXAMPLES, load_study
from crossline.network.plan import todays_plan
from tests.support import plan_without_prefect


def test_the_ring_cases_recommended_plan_comes_back_from_its_feed(tmp_path):
    settings = {"search": {"particles": 10, "iterations": 10}}
    run = plan_without_prefect(EXAMPLES / "ring/scenario.yaml", settings, base_only=True)
    write_feed(export_feed(run, "https://example.org")[0], tmp_path / "ring.zip")
    study = load_study(write_starter(import_feed(tmp_path / "ring.zip")[0], tmp_path).scenario)
    plan = todays_plan(study.network, study.scenario, "am_peak")

    plans = run["plans"].filter(run["plans"]["picks"].list.contains("recommended"))
    planned = run["plan_services"].join(plans, on=["case_id", "plan_id"], how="semi")
    assert {
        name: (list(route.stations), plan.frequencies[name], list(plan.stops(route)))
        for name, route in study.network.routes.items()
        if name in plan.frequencies
    } == {
        row["service"]: (row["route"], row["trains_per_hour"], row["stops"])
        for row in planned.iter_rows(named=True)
    }
    assert {"ring", "airport", "through"} <= plan.frequencies.keys()
