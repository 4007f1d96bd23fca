"""The spread of delays in plain Python: trains act one event at a time, as the clock reaches it.

It reads a timetable's rows and turns, and shares nothing with the simulation.
"""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

HOUR = 3600


def delays(case, timetable, seconds, first_delays):
    """How late each drive leaves and arrives, or None if it is cancelled.

    A drive is named (hour, service, direction, trip, sequence), by the place that it starts from.
    `first_delays` has the seconds that some lose. Those that leave after `seconds` do not run.
    """
    network, scenario, _ = case
    railway, drives = network.railway, _drives(case, timetable, seconds)
    contested = _contested(drives)
    berths = {(s,): [-math.inf] * count for s, count in railway.turnback_tracks.items()}
    berths |= {at: [-math.inf] * n for at, n in railway.platforms(scenario.operator).items()}
    needs = {name: [at for at in drive["berths"] if at in berths] for name, drive in drives.items()}
    limited = {drives[name]["arc"] for name in drives if needs[name]}
    last, late = defaultdict(lambda: -math.inf), {}

    worked = {drive["onward"] for drive in drives.values()}
    agenda = [
        (d["leaves"], name, 0, d["leaves"]) for name, d in drives.items() if name not in worked
    ]
    heapq.heapify(agenda)

    def go_on(drive, arrived):
        """Where trains do not compete, they leave in the order in which they came."""
        if onward := drives.get(drive["onward"]):
            ready = max(arrived + drive["least_stand"], onward["leaves"])
            turn = ready if onward["arc"] in contested else arrived
            heapq.heappush(agenda, (turn, drive["onward"], 0, ready))

    while agenda:
        _, name, arriving, time = heapq.heappop(agenda)
        drive = drives[name]
        arc, headway = drive["arc"], drive["headway"]
        if arriving:
            time = max(time, last["out", arc] + headway, *(min(berths[at]) for at in needs[name]))
            gone = max(time + drive["least_stand"], drive["arrives"] + drive["stand"])
            for at in needs[name]:
                berths[at].remove(min(berths[at]))
                berths[at].append(gone + drive["berths"][at])
            last["out", arc] = time
        else:
            waits = [last["in", arc]]
            if drive["single"]:
                waits += [last[where, (arc[0], arc[2], arc[1])] for where in ("end", "out")]
            leaves = max(time, max(waits) + headway)
            if name[-1] == 1 and leaves - drive["leaves"] > 60 * scenario.delays.cancel_after_min:
                trip = [each for each in drives if each[:-1] == name[:-1]]
                late |= dict.fromkeys(trip)
                go_on(drives[trip[-1]], time)
                continue
            running = (drive["arrives"] - drive["leaves"]) * (1 - scenario.delays.recovery_share)
            time = leaves + running + first_delays.get(name, 0)
            time = max(time, drive["arrives"], last["end", arc] + headway)
            last["in", arc], last["end", arc], late[name] = leaves, time, [leaves - drive["leaves"]]
            if arc in limited:
                heapq.heappush(agenda, (time, name, 1, time))
                continue
        late[name].append(time - drive["arrives"])
        go_on(drive, time)
    return late


def _drives(case, timetable, seconds):
    network, scenario, _ = case
    rows = timetable.rows.sort("service", "direction", "trip", "sequence")
    trips = rows.rows_by_key(["service", "direction", "trip"], named=True)
    turns = timetable.turns.rows_by_key(["service", "direction", "trip"], named=True, unique=True)
    drives = {}
    for hour in range(-4, seconds // HOUR + 1):
        for trip, visits in trips.items():
            route = network.routes[trip[0]]
            for n, (here, there) in enumerate(pairwise(visits), 1):
                line, station, ends = here["line"], there["station"], n == len(visits) - 1
                headway = math.ceil(60 * scenario.min_headway_min(line) - 1e-9)
                lines = line, (visits[0] if ends else there)["line"]
                if ends and not route.circular:
                    least = math.ceil(60 * route.train.turnback_min)
                else:
                    dwell = max(network.railway.dwell_s[each, station] for each in lines)
                    least = there["calls"] * math.ceil(dwell)
                stand, onward = there["departure_s"] - there["arrival_s"], (hour, *trip, n + 1)
                if ends:
                    stand, onward = least, None
                if ends and (turn := turns.get(trip)):
                    following, stand = (
                        (trip[0], turn["next_direction"], turn["next_trip"]),
                        turn["stand_s"],
                    )
                    onward = (hour + (there["arrival_s"] + stand) // HOUR, *following, 1)
                berths = {(station, scenario.operator(line)): headway} if there["calls"] else {}
                if ends and stand and not route.circular:
                    berths[station,] = 0
                drives[hour, *trip, n] = {
                    "arc": (line, here["station"], station),
                    "single": network.railway.section(here["station"], station, line).single,
                    "leaves": here["departure_s"] + HOUR * hour,
                    "arrives": there["arrival_s"] + HOUR * hour,
                    "came": here["arrival_s"] + HOUR * hour,
                    "came_by": (visits[n - 2]["line"], visits[n - 2]["station"]) if n > 1 else None,
                    "headway": headway,
                    "stand": stand,
                    "least_stand": least,
                    "onward": onward,
                    "berths": berths,
                }
    return {name: drive for name, drive in drives.items() if drive["leaves"] < seconds}


def _contested(drives):
    """The arcs where trips start, routes join, the track is single, or the timetable overtakes."""
    on = defaultdict(list)
    for drive in drives.values():
        on[drive["arc"]].append(drive)
    return {
        arc
        for arc, each in on.items()
        if each[0]["single"]
        or not each[0]["came_by"]
        or any(drive["came_by"] != each[0]["came_by"] for drive in each)
        or sorted(each, key=lambda d: d["came"]) != sorted(each, key=lambda d: d["leaves"])
    }
