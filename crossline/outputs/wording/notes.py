"""The Markdown that a run leaves in the Prefect UI."""

from base64 import b64encode
from collections.abc import Mapping

from crossline import markdown as md
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions, decision_sentences, options_grid
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.differences import Baselines, differences, run_title
from crossline.outputs.wording.summary import files_grid, plans_grid, rejections_grid
from crossline.outputs.wording.trains import trains_sentence
from crossline.outputs.wording.verdict import verdict
from schemas.tables import Tables


def recommendation_note(run: StoredRun, links: Mapping[str, str]) -> str:
    """`links` are addresses, by their titles."""
    parts = [
        f"# {md.text(run.scenario.name)}: what to run",
        md.text(f"This is {run_title(run)}."),
        " · ".join(f"[{title}](<{url}>)" for title, url in links.items()),
        f"**{md.text(headline(run))}** {md.text(' '.join(decision_sentences(run)))}",
        *(md.text(trains_sentence(run, period)) for period in run.periods),
        *([md.table(*options)] if (options := options_grid(run))[1] else []),
        *(f"**Caution:** {md.text(caution)}" for caution in decision_cautions(run)),
    ]
    for period in run.periods:
        parts += [f"## {md.text(period)}", md.text(" ".join(verdict(run, period)))]
        parts += [f"**Caution:** {md.text(caution)}" for caution in cautions(run, period)]
        parts.append(md.table(*plans_grid(run, period)))
    return "\n\n".join(parts)


def fronts_note(charts: dict[str, bytes]) -> str:
    """Each period's PNG goes in as a data URI, so the UI needs no access to the data folder."""
    return "\n\n".join(
        f"## {md.text(period)}\n\n![The front](data:image/png;base64,{b64encode(png).decode()})"
        for period, png in charts.items()
    )


def quality_note(tables: Tables) -> str:
    checks = tables["validation_results"].select("description", "success", "observed").rows()
    parts = ["# Data quality", md.table(*files_grid(tables))]
    parts += [f"**Warning:** {md.text(warning)}" for warning in tables["ingests"]["warnings"][0]]
    if not tables["rejected_rows"].is_empty():
        parts.append(md.table(*rejections_grid(tables)))
    rows = [(what, "passed" if held else "FAILED", seen) for what, held, seen in checks]
    return "\n\n".join([*parts, md.table(["Expectation", "Result", "Observed"], rows)])


def changes_note(run: StoredRun, official: Baselines) -> str:
    if not official:
        return f"# What changed\n\n{md.text(run.scenario.name)} had no official plan before this."
    parts = []
    for was, periods in official:
        parts += ["# What changed", md.text(f"From {run_title(was)} to {run_title(run)}.")]
        for difference in differences(was, run, periods):
            parts += [f"## {md.text(difference.title)}", md.text(difference.sentence)]
            if difference.grid[1]:
                parts.append(md.table(*difference.grid))
    return "\n\n".join(parts)
