"""Random plans on random networks with loops, under headways that a known timetable just keeps."""

from itertools import combinations_with_replacement, pairwise
from random import Random

import numpy as np
import polars as pl
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

from crossline.inputs.scenario.loading import vary
from crossline.network.events import build_events
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Railway
from crossline.network.routes import make_route
from crossline.operations.timetable.checker import check_timetable
from crossline.operations.timetable.solve import make_timetable
from schemas.scenario import Service
from tests.crossline.operations.timetable.railways import gaps, scenario_of


def random_railway(random):
    """Lines over seven stations, so that they meet often and run side by side. Some are circles."""
    rows, known = [], "A"
    for line in range(random.randint(1, 3)):
        junction = random.choice(known)
        names = [junction, *random.sample("ABCDEFG".replace(junction, ""), random.randint(2, 4))]
        random.shuffle(names)
        known += "".join(names)
        for name in names + names[:1] * (random.random() < 0.5):
            dwell, run_s = random.choice([0, 22.5, 30, 60]), random.choice([None, 70, 200])
            rows.append((f"L{line}", name, dwell, random.uniform(0.3, 6), run_s, True))
    kinds = {"line": str, "station": str, "dwell_s": float, "km_to_next": float, "run_s": float}
    return Railway(pl.DataFrame(rows, {**kinds, "turnback": bool}, orient="row"))


def random_arcs(railway, random):
    """A walk that takes no section twice. It may come to a station twice, or back to its first."""
    arcs = [random.choice(railway.arcs)]
    while arcs[-1].end != arcs[0].start and random.random() < 0.92:
        used = {arc.section for arc in arcs}
        onward = [a for a in railway.arcs if a.start == arcs[-1].end and a.section not in used]
        if not onward:
            break
        arcs.append(random.choice(onward))
    return arcs


def random_case(random, one_way=0):
    """Its routes, like designed ones, are not among the scenario's services."""
    railway = random_railway(random)
    scenario = scenario_of(
        railway,
        {"unused": {"from": "A", "to": "B"}},
        trains={"heavy": {"acceleration": 0.4, "braking": 0.7}},
        limits={"headway_policy": random.choice(["unbalanced", "balanced", "overtaking"])},
        timetable={"max_extra_dwell_s": random.choice([0, 30, 30])},
    )
    routes, skips = {}, {}
    for name in (f"s{number}" for number in range(random.randint(2, 6))):
        arcs = random_arcs(railway, random)
        ends = {"from": arcs[0].start, "to": arcs[-1].end}
        own = {"train": random.choice([None, "heavy"])}
        own["one_way"] = bool(one_way) and random.random() < one_way
        service = Service.model_validate(ends | own)
        routes[name] = make_route(railway, scenario, name, service, arcs, name)
        between = sorted(set(routes[name].stations) - set(ends.values()))
        skips[name] = tuple(station for station in between if random.random() < 0.25)
    plan = Plan({name: random.choice([1, 2, 3, 4, 6]) for name in routes}, skips)
    return Network(railway, routes, build_events(railway, routes, scenario)), scenario, plan


def passing_times(run, passed):
    """For each arc: when it enters, leaves and goes on, and the arc that it goes on by."""
    clock, times = 0, {}
    for number, (drive, stand) in enumerate(zip(run.drives, run.stands, strict=True), start=1):
        leaves = clock + int(60 * drive.minutes(passed) + 0.5 + 1e-9)
        goes_on = leaves + int(np.ceil(60 * stand.minutes(passed) - 1e-9))
        onward = run.drives[number].arc if number < len(run.drives) else None
        times[drive.arc], clock = (clock, leaves, goes_on, onward), goes_on
    return times


