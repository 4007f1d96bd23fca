"""The `explore` flow: ingest, rank the connections, and publish the ranking."""

import logging

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from crossline.decisions.exploring.links import links_to_explore
from crossline.decisions.exploring.ranking import rank_connections
from crossline.decisions.exploring.table import options_table
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.outputs.results.run_tables import now, with_keys
from crossline.outputs.wording.through_options import ranking_note
from crossline.pace import keeping_pace, now_doing
from flows import parameters as p
from flows.ingest import ingest_study
from flows.progress import remedy_first, tell
from flows.solving import task_workers
from tasks.ingest import read_scenario
from tasks.publish import publish
from warehouse.commits import new_id


@flow(persist_result=False)
@remedy_first
def explore(
    scenario: p.ScenarioPath = "",
    periods: p.Periods = [],  # noqa: B006
    overrides: p.Overrides = [],  # noqa: B006
    dask: p.Dask = "",
    data_dir: p.DataDir = "",
) -> str:
    """Rank the works, and the places where two lines meet, by what through running would save."""
    warehouse, path = p.open_warehouse(data_dir), p.scenario_path(scenario) or PAPER_CASE
    changes = p.all_overrides(overrides, {})
    study = read_scenario(path, changes, designed=False)
    names, name = study.periods(p.filled(periods)), study.scenario.name
    links = links_to_explore(study, str(path))
    for doubt in p.doubts(study.scenario):
        tell(doubt, logging.WARNING)

    with keeping_pace(tell):
        now_doing("Reading the ridership")
        ingested = ingest_study(study, warehouse, what_if=bool(changes))
        with task_workers(dask, warehouse.solved) as workers:
            rankings = rank_connections(study, ingested.demand, names, links, workers)
    for warning in (text for ranking in rankings for text in ranking.warnings):
        tell(warning, logging.WARNING)

    options, own_id = options_table(study.scenario, rankings), new_id()
    keys = {"exploration_id": own_id, "ingest_id": ingested.id, "scenario": name}
    tables = with_keys({"through_options": options}, **keys, finished_at=now())
    publish(warehouse, "explorations", own_id, name, tables)
    note = ranking_note(options, study.scenario.currency)
    create_markdown_artifact(note, "through-options", "Where through running would pay")
    tell(f"The ranking is stored as exploration {own_id}.")
    return own_id
