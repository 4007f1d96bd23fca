"""The spread of delays in plain Python: trains act one event at a time, in timetabled order.

It reads a timetable's rows and turns, works in clock times, and shares nothing with the simulation.
"""

import math
from collections import defaultdict

HOUR = 3600


def actual_times(case, timetable, seconds, first_delays):
    """Each drive's departure and arrival within the period, as (timetabled, actual).

    Events are named (service, direction, trip, hour, sequence, 'leaves' or 'arrives'), by the place
    that the drive starts from. `first_delays` has the seconds that some arrivals lose.
    """
    network, scenario, _ = case
    trips = {
        key: rows.sort("sequence").to_dicts()
        for key, rows in timetable.rows.partition_by(
            "service", "direction", "trip", as_dict=True
        ).items()
    }
    came_from = {
        (row["service"], row["next_direction"], row["next_trip"]): row
        for row in timetable.turns.to_dicts()
    }
    agenda = []
    for trip, visits in trips.items():
        for hour in range(-8, seconds // HOUR + 1):
            for n in range(1, len(visits)):
                leaves, arrives = visits[n - 1]["departure_s"], visits[n]["arrival_s"]
                # In one second, a train comes before it leaves, and turns free a track before that.
                agenda.append(
                    (leaves + HOUR * hour, 0 if n == 1 else 2, (*trip, hour, n, "leaves"))
                )
                agenda.append((arrives + HOUR * hour, 1, (*trip, hour, n, "arrives")))

    times, last, free = {}, defaultdict(lambda: -math.inf), defaultdict(list)
    for station, tracks in network.railway.turnback_tracks.items():
        free[station] = [-math.inf] * tracks
    turning = set()
    for due, _, event in sorted(agenda):
        service, direction, trip, hour, n, kind = event
        visits, route = trips[service, direction, trip], network.routes[service]
        here, there = visits[n - 1], visits[n]
        line, start, end = here["line"], here["station"], there["station"]
        headway = math.ceil(60 * scenario.min_headway_min(line) - 1e-9)
        earliest = [due, last[kind, line, start, end] + headway]
        if kind == "leaves":
            if n > 1:
                came = (*event[:4], n - 1, "arrives")
                stand = here["calls"] * _dwell(network, start, line, visits[n - 2]["line"])
            else:
                turn = came_from[service, direction, trip]
                before = trips[service, turn["direction"], turn["trip"]]
                its_hour = (due - turn["stand_s"] - before[-1]["arrival_s"]) // HOUR
                came = (
                    service,
                    turn["direction"],
                    turn["trip"],
                    its_hour,
                    len(before) - 1,
                    "arrives",
                )
                stand = math.ceil(60 * route.train.turnback_min)
                if route.circular:
                    stand = _dwell(network, start, line, before[-1]["line"])
            earliest.append(times.get(came, (0, -math.inf))[1] + stand)
            if network.railway.section(start, end, line).single:
                earliest.append(last["arrives", line, end, start] + headway)
        else:
            planned, left = times[(*event[:5], "leaves")]
            drive = (due - planned) * (1 - scenario.delays.recovery_share)
            earliest.append(left + drive + first_delays.get(event, 0))
            if n == len(visits) - 1 and not route.circular and free[end]:
                earliest.append(free[end].pop(0))
                turning.add(event)
        actual = max(earliest)
        times[event], last[kind, line, start, end] = (due, actual), actual
        if kind == "leaves" and came in turning:
            free[start].append(actual)
    return {event: pair for event, pair in times.items() if 0 <= pair[0] < seconds}


def _dwell(network, station, *lines):
    return math.ceil(max(network.railway.dwell_s[line, station] for line in lines))