def planted_headways(network, plan):
    """Each line's least gap, up to 600 s, in the roomiest of many even timetables."""
    random, runs = np.random.default_rng(0), network.events.runs
    times = {key: passing_times(run, plan.skips[run.service]) for key, run in runs.items()}
    starts = {
        key: random.integers(3600, size=(2000, 1))
        + np.arange(0, 3600, 3600 // plan.frequencies[key[0]])
        for key in runs
    }
    least = {line: np.full(2000, 600) for line in network.railway.lines}
    for one, other in combinations_with_replacement(runs, 2):
        for arc in times[one].keys() & times[other].keys():
            mine, theirs = times[one][arc], times[other][arc]
            apart = starts[other][:, :, None] - starts[one][:, None, :] + theirs[0] - mine[0]
            apart = apart[:, 1:, 0] if one == other else apart.reshape(2000, -1)
            for step in range(3 if mine[3] and mine[3] == theirs[3] else 2):
                gap = apart % 3600 + theirs[step] - theirs[0] - mine[step] + mine[0]
                gap = np.minimum(gap, 3600 - gap).min(axis=1, initial=3600)
                least[arc.line] = np.minimum(least[arc.line], gap)
    roomiest = np.min(list(least.values()), axis=0).argmax()
    return {line: int(each[roomiest]) for line, each in least.items()}


@settings(max_examples=30)
@given(st.randoms(use_true_random=True))
def test_a_timetable_is_found_wherever_one_is_known_to_exist(random):
    network, scenario, plan = random_case(random)
    headways = planted_headways(network, plan)
    assume(min(headways.values()) > 0)
    limits = {f"lines.{line}.min_headway_min": gap / 60 for line, gap in headways.items()}
    longest = 3600 // min(plan.frequencies.values())
    scenario = vary(scenario, limits | {"limits.max_headway_min": longest / 60})
    railway, routes = network.railway, network.routes
    network = Network(railway, routes, build_events(railway, routes, scenario))
    event(f"circular: {any(route.circular for route in routes.values())}")

    timetable = make_timetable(network, scenario, plan)
    assert timetable.found, timetable.reason

    entries = {}
    for (name, direction), rows in timetable.rows.group_by("service", "direction"):
        assert rows["trip"].n_unique() == plan.frequencies[name]
        assert max(gaps(rows.filter(sequence=1)["departure_s"])) <= longest
        planned = passing_times(network.events.runs[name, direction], plan.skips[name])
        for _, trip in rows.group_by("trip"):
            for arc, (here, there) in zip(planned, pairwise(trip.rows(named=True)), strict=True):
                assert there["arrival_s"] - here["departure_s"] == planned[arc][1] - planned[arc][0]
                entries.setdefault(arc, []).append(here["departure_s"])
    assert all(min(gaps(times)) >= headways[arc.line] for arc, times in entries.items())

    fewer = {name: trains - 1 for name, trains in timetable.trains.items()}
    conflicts = check_timetable(timetable.rows, fewer, railway.table, routes, scenario, plan)
    due = ["round" if route.circular else "turnback" for route in routes.values()]
    assert [conflict.kind for conflict in conflicts] == due


def test_a_crowded_plan_gets_a_timetable_or_a_reason_that_names_its_section():
    """These need holds, layovers and overtaking, where the solver and the checker must agree."""
    timetables = [crowded_timetable(Random(seed)) for seed in range(20)]
    found = [each for each in timetables if each.found]
    assert len(found) >= 12
    assert any(max(each.extra_dwell_s.values()) for each in found)
    assert any(each.status == "impossible" for each in timetables)


def crowded_timetable(random):
    network, scenario, plan = random_case(random)
    railway, routes = network.railway, dict(list(network.routes.items())[:3])
    plan = Plan({name: plan.frequencies[name] for name in routes}, plan.skips)
    busiest = max(
        sum(plan.frequencies[name] for name, route in routes.items() if section in route.sections)
        for section in railway.sections
    )
    scenario = vary(scenario, {"limits.min_headway_min": random.uniform(50, 59) / busiest})
    network = Network(railway, routes, build_events(railway, routes, scenario))
    timetable = make_timetable(network, scenario, plan)
    if timetable.found:
        assert set(timetable.rows["service"]) == set(routes)
    else:
        assert railway.graph.has_edge(*timetable.section, timetable.line)
        assert "from {} to {}".format(*timetable.section) in timetable.reason
    return timetable
