"""`crossline evaluate`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options as o
from flows.cli.compiling import working
from flows.cli.console import say, show_table, warn

if TYPE_CHECKING:
    from crossline.model.assignment.outcome import Outcome
    from crossline.model.forecast.outcome import ForecastOutcome
    from schemas.scenario import Scenario

_FIXED_SHOWN = 5
_CHANGES_SHOWN = 4


def evaluate(
    scenario: o.ScenarioFile,
    plan: Annotated[
        str,
        typer.Option(
            metavar="SERVICE=TRAINS,...",
            help="A service that is neither named nor fixed does not run.",
        ),
    ],
    skip: Annotated[
        list[str] | None,
        typer.Option(metavar="SERVICE=STATION", help="A station that it passes. Repeatable."),
    ] = None,
    period: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    settings: o.Overrides = None,
    forecast: Annotated[
        bool, typer.Option("--forecast", help="Also forecast who would travel, and the gain.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Judge one plan. Nothing is stored."""
    from crossline import load
    from crossline.inputs.scenario.overrides import parse_overrides
    from crossline.network.plan_text import parse_frequencies, parse_skips

    study = load(scenario, parse_overrides(settings or []), warn)
    period = period or study.periods[0]
    trains, skips = (
        parse_frequencies(plan, "--plan"),
        parse_skips(skip or [], study.stations, "--skip"),
    )
    with working("Assigning passengers"):
        outcome = study.evaluate(trains, skips, period)
        expected = study.forecast(trains, skips, period) if forecast else None
    if as_json:
        fields = {"period": period, **asdict(outcome), "sections": outcome.sections.to_dicts()}
        fields |= {"forecast": _plain(expected)} if expected else {}
        print(json.dumps(fields, indent=2, ensure_ascii=False))
        return
    _show(outcome, period, study._setup.scenario)
    if expected:
        comparable = expected.gain and expected.settled
        today = study.forecast(study.today(period), period=period) if comparable else None
        _show_forecast(expected, today)


def _plain(forecast: "ForecastOutcome") -> dict[str, object]:
    return vars(forecast) | {
        "gain": forecast.gain and forecast.gain._asdict(),
        "sections": forecast.sections.to_dicts(),
        "stations": forecast.stations.to_dicts(),
    }


def _show_forecast(forecast: "ForecastOutcome", today: "ForecastOutcome | None") -> None:
    from crossline.model.assignment.constraints import CONSTRAINTS

    rows = {"Trips": forecast.trips, "Passenger-km": forecast.passenger_km}
    if gain := forecast.gain:
        rows |= {
            "Trips more than today": gain.new_trips,
            "Gain on today's plan": gain.total,
            "  passengers' time and fares": gain.passenger_benefit,
            "  less crowding": gain.crowding_benefit,
            "  more revenue": gain.revenue_change,
            "  lower running cost": gain.operating_saving,
            "  fewer cars": gain.road_benefit,
        }
    say("")
    show_table(["Forecast, an hour", ""], [[name, f"{round(x):,}"] for name, x in rows.items()])
    if today:
        _show_changes("Station", "entries and exits", _station_use(today), _station_use(forecast))
        _show_changes("Section", "passengers", _section_use(today), _section_use(forecast))
    if forecast.unserved_trips:
        say(
            f"\nIt cannot carry {forecast.unserved_trips:,.0f} of today's trips, so it has no gain."
        )
    for code in forecast.violations:
        say(f"\nWith the forecast's trips it breaks {code}: {CONSTRAINTS[code].meaning}")


def _station_use(forecast: "ForecastOutcome") -> dict[str, float]:
    return {station: entries + exits for station, entries, exits in forecast.stations.rows()}


def _section_use(forecast: "ForecastOutcome") -> dict[str, float]:
    return {f"{a} to {b} ({line})": load for line, a, b, load in forecast.sections.rows()}


def _show_changes(kind: str, unit: str, old: dict[str, float], new: dict[str, float]) -> None:
    """The largest rises and the largest falls."""
    change = {name: round(new[name] - old[name]) for name in new}
    ranked = sorted(change, key=change.__getitem__, reverse=True)
    shown = [name for name in ranked[:_CHANGES_SHOWN] if change[name] > 0]
    shown += [name for name in ranked[-_CHANGES_SHOWN:] if change[name] < 0]
    if shown:
        say("")
        rows = [[name, f"{old[name]:,.0f}", f"{new[name]:,.0f}"] for name in shown]
        show_table([f"{kind}: {unit} an hour", "Today", "Forecast"], rows)


def _show(outcome: "Outcome", period: str, scenario: "Scenario") -> None:
    from crossline.model.assignment.constraints import CONSTRAINTS

    currency, transfer = scenario.currency, scenario.fares_are_transfer
    fixed = [service for service in outcome.services.values() if service.fixed]
    show_table(
        ["Service", "Trains/h", "Stops", "Boardings/h", "Peak load", "Fleet"],
        [
            [
                name,
                str(service.trains_per_hour),
                f"{len(service.stops)} of {len(service.stops) + len(service.skips)}",
                f"{service.boardings:,.0f}",
                f"{service.peak_load_factor:.3f}",
                str(service.fleet),
            ]
            for name, service in outcome.services.items()
            if not service.fixed or len(fixed) <= _FIXED_SHOWN
        ],
    )
    if len(fixed) > _FIXED_SHOWN:
        trains = sum(service.fleet for service in fixed)
        say(f"{len(fixed)} fixed services run too, with {trains} trains. --json lists them.")
    say("")
    show_table(
        [period, ""],
        [
            ["SDCMI", f"{outcome.sdcmi:.4f}"],
            [
                f"Total cost, {currency}/h" if currency else "Total cost",
                f"{outcome.total_cost:,.0f}",
            ],
            ["  passengers", f"{outcome.passenger_cost:,.0f}"],
            ["    of which fares", f"{outcome.fares:,.0f}"],
            *[["  crowding", f"{outcome.crowding_cost:,.0f}"]] * bool(scenario.costs.crowding),
            ["  operating", f"{outcome.operating_cost:,.0f}"],
            ["  stops", f"{outcome.stop_cost:,.0f}"],
            *[["  less fares, which operators receive", f"{-outcome.fares:,.0f}"]] * transfer,
            ["Changes an hour", f"{outcome.transfers:,.0f}"],
        ],
    )
    say("\nThe plan is feasible." if outcome.feasible else "\nThe plan is infeasible:")
    for code in outcome.violations:
        say(f"  {code}: {CONSTRAINTS[code].meaning}")
    if works := [w for w in scenario.works if any(w in s.works for s in outcome.services.values())]:
        say(f"It needs works that are not built yet: {', '.join(works)}.")
    if outcome.closed_sections:
        closed = "; ".join(f"{a} to {b} ({line})" for line, a, b in outcome.closed_sections)
        say(f"It leaves track without trains, which SDCMI does not count: {closed}.")
