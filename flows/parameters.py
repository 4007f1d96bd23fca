"""The flows' parameters, titled and described for the run form in the Prefect UI."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from crossline.inputs.scenario.overrides import parse_overrides
from schemas.errors import InputError
from schemas.scenario import Scenario
from warehouse import Warehouse

UNCHANGED: Literal["as in the scenario"] = "as in the scenario"
START_DIR = "CROSSLINE_START_DIR"
"""Where `crossline serve` was started, for the relative paths in its forms."""
_MOST_LOAD_FACTOR = 3
_FACTORS = {
    "demand_factor": ("Demand growth", 4),
    "works.NAME.cost": ("Cost of the works", 10),
    "limits.operating_budget": ("The budget", 4),
}
"""For each key that a field multiplies: the field's title, and the most that is believed."""
_LEAST_FACTOR, _LOW_FACTOR = 0.5, 0.75
"""A factor below the first is refused, as 0.4 may mean 40 % more. Below the second, doubted."""


def _field(title: str, description: str) -> Any:
    # Prefect overwrites `Field(title=...)` with the parameter's name.
    return Field(description=description, json_schema_extra={"title": title})


ScenarioPath = Annotated[
    str, _field("Scenario", "The path of the scenario's YAML file. Empty: the bundled paper case.")
]
Periods = Annotated[
    list[str], _field("Periods", "The periods to plan, such as am_peak. Empty: all of them.")
]
CountedPeriods = Annotated[
    list[str], _field("Periods", "The periods to fit. Empty: all that have something to fit.")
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
    _field(
        "Highest load factor",
        "A share of capacity: 0.9 is 90 %. Leave it at 0 to keep the scenario's.",
    ),
]
Name = Annotated[str, _field("What-if name", "To find it by later, such as Growth to 2030.")]
DemandFactor = Annotated[
    float,
    _field(
        "Demand growth",
        "Multiplies all demand: 1.1 is 10 % more. Leave it at 0 to keep the scenario's.",
    ),
]
CapitalFactor = Annotated[
    float,
    _field(
        "Cost of the works",
        "Multiplies each work's estimate, before the allowance for overruns: 1.4 is 40 % more. "
        "Leave it at 0 to keep the scenario's.",
    ),
]
DiscountRate = Annotated[
    float,
    _field(
        "Discount rate",
        "For all years: 0.035 is 3.5 % a year. Leave it at 0 to keep the scenario's.",
    ),
]
Budget = Annotated[
    float,
    _field(
        "Budget for running trains",
        "Multiplies today's running cost: 1.1 allows 10 % more, and 1 no more than today. "
        "Leave it at 0 to keep the scenario's.",
    ),
]
StageChoice = Annotated[
    Literal["as in the scenario", "strategic", "outline", "full"],
    _field(
        "Stage of the design",
        "Sets the allowance for overruns (56, 33 or 30 %), and how far costs vary in the odds.",
    ),
]
Frequencies = Annotated[
    str,
    _field(
        "Exact plan: trains an hour",
        "To judge one plan in place of a search: urt=16, sr=12, through=6. Empty: search.",
    ),
]
Skips = Annotated[
    list[str],
    _field("Exact plan: stations to pass", "Each as SERVICE=STATION: through=E."),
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
    return _from_start_dir(scenario.strip()) if scenario.strip() else None


def open_warehouse(data_dir: str) -> Warehouse:
    return Warehouse(_from_start_dir(data_dir or os.environ.get("CROSSLINE_DATA_DIR") or "data"))


def _from_start_dir(path: str) -> Path:
    return os.environ.get(START_DIR, "") / Path(path).expanduser()


def all_overrides(settings: list[str], fields: dict[str, Any]) -> dict[str, Any]:
    """The form's own fields that were filled in, then the further overrides."""
    given = {key: value for key, value in fields.items() if value not in (0, UNCHANGED)}
    return given | parse_overrides(filled(settings))


def filled(entries: list[str]) -> list[str]:
    """A list from a form, less the entries that were added and left empty."""
    return [entry.strip() for entry in entries if entry.strip()]


def usual_settings(
    solver: str, value_of_time: float, max_load_factor: float, headway_policy: str
) -> dict[str, Any]:
    return {
        "search.solver": solver,
        "costs.value_of_time": value_of_time,
        "limits.max_load_factor": max_load_factor,
        "limits.headway_policy": headway_policy,
    }


def appraisal_settings(
    scenario: Scenario, capital_factor: float, discount_rate: float, stage: str = UNCHANGED
) -> dict[str, Any]:
    """An `appraisal` block changes how fares count and the rule, which a new rate should not."""
    if not scenario.works and (capital_factor or stage != UNCHANGED):
        raise InputError("The scenario has no works, so there is no cost of works to change.")
    changes: dict[str, Any] = {
        f"works.{name}.cost": capital_factor * work.cost
        for name, work in scenario.works.items()
        if capital_factor
    }
    appraisal: dict[str, Any] = {"appraisal.discount_rate": discount_rate} if discount_rate else {}
    if stage != UNCHANGED:
        appraisal |= {"appraisal.stage": stage, "appraisal.uplift": None}
    if appraisal and not scenario.appraisal:
        fares = "transfer" if scenario.fares_are_transfer else "cost"
        changes |= {"costs.fares": fares, "recommend": scenario.rule}
    return changes | appraisal


def check_factors(max_load_factor: float, factors: dict[str, float]) -> list[str]:
    """Refuse what looks like a share or a percentage, and give a warning for what may be one.

    Not as limits on the fields: the UI then refuses the form without a lasting word of why.
    """
    if doubt := _load_factor_doubt(max_load_factor):
        raise InputError(doubt)
    warnings = []
    for key, factor in factors.items():
        (title, most), percent = _FACTORS[key], factor if abs(factor) > 1 else 100 * factor
        doubt = (
            f"{title} is {factor:g}, which multiplies by {factor:g}. For {abs(percent):g} % "
            f"{'more' if percent > 0 else 'less'}, write {1 + percent / 100:g}."
        )
        if factor and not _LEAST_FACTOR <= factor <= most:
            meant = f" If you do mean it, set {key} under Further overrides."
            raise InputError(doubt + meant * (factor > 0))
        warnings += [doubt] * (0 < factor < _LOW_FACTOR)
    return warnings


def doubts(scenario: Scenario) -> list[str]:
    return filled([_load_factor_doubt(scenario.limits.max_load_factor)])


def _load_factor_doubt(factor: float) -> str:
    if factor <= _MOST_LOAD_FACTOR:
        return ""
    return (
        f"The highest load factor is {factor:g}, which lets a train carry {factor:g} times its "
        f"capacity. Did you mean {factor / 100:g}, for {factor:g} %?"
    )
