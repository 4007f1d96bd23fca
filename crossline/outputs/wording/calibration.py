"""A calibration in words, for the terminal and the Prefect UI."""

import json
import re

from crossline import markdown as md
from crossline.decisions.calibration.fitting import CONFIDENCE
from crossline.decisions.calibration.result import Calibration, DelayFit, Estimate, Fitted
from crossline.decisions.calibration.settings import CHANGE_COST
from crossline.words import counted, listed

Grid = tuple[list[str], list[list[str]]]

SCENARIO_HEADING = "For the scenario, beside the keys that it has there:"


def grids(found: Fitted) -> list[Grid]:
    loads = [_estimates_grid(found.loads)] if found.loads and found.loads.estimates else []
    return loads + ([_rates_grid(found.delays)] if found.delays and found.delays.rates else [])


def findings(found: Fitted) -> list[str]:
    loads = _load_findings(found.loads) if found.loads else []
    return loads + (_delay_findings(found.delays) if found.delays else [])


def scenario_lines(found: Fitted) -> list[str]:
    """YAML for the scenario's `choice` and `lines` blocks. Empty if nothing was fitted."""
    lines = []
    if found.loads and (settings := found.loads.settings):
        lines += ["choice:", *(f"  {k.removeprefix('choice.')}: {settings[k]:g}" for k in settings)]
    if found.delays and (rates := found.delays.rates):
        lines += ["lines:", *(f"  {_key(k)}: {{delays_per_1000_km: {rates[k]:g}}}" for k in rates)]
    return lines


def calibration_note(found: Fitted) -> str:
    parts = ["# Calibration", md.text(" ".join(findings(found)))]
    parts += [md.table(*grid) for grid in grids(found)]
    if lines := scenario_lines(found):
        parts += [SCENARIO_HEADING, "\n".join(["```yaml", *lines, "```"])]
    return "\n\n".join(parts)


def _key(name: str) -> str:
    plain = re.fullmatch(r"\w+", name) and name.lower() != "null"
    return name if plain else json.dumps(name, ensure_ascii=False)


def _estimates_grid(found: Calibration) -> Grid:
    rows = [
        [
            key.removeprefix("choice."),
            f"{each.before:g}",
            "-" if each.value is None else f"{each.value:g}",
            f"{each.low:g} to {each.high:g}",
            "cannot tell" if each.value is None else "firmly" if each.firm else "roughly",
        ]
        for key, each in found.estimates.items()
    ]
    return ["Setting", "Scenario", "Fitted", f"{CONFIDENCE:.0%} range", "Known"], rows


def _load_findings(found: Calibration) -> list[str]:
    before = f"With the scenario's settings, loads are {found.error_before:.1%} off the "
    before += f"{counted(found.counts, 'count')}."
    if found.obstacle:
        return [before, f"{found.obstacle} Nothing was fitted."]
    sentences = [
        before,
        f"With the fitted ones they are {found.error:.1%} off, and {found.held_out_error:.1%} on "
        f"counts that the fit did not see (held out by {found.held_out_by}, in {found.folds} "
        "turns).",
        _cost_of_a_change(found.estimates[CHANGE_COST.key]),
    ]
    if found.held_out_error >= found.error_before:
        sentences.append(
            "On unseen counts the fit does no better than the scenario's settings, so there is "
            "no need to change them."
        )
    return sentences


def _cost_of_a_change(cost: Estimate) -> str:
    ends = f"{cost.low:g} to {cost.high:g} minutes"
    if cost.firm:
        return f"The cost of a change is known to within a minute: {ends}."
    kept = " It keeps the scenario's value." if cost.value is None else ""
    return (
        f"These counts cannot tell the cost of a change to within a minute: {ends} would fit."
        f"{kept} To see whether that changes the plan, add {CHANGE_COST.key}: "
        f"[{cost.low:g}, {cost.high:g}] under sensitivity."
    )


def _rates_grid(found: DelayFit) -> Grid:
    rows = [
        [
            line,
            *(f"{rate:g}" for rate in (each.before, each.value)),
            *(f"{mean:.2f}" for mean in (each.observed_min, each.modelled_min)),
            f"{each.cancelled_share:.1%}",
        ]
        for line, each in found.lines.items()
        if each.value is not None
    ]
    header = ["Line", "Scenario's rate", "Fitted", "Observed delay, min", "Simulated", "Cancelled"]
    return header, rows


def _delay_findings(found: DelayFit) -> list[str]:
    if found.obstacle:
        return [f"{found.obstacle} No rate of delays was fitted."]
    sentences = []
    if found.rates:
        sentences.append(
            f"First delays in 1,000 km were fitted on today's timetable of {listed(found.periods)}."
            " They hold only with the scenario's delays.mean_min, delays.recovery_share and "
            "delays.cancel_after_min. Check the last against the real share of cancelled trips."
        )
    for line, each in found.lines.items():
        if each.modelled_min is None:
            sentences.append(f"No simulated train calls on {line} today, so it was not fitted.")
        elif each.missed:
            why = (
                "The other lines' delays alone give more. Check its figure, or raise "
                "delays.recovery_share."
                if each.value == 0
                else "Check its figure and those of the lines that its trains also use, and "
                "delays.cancel_after_min."
            )
            sentences.append(
                f"No rate was found that gives {line} its {each.observed_min:g} minutes. {why}"
            )
    if none := [line for line, rate in found.kept.items() if not rate]:
        sentences.append(
            f"That leaves {listed(none)} with no first delays. Set delays.per_1000_km for the "
            "lines that were not fitted."
        )
    return sentences
