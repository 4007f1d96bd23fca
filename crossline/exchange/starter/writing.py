"""Writing a starter scenario and its files to a folder."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from crossline.exchange.starter.checking import CHECK, check_plans
from crossline.exchange.starter.connections import DraftDesign, choose_design
from crossline.exchange.starter.coverage import stations_without_trains
from crossline.exchange.starter.draft import Draft
from crossline.exchange.starter.placeholder import placeholder_demand
from crossline.exchange.starter.ridership import FittedDraft, fit_to_ridership
from crossline.exchange.starter.sources import DemandEntry, DemandFiles, list_entries
from crossline.exchange.starter.text import (
    PLACEHOLDER,
    aliases_text,
    scenario_text,
    stations_text,
    walks_text,
)
from crossline.inputs.scenario.study import StudySetup, load_study
from schemas.errors import InputError

SCENARIO = "scenario.yaml"


@dataclass(frozen=True)
class Starter:
    draft: Draft
    """As it was written."""
    scenario: Path
    files: tuple[str, ...]
    warnings: tuple[str, ...]


def write_starter(
    draft: Draft, folder: Path, demand: DemandFiles | None = None, *, force: bool = False
) -> Starter:
    """Write the draft's files, or none. With no `demand`, a synthetic placeholder is among them."""
    draft, entries, doubts = list_entries(draft, demand or DemandFiles())
    files = {SCENARIO: "", **_tables(draft)}
    files |= dict.fromkeys([PLACEHOLDER] * (not entries) + [CHECK] * bool(draft.counted), "")
    if not force and (taken := [name for name in files if os.path.lexists(folder / name)]):
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. "
            "Choose another folder, or pass --force to overwrite."
        )

    with TemporaryDirectory() as trial:

        def load(draft: Draft, entries: Sequence[DemandEntry]) -> StudySetup:
            located = [replace(entry, path=entry.path.resolve()) for entry in entries]
            text = scenario_text(draft, located, {}, DraftDesign())
            _write(Path(trial), {**_tables(draft), SCENARIO: text})
            return load_study(Path(trial) / SCENARIO)

        if entries:
            fitted = fit_to_ridership(draft, entries, load)
        else:
            study = load(draft, ())
            trips, unserved = placeholder_demand(draft, study)
            files[PLACEHOLDER] = trips.write_csv(float_scientific=False)
            fitted = FittedDraft(draft, (), study, warnings=(*unserved, _synthetic(folder)))
    draft, gaps = fitted.draft, stations_without_trains(fitted.draft)
    if draft.counted:
        table, misfits = check_plans(fitted.study, draft.counted)
        files[CHECK], gaps = table.write_csv(float_precision=2), misfits + gaps
    files |= _tables(draft)
    design = choose_design(draft, fitted.study)
    draft = replace(draft, services=(*draft.services, *design.listed))
    doubts += design.warnings
    files[SCENARIO] = scenario_text(
        replace(draft, source=(*draft.source, *gaps, *doubts)),
        [replace(entry, path=_seen_from(folder, entry.path)) for entry in fitted.entries],
        fitted.capacities,
        design,
    )
    _write(folder, files)
    warnings = (*gaps, *doubts, *(text.replace(trial, str(folder)) for text in fitted.warnings))
    return Starter(draft, folder / SCENARIO, tuple(files), warnings)


def _tables(draft: Draft) -> dict[str, str]:
    files = {"stations.csv": stations_text(draft)}
    if draft.interchanges.height:
        files["interchanges.csv"] = draft.interchanges.write_csv()
    if draft.walks:
        files["walks.csv"] = walks_text(draft)
    if draft.aliases:
        files["aliases.csv"] = aliases_text(draft)
    return files


def _synthetic(folder: Path) -> str:
    return (
        f"The demand in {folder / PLACEHOLDER} is a SYNTHETIC PLACEHOLDER. Results mean "
        f"nothing until 'demand' in {SCENARIO} names your own ridership."
    )


def _seen_from(folder: Path, file: Path) -> Path:
    """Relative for a file in or beside the folder, so that the two can move together."""
    folder, file = folder.resolve(), file.resolve()
    near = file.is_relative_to(folder.parent)
    return Path(os.path.relpath(file, folder)) if near else file


def _write(folder: Path, files: Mapping[str, str]) -> None:
    """All are written aside first, so that a full disk leaves no half of a scenario."""
    if taken := [name for name in files if (folder / name).is_dir()]:
        raise InputError(f"Cannot write {folder / taken[0]}: it is a folder. Choose another.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".") as aside:
            for name, text in files.items():
                (Path(aside) / name).write_text(text, encoding="utf-8")
            for name in files:
                (Path(aside) / name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder."
        ) from None
