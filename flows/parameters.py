"""The flows' parameters, titled and described for the run form in the Prefect UI."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from crossline.scenario.overrides import parse_overrides
from warehouse import Warehouse

UNCHANGED: Literal["as in the scenario"] = "as in the scenario"


def _field(title: str, description: str) -> Any:
    # Prefect overwrites `Field(title=...)` with the parameter's name.
    return Field(description=description, json_schema_extra={"title": title})


ScenarioPath = Annotated[
    str, _field("Scenario", "The path of the scenario's YAML file. Empty: the bundled paper case.")
]
Periods = Annotated[
    list[str], _field("Periods", "The periods to plan, such as am_peak. Empty: all of them.")
]
SolverChoice = Annotated[
    Literal["as in the scenario", "auto", "cpso", "exact"],
    _field("Solver", "auto searches with the swarm, then proves the result where it can."),
]
# The form shows an optional number as a choice between "float" and "None", so 0 stands for none.
ValueOfTime = Annotated[
    float,
    _field("Value of time", "What a passenger's minute is worth. 0: as in the scenario."),
]
LoadFactor = Annotated[
    float,
    _field("Highest load factor", "0.9 fills trains to 90 %. 0: as in the scenario."),
]
PolicyChoice = Annotated[
    Literal["as in the scenario", "unbalanced", "balanced", "overtaking"],
    _field(
        "Headway policy",
        "unbalanced widens only the gaps in front of trains that skip stops; balanced keeps all "
        "gaps equal; overtaking needs passing loops.",
    ),
]
BaseOnly = Annotated[
    bool, _field("Base case only", "Quicker: leave out the comparisons and the sensitivity cases.")
]
Overrides = Annotated[
    list[str],
    _field("Further overrides", "Other scenario keys, each as KEY=VALUE: train.capacity=1800."),
]
Dask = Annotated[
    str, _field("Dask", "local, or a scheduler's address. Empty: threads on this machine.")
]
DataDir = Annotated[
    str, _field("Data folder", "Where results are stored. Empty: CROSSLINE_DATA_DIR, or ./data.")
]


def scenario_path(scenario: str) -> Path | None:
    return Path(scenario.strip()) if scenario.strip() else None


def open_warehouse(data_dir: str) -> Warehouse:
    return Warehouse(Path(data_dir or os.environ.get("CROSSLINE_DATA_DIR") or "data"))


def all_overrides(settings: list[str], fields: dict[str, Any]) -> dict[str, Any]:
    """The form's own fields that were filled in, then the further overrides."""
    filled = {key: value for key, value in fields.items() if value not in (0, UNCHANGED)}
    return filled | parse_overrides(setting for setting in settings if setting.strip())
