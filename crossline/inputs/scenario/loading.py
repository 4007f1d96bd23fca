"""From a YAML file to a `Scenario`, and from one scenario to a variant of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from crossline.inputs.readers.files.text import read_text
from crossline.inputs.scenario.messages import explain
from crossline.inputs.scenario.overrides import apply_overrides, value_at
from crossline.inputs.scenario.yaml_text import parse_yaml
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario
from schemas.scenario.joins import is_amount
from schemas.scenario.railway import OtherTrain, Train

VARIABLE_BLOCKS = (
    "lines",
    "services",
    "design",
    "train",
    "trains",
    "costs",
    "limits",
    "choice",
    "search",
    "demand_factor",
)
"""What a sensitivity key may change, besides how many change operators. No case reads files."""


def load_scenario(path: Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file. Paths in it stay as written, relative to that file."""
    raw = parse_yaml(read_text(path), str(path))
    if not isinstance(raw, dict):
        raise InputError(f"{path} is not a scenario: it should hold keys such as 'stations'.")
    raw = apply_overrides({"name": path.stem, **raw}, overrides or {})
    scenario = _validate(raw, str(path))
    typed = {key: _typed_values(scenario, key, str(path)) for key in scenario.sensitivity}
    return scenario.model_copy(update={"sensitivity": typed})


def vary(scenario: Scenario, overrides: Mapping[str, Any], source: str = "scenario") -> Scenario:
    """The scenario with some dotted keys changed."""
    return _validate(apply_overrides(scenario.model_dump(), overrides), source)


def _validate(raw: dict[str, Any], source: str) -> Scenario:
    try:
        # A block whose keys are all commented out is the same as no block.
        scenario = Scenario.model_validate({k: v for k, v in raw.items() if v is not None})
    except ValidationError as error:
        faults = explain(error)
    else:
        faults = _unknown_names(scenario) + _contradictions(scenario)
    if faults:
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))
    return scenario


def _unknown_names(scenario: Scenario) -> list[str]:
    """Faults in the keys that refer to a name defined elsewhere in the scenario."""
    references: list[tuple[str, str | None, str, Mapping[str, Any]]] = []
    for name in scenario.current_plan or {}:
        references.append(("current_plan", name, "services", scenario.services))
    for period, times in scenario.periods.items():
        for name in times.current_plan or {}:
            references.append(
                (f"periods.{period}.current_plan", name, "services", scenario.services)
            )
    for name, service in scenario.services.items():
        references.append((f"services.{name}.fare", service.fare, "lines", scenario.lines))
        references.append((f"services.{name}.train", service.train, "trains", scenario.trains))
        for line in service.lines:
            references.append((f"services.{name}.lines", line, "lines", scenario.lines))
    references.append(("design.train", scenario.design.train, "trains", scenario.trains))
    for line in scenario.design.short_turns:
        references.append(("design.short_turns", line, "lines", scenario.lines))
    for name, train in scenario.trains.items():
        for line in train.lines:
            references.append((f"trains.{name}.lines", line, "lines", scenario.lines))
    for name, work in scenario.works.items():
        for line in work.lines:
            references.append((f"works.{name}.lines", line, "lines", scenario.lines))
    for line in scenario.delays.observed_min:
        references.append(("delays.observed_min", line, "lines", scenario.lines))
    for index, source in enumerate(scenario.demand):
        references.append((f"demand.{index}.period", source.period, "periods", scenario.periods))
    for index, table in enumerate(scenario.counts):
        references.append((f"counts.{index}.period", table.period, "periods", scenario.periods))
    return [
        f"{key} names {name!r}, which is not in {block}. "
        + (suggest(name, known) if known else f"Add it under {block}.")
        for key, name, block, known in references
        if name is not None and name not in known
    ]


def _contradictions(scenario: Scenario) -> list[str]:
    """Faults in keys that are each sound alone."""
    longest = scenario.limits.max_headway_min
    faults = [
        f"lines.{line}.min_headway_min ({scenario.min_headway_min(line):g}) is above "
        f"limits.max_headway_min ({longest:g}); lower the first or raise the second."
        for line in scenario.lines
        if scenario.min_headway_min(line) > longest
    ]
    fixed = [name for name, service in scenario.services.items() if service.fixed]
    unknown = [period for period in scenario.periods if not scenario.today(period)]
    if fixed and unknown:
        faults.append(
            f"services.{fixed[0]} is fixed, but {unknown[0]} has no today's plan to keep it at. "
            f"Add current_plan, or periods.{unknown[0]}.current_plan."
        )
    idle = [period for period in scenario.periods if not any(scenario.today(period).values())]
    if scenario.limits.operating_budget and idle:
        faults.append(
            f"limits.operating_budget is a multiple of today's cost, but {idle[0]} has no today's "
            f"plan. Add current_plan, or periods.{idle[0]}.current_plan, or remove the budget."
        )
    return faults + _too_many_seats(scenario) + _works_at_odds(scenario)


def _too_many_seats(scenario: Scenario) -> list[str]:
    faults, usual = [], scenario.train
    kinds: dict[str, Train | OtherTrain] = {"train": usual}
    kinds |= {f"trains.{name}": own for name, own in scenario.trains.items()}
    for key, kind in kinds.items():
        seats, capacity = (
            usual.seats if kind.seats is None else kind.seats,
            kind.capacity or usual.capacity,
        )
        if (
            seats is not None
            and seats >= capacity
            and (kind is usual or kind.seats or kind.capacity)
        ):
            taken = ", taken from train.seats" if kind.seats is None else ""
            faults.append(
                f"{key}.seats ({seats:g}{taken}) must be below its capacity ({capacity:g}), which "
                "counts those who stand too. Lower the first or raise the second."
            )
    return faults


def _works_at_odds(scenario: Scenario) -> list[str]:
    return [
        f"works.{name} and works.{other} both build the line {line!r}. Keep it in one, or give "
        "each its own line."
        for name, work in scenario.works.items()
        for line in work.lines
        if (other := scenario.unbuilt_lines[line]) != name
    ]


def _typed_values(scenario: Scenario, key: str, source: str) -> list[Any]:
    """A sensitivity key's values, checked and typed by the key that they are for, once each."""
    block = key.split(".")[0]
    if block not in VARIABLE_BLOCKS and not is_amount(key):
        fix = suggest(block, VARIABLE_BLOCKS)
        if block == "joins":
            fix = "Of joins, it can vary only how many change, as in joins.changes.0.share."
        raise InputError(f"{source}: sensitivity cannot vary {key!r}. {fix}")
    typed = []
    for value in scenario.sensitivity[key]:
        varied = vary(scenario, {key: value}, f"{source}, under sensitivity")
        typed.append(value_at(varied.model_dump(), key))
    if any(isinstance(value, list | dict) for value in typed):
        raise InputError(f"{source}: sensitivity cannot vary {key!r}. Use a key with one value.")
    return list(dict.fromkeys(typed))
