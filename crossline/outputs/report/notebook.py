"""A study or a run as a notebook's cell shows it."""

from collections.abc import Sequence
from uuid import uuid4

from markupsafe import Markup

from crossline.network.network import Network
from crossline.outputs.report.charts.network_map import network_map, railway_map
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.drawing.style import drawing
from crossline.outputs.report.period import PeriodView, busiest_of
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions, decision_sentences
from crossline.outputs.wording.trains import trains_sentence
from crossline.words import counted, listed, named_works
from schemas.scenario import Scenario

_CELL = Markup(
    '<div style="max-width: 760px; padding: 12px; background: #fff; color: #1d2733; '
    'font-family: Helvetica, Arial, sans-serif"><h3>{}</h3>{}{}</div>'
)


def study_cell(scenario: Scenario, network: Network) -> str:
    railway = network.railway
    sizes = {"station": railway.stations, "line": railway.lines, "service": network.routes}
    sentences = [
        f"{listed([counted(len(items), noun) for noun, items in sizes.items()])}, "
        f"in {listed(list(scenario.periods))}.",
        *[f"Not built yet: {named_works(list(scenario.works))}."] * bool(scenario.works),
    ]
    with drawing():
        return _cell(scenario.name, sentences, railway_map(scenario, railway))


def run_cell(run: StoredRun) -> str:
    to_run = [trains_sentence(run, period) for period in run.periods]
    sentences = [*decision_sentences(run), *decision_cautions(run), *to_run]
    busiest = busiest_of([PeriodView(run, name) for name in run.periods])
    with drawing():
        return _cell(headline(run), sentences, network_map(busiest, changes=False, high=420))


def _cell(title: str, sentences: Sequence[str], chart: Chart) -> str:
    paragraphs = Markup().join(Markup("<p>{}</p>").format(each) for each in sentences)
    return str(_CELL.format(title, paragraphs, Markup(chart.sheets[0].svg(uuid4().hex))))
