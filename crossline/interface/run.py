"""A finished run, whether it was just made or is stored."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from crossline.outputs.results.afterwards import with_findings
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions, decision_sentences
from crossline.outputs.wording.verdict import verdict
from schemas.errors import InputError, suggest
from warehouse import Warehouse
from warehouse.reading import read_exploration, read_run

_ENDINGS = (".html", ".htm", ".xlsx", ".png")


class Run:
    """What `Study.plan` and `open_run` give. A notebook shows its answer and its map."""

    def __init__(self, stored: StoredRun, explored: pl.DataFrame | None = None) -> None:
        self._stored, self._explored = with_findings(stored), explored

    @property
    def id(self) -> str:
        return self._stored.id

    @property
    def periods(self) -> list[str]:
        return list(self._stored.periods)

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """This run's rows of each table of the warehouse, by the table's name."""
        return self._stored.tables

    @property
    def answer(self) -> str:
        """The decision in one sentence, as at the top of the report."""
        return headline(self._stored)

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of its scenario, with the defaults and overrides."""
        return self._stored.scenario.model_dump(mode="json")

    def verdict(self, period: str | None = None) -> list[str]:
        """What to run in a period, by default the first, and how firm that is."""
        return verdict(self._stored, self._period(period))

    def trains(
        self, period: str | None = None
    ) -> tuple[dict[str, int], dict[str, list[str]]] | None:
        """The frequencies and skips that it recommends, or that a what-if was given, if any."""
        stored, period = self._stored, self._period(period)
        if not (row := stored.given(period) or stored.pick(period, "recommended")):
            return None
        plan = stored.plan(row)
        return dict(plan.frequencies), {n: list(plan.skips.get(n, ())) for n in plan.frequencies}

    def write_report(self, path: str | os.PathLike[str]) -> Path:
        """By its ending: the report as .html, the workbook as .xlsx, or the map as .png."""
        from crossline.outputs.report.saving import save_report

        file = Path(path).expanduser()
        if (ending := file.suffix.lower()) not in _ENDINGS:
            raise InputError(
                f"The report is to be {str(file)!r}. End it with .html, .xlsx or .png."
            )
        return save_report(
            self._stored,
            file.parent,
            xlsx=ending == ".xlsx",
            name=file.name,
            explored=self._explored,
        )

    def _period(self, name: str | None) -> str:
        if name is not None and name not in self.periods:
            raise InputError(f"The run has no period {name!r}. {suggest(name, self.periods)}")
        return name or self.periods[0]

    def __repr__(self) -> str:
        return f"<Run of {self._stored.scenario.name}: {self.answer}>"

    def __str__(self) -> str:
        run = self._stored
        return "\n".join([self.answer, *decision_sentences(run), *decision_cautions(run)])

    def _repr_html_(self) -> str:
        from crossline.outputs.report.notebook import run_cell

        return run_cell(self._stored)


def open_run(name: str | None = None, data_dir: str | os.PathLike[str] | None = None) -> Run:
    """A stored run, by its id, the start of its id, or its what-if name.

    By default it is the latest that is not a what-if, in CROSSLINE_DATA_DIR or else `data`.
    """
    folder = Path(data_dir or os.environ.get("CROSSLINE_DATA_DIR") or "data")
    warehouse = Warehouse(folder.expanduser())
    stored = StoredRun(read_run(warehouse, name))
    return Run(stored, read_exploration(warehouse, stored.scenario.name))
