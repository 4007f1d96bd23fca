"""Copies of the examples that ship with crossline."""

import shutil
from pathlib import Path

from crossline.scenario.study import EXAMPLES
from schemas.errors import InputError


def copy_example(name: str, folder: Path, force: bool) -> list[str]:
    """The names of what was written."""
    names = sorted(entry.name for entry in (EXAMPLES / name).iterdir())
    if not force and (taken := [each for each in names if (folder / each).exists()]):
        raise InputError(f"{folder} already has {taken[0]}. Name another folder, or pass --force.")
    for file in (each for each in (EXAMPLES / name).rglob("*") if each.is_file()):
        copy = folder / file.relative_to(EXAMPLES / name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return names
