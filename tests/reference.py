"""docs/model.md as plainly as it can be written, to check the kernels against.

It reads the scenario and the two tables, and takes only the routes' track and the draws of tastes
from the product. An *arc* here is (line, from station, to station), and a way is a tuple of them.
A walk between two stations is an arc whose line is `ON_FOOT`.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from crossline.model.assignment.assigner import draw_tastes

EPS = 1e-9
ON_FOOT = "on foot"


def back(arc):
    return arc[0], arc[2], arc[1]


class Railway:
    """Track, services and times, whatever the plan."""

    def __init__(self, problem):
        self.scenario, railway = problem.scenario, problem.network.railway
        self.theta, self.choice = self.scenario.costs.value_of_time, self.scenario.choice
        self.services, self.today = self.scenario.services, self.scenario.today(problem.period)
        self.limits = self.scenario.limits
        rows = railway.table.rows(named=True)
        self.dwell = {(row["line"], row["station"]): row["dwell_s"] / 60 for row in rows[::-1]}
        self.graph, self.row = nx.MultiGraph(), {}
        for row, following in pairwise(rows):
            if row["line"] == following["line"]:
                arc = row["line"], row["station"], following["station"]
                self.graph.add_edge(*arc[1:], key=row["line"], km=row["km_to_next"])
                self.row[arc] = self.row[back(arc)] = row
        self.walks = railway.interchanges.rows(named=True)
        self.unbuilt = {line for work in self.scenario.works.values() for line in work.lines}
        self.on_foot = {}
        for walk in railway.walks:
            self.graph.add_edge(walk.start, walk.end, key=ON_FOOT, km=0.08 * walk.minutes)
            arc = ON_FOOT, walk.start, walk.end
            self.on_foot[arc] = self.on_foot[back(arc)] = walk.minutes
        self.rows = rows
        self.takes, self.train, self.drive = map(cache, (self.takes, self.train, self.drive))
        self.route = {
            name: [(arc.line, arc.start, arc.end) for arc in route.arcs]
            for name, route in problem.network.stated.items()
        }
        names = railway.stations
        self.demand = {
            (names[o], names[d]): problem.demand[o, d] for o, d in np.argwhere(problem.demand)
        }

    def train(self, service, key):
        kind = self.scenario.trains.get(service and self.services[service].train)
        blocks = kind, self.scenario.train, self.scenario.costs, self.scenario.limits
        stated = [value for block in blocks if (value := getattr(block, key, None)) is not None]
        return stated[0] if stated else self.train(service, "capacity") / 4  # Only seats.

    def operator(self, line):
        return self.scenario.lines[line].operator or line

    def crossings(self, service):
        route = self.route[service]
        links = pairwise(route + route[:1] * self.circular(service))
        return {(a[2], frozenset({a[0], b[0]})) for a, b in links if a[0] != b[0]}

    def is_through(self, service):
        taken, works = self.crossings(service), self.scenario.works.values()
        chords = {(c.station, frozenset(c.lines)) for work in works if (c := work.connection)}
        if taken & chords or self.unbuilt & {arc[0] for arc in self.route[service]}:
            return True
        if self.services[service].through is not None:
            return self.services[service].through
        today = {each for name, f in self.today.items() if f for each in self.crossings(name)}
        return any(len(set(map(self.operator, c[1]))) > 1 or c not in today for c in taken)

    def circular(self, service):
        return self.route[service][0][1] == self.route[service][-1][2]

    def runs(self, service):
        return self.both_ways(service)[: 1 if self.services[service].one_way else 2]

    def both_ways(self, service):
        return self.route[service], [back(arc) for arc in self.route[service][::-1]]

    def takes(self, service, arcs):
        """Whether it takes these arcs one after another."""
        laps = [run * (1 + self.circular(service)) for run in self.runs(service)]
        return any(run[n : n + len(arcs)] == list(arcs) for run in laps for n in range(len(run)))

    def saved(self, service, arc, key):
        """By not starting, or not braking."""
        seconds = self.scenario.lines[arc[0]].speed_kmh / 3.6 / (2 * self.train(service, key))
        return min(seconds, (self.row[arc].get("run_s") or math.inf) / 4) / 60

    def drive(self, service, arc):
        """Between two calls. With no service, for the usual train."""
        if self.row[arc].get("run_s"):
            return self.row[arc]["run_s"] / 60
        cruise = 60 * self.km([arc]) / self.scenario.lines[arc[0]].speed_kmh
        return cruise + sum(self.saved(service, arc, key) for key in ("acceleration", "braking"))

    def stand(self, before, after):
        return max(self.dwell[line, before[2]] for line in (before[0], after[0]))

    def km(self, arcs):
        return sum(self.row[arc]["km_to_next"] for arc in arcs)

    def walk(self, before, after):
        """The station's own, at a change."""
        if ON_FOOT in (before[0], after[0]) or before[2] != after[1]:
            return 0
        here = [row for row in self.walks if row["station"] == before[2]]
        for lines in ({before[0], after[0]}, {None} if before[0] != after[0] else ()):
            for row in here:
                if {row["from_line"], row["to_line"]} == lines:
                    return row["walk_min"]
        return self.choice.transfer_walk_min

    def ridden(self, way):
        return tuple(arc for arc in way if arc not in self.on_foot)

    def walked(self, way):
        return sum(self.on_foot.get(arc, 0) for arc in way)

    def best_ways(self, pair, running):
        @cache
        def trains_needed(way):
            if way and way[0] in self.on_foot:
                return math.inf if way[1:2] and way[1] in self.on_foot else trains_needed(way[1:])
            ends = [
                n for n in range(1, len(way) + 1) if any(self.takes(s, way[:n]) for s in running)
            ]
            return min((1 + trains_needed(way[n:]) for n in ends), default=math.inf) if way else 0

        rough = {}
        for edges in nx.all_simple_edge_paths(self.graph, *pair):
            way = tuple((line, a, b) for a, b, line in edges)
            if trains_needed(way) < math.inf:
                riding = sum(
                    self.drive(None, arc) + self.dwell[arc[:2]] for arc in self.ridden(way)
                )
                rough[way] = riding + self.walked(way) + 10 * max(trains_needed(way) - 1, 0)
        times = sorted(rough.values())[: self.choice.max_ways] or [0]
        longest = min(times[0] + self.choice.detour_min, times[-1])
        return [way for way, time in rough.items() if time <= longest + EPS]


class Assignment(Railway):
    """One plan's passengers."""

    def __init__(self, problem, frequencies, skips):
        super().__init__(problem)
        self.f = {name: trains for name, trains in frequencies.items() if trains}
        self.skips = {name: set(skips.get(name, ())) for name in self.f}
        tastes = draw_tastes(self.choice, len(self.services))
        self.taste = dict(zip(self.services, tastes, strict=True))
        self.totals, self.loads, self.boardings = Counter(), defaultdict(Counter), Counter()
        self.stranded, self.changes, self.means = Counter(), Counter(), {}
        self.walkers, self.revenue = Counter(), Counter()
        for pair, trips in self.demand.items():
            self.assign(pair, trips)

    def assign(self, pair, trips):
        ways = self.best_ways(pair, self.f)
        if self.today:
            ways += [way for way in self.best_ways(pair, self.today_runs()) if way not in ways]
        priced = []
        for way in ways:
            # Trains are chosen over the sections alone. No train goes on over the gap of a walk.
            ridden = self.ridden(way)
            cost, paths = getattr(self, self.choice.model)(ridden) if ridden else (0, [(1, [])])
            cost += self.theta * self.choice.transfer_penalty * self.walked(way)
            priced += [(way, cost + self.line_fare(way), paths)] if paths else []
        if not priced:
            self.totals["unserved_trips"] += trips
            built = nx.subgraph_view(
                self.graph, filter_edge=lambda a, b, line: line not in self.unbuilt
            )
            for a, b in pairwise(nx.shortest_path(built, *pair, weight="km")):
                line = min(built[a][b], key=lambda line: built[a][b][line]["km"])
                self.stranded[line, a, b] += trips
            return
        spread, least = self.theta * self.choice.way_spread_min, min(c for _, c, _ in priced)
        weights = [math.exp((least - cost) / spread) for _, cost, _ in priced]
        means = self.means[pair] = Counter(cost=least - spread * math.log(sum(weights)))
        for weight, (way, _, paths) in zip(weights, priced, strict=True):
            for share, legs in paths:
                self.travel(trips, share * weight / sum(weights), way, legs, means)
        for total, mean in (
            ("passenger_cost", "cost"),
            ("fares", "fare"),
            ("transfers", "changes"),
        ):
            self.totals[total] += trips * means[mean]

    def today_runs(self):
        return [name for name, trains in self.today.items() if trains]

    def travel(self, trips, share, way, legs, means):
        means["fare"] += share * self.line_fare(way)
        means["walk_min"] += share * self.walked(way)
        self.walkers.update({arc[1:]: trips * share for arc in way if arc in self.on_foot})
        self.revenue.update({who: trips * share * fare for who, fare in self.fares(way).items()})
        for service, arcs, wait in legs:
            means["fare"] += share * self.train_fare(service, arcs)
            means["ride_min"] += share * self.ride(service, arcs)
            means["wait_min"] += share * wait
            self.boardings[service] += trips * share
            self.loads[service].update(dict.fromkeys(arcs, trips * share))
        for (one, before, _), (other, after, _) in pairwise(legs):
            means["changes"] += share
            means["walk_min"] += share * self.walk(before[-1], after[0])
            self.changes[before[-1][2], one, other, after[0][1]] += trips * share

    def serves(self, service, arcs):
        ends = {arcs[0][1], arcs[-1][2]}
        return self.takes(service, tuple(arcs)) and not ends & self.skips[service]

    def ride(self, service, arcs):
        passed, minutes = self.skips[service], 0
        for arc in arcs:
            minutes += self.drive(service, arc)
            minutes -= (arc[1] in passed) * self.saved(service, arc, "acceleration")
            minutes -= (arc[2] in passed) * self.saved(service, arc, "braking")
        return minutes + sum(self.stand(a, b) for a, b in pairwise(arcs) if a[2] not in passed)

    def train_fare(self, service, arcs):
        tariff = self.scenario.lines[self.services[service].fare or self.route[service][0][0]]
        fare = tariff.base_fare + tariff.fare_per_km * self.km(arcs)
        return fare * (self.choice.fares_by == "train")

    def line_fare(self, way):
        return sum(self.fares(way).values())

    def fares(self, way):
        """By operator."""
        lines, arcs_of = self.scenario.lines, defaultdict(list)
        for arc in self.ridden(way) if self.choice.fares_by == "line" else ():
            arcs_of[self.operator(arc[0])].append(arc)
        return {
            operator: max(lines[arc[0]].base_fare for arc in arcs)
            + sum(self.km([arc]) * lines[arc[0]].fare_per_km for arc in arcs)
            for operator, arcs in arcs_of.items()
        }

    def leg_cost(self, service, arcs):
        return self.theta * self.ride(service, arcs) + self.train_fare(service, arcs)

    def change_cost(self, way, at):
        walk = self.choice.transfer_penalty * self.walk(way[at - 1], way[at])
        return self.theta * (walk + self.choice.transfer_extra_min)

    def wait_cost(self, trains, changing):
        weight = max(self.choice.wait_weight, changing * self.choice.transfer_penalty)
        return self.theta * 30 / trains * weight

    def choice_set(self, way):
        """Paths as (fixed cost, legs)."""
        best = {}
        for changes in range(self.choice.max_transfers + 1):
            # In this order, a tie goes to the later first change, then the later second.
            for cuts in combinations(range(1, len(way)), changes):
                parts, sequences = [way[a:b] for a, b in pairwise([0, *cuts, len(way)])], [()]
                for part in parts:
                    able = [s for s in self.f if self.serves(s, part)]
                    sequences = [(*q, s) for q in sequences for s in able if s not in q]
                for sequence in sequences:
                    legs = [(s, p, 30 / self.f[s]) for s, p in zip(sequence, parts, strict=True)]
                    cost = sum(self.leg_cost(*leg[:2]) for leg in legs)
                    cost += sum(self.change_cost(way, at) for at in cuts)
                    if sequence not in best or cost <= best[sequence][0] + EPS:
                        best[sequence] = cost, legs
        return [
            (cost, legs)
            for sequence, (cost, legs) in best.items()
            if not any(
                best.get(shorter, (math.inf,))[0] <= cost + EPS
                for length in range(1, len(sequence))
                for shorter in combinations(sequence, length)
            )
        ]

    def mixed_logit(self, way):
        """The mean cost, and the share of the way's trips that takes each list of legs."""
        paths = self.choice_set(way)
        if not paths:
            return math.inf, []
        waits = [
            sum(self.wait_cost(self.f[leg[0]], n > 0) for n, leg in enumerate(legs))
            for _, legs in paths
        ]
        costs = np.array([fixed for fixed, _ in paths]) + waits
        tastes = np.array([math.prod(self.taste[leg[0]] for leg in legs) for _, legs in paths])
        weights = tastes * np.exp(-self.choice.scale * (costs - costs.min()))[:, None]
        shares = (weights / weights.sum(axis=0)).mean(axis=1)
        return shares @ costs, list(zip(shares, (legs for _, legs in paths), strict=True))

    def optimal_strategies(self, way):
        @cache
        def strategy(at):
            if at == len(way):
                return 0, [(1, [])]
            offers = []
            for service in self.f:
                best = (math.inf,)
                for later in range(at + 1, len(way) + 1):
                    if self.serves(service, way[at:later]):
                        cost = self.leg_cost(service, way[at:later]) + strategy(later)[0]
                        best = (cost, service, later) if cost <= best[0] + EPS else best
                offers += [best] if best[0] < math.inf else []
            expected, taken, trains = math.inf, [], 0
            for offer in sorted(offers):
                if offer[0] < expected - EPS:
                    taken.append(offer)
                    trains += self.f[offer[1]]
                    riding = sum(cost * self.f[service] for cost, service, _ in taken) / trains
                    expected = self.wait_cost(trains, at > 0) + riding
            return expected + (self.change_cost(way, at) if at else 0), [
                (self.f[service] / trains * share, [(service, way[at:later], 30 / trains), *legs])
                for _, service, later in taken
                for share, legs in strategy(later)[1]
            ]

        return strategy(0)

    def load_factor(self, service, arc):
        return self.loads[service][arc] / self.f[service] / self.train(service, "capacity")


class Trains(Assignment):
    """One plan's objectives, and what its trains take of the railway."""

    def figures(self):
        totals, costs = self.totals.copy(), self.scenario.costs
        for service, f in self.f.items():
            route, declared = self.route[service], self.services[service]
            trips = f * len(self.runs(service))
            totals["operating_cost"] += trips * self.km(route) * self.train(service, "per_train_km")
            totals["operating_cost"] += self.fleet(service) * self.train(service, "per_train_hour")
            seats, capacity = (self.train(service, key) for key in ("seats", "capacity"))
            for arc, load in self.loads[service].items():
                minutes = self.drive(service, arc) + self.dwell[arc[:2]]
                standing = max(0, load / f - seats) / (capacity - seats)
                totals["crowding_cost"] += self.theta * costs.crowding * load * minutes * standing
            if declared.skip_stops or self.is_through(service) or costs.per_stop_for == "all":
                stations = [arc[1] for arc in route] + [route[-1][2]] * (not self.circular(service))
                stops = sum(station not in self.skips[service] for station in stations)
                totals["stop_cost"] += trips * stops * costs.per_stop
        parts = ("passenger", "crowding", "operating", "stop")
        totals["total_cost"] = sum(totals[f"{part}_cost"] for part in parts)
        totals["total_cost"] -= totals["fares"] * (costs.fares == "transfer")
        totals["sdcmi"] = self.sdcmi()
        return totals

    def peak(self, service):
        return max(self.load_factor(service, arc) for run in self.runs(service) for arc in run)

    def fleet(self, service):
        route = self.route[service]
        if self.circular(service):
            rides = [self.ride(service, run) for run in self.runs(service)]
            cycles = [ride + self.stand(route[-1], route[0]) for ride in rides]
        else:
            rides = [self.ride(service, run) for run in self.both_ways(service)]
            cycles = [sum(rides) + 2 * self.train(service, "turnback_min")]
        return sum(math.ceil(self.f[service] * cycle / 60 - EPS) for cycle in cycles)

    def on(self, arc, services):
        return [s for s in services if self.takes(s, (arc,))]

    def either_way(self, arc, services):
        return sorted({*self.on(arc, services), *self.on(back(arc), services)})

    def study_sections(self):
        for a, b, line in self.graph.edges:
            users = self.either_way((line, a, b), self.services)
            if line != ON_FOOT and not (users and all(self.services[s].fixed for s in users)):
                yield line, a, b

    def sdcmi(self):
        terms = []
        for arc in self.study_sections():
            running = self.either_way(arc, self.f)
            without = nx.restricted_view(self.graph, [], [(*arc[1:], arc[0])])
            if not running and (arc[0] in self.unbuilt or nx.is_connected(without)):
                continue
            flows = {
                way: self.stranded[way] + sum(self.loads[s][way] for s in running)
                for way in (arc, back(arc))
            }
            demand = max(flows.values())
            room = self.limits.max_load_factor * max(
                sum(self.f[s] * self.train(s, "capacity") for s in self.on(way, self.f))
                for way, flow in flows.items()
                if flow >= demand - 1e-6
            )
            terms.append(abs(room - demand) / max(room, demand) if room or demand else 0)
        return sum(terms) / max(len(terms), 1)

    def gain(self, service, other, arc):
        """Of the service on the other, over the track around this arc that they take together."""
        if arc not in self.route[service] and not self.services[other].one_way:
            arc = back(arc)
        (route,) = (run for run in self.runs(service) if arc in run)
        links = list(pairwise(route + route[:1] * self.circular(service)))
        together = nx.Graph(link for link in links if self.takes(other, link))
        around = nx.node_connected_component(together, arc) if arc in together else set()
        return sum(
            self.stand(a, b)
            + self.saved(service, a, "braking")
            + self.saved(service, b, "acceleration")
            for a, b in links
            if a in around
            and together.has_edge(a, b)
            and a[2] in self.skips[service] - self.skips[other]
        )

    def headway(self, line):
        return self.scenario.lines[line].min_headway_min or self.limits.min_headway_min

    def track_minutes(self, arc):
        """Those of an hour that its trains take, and the widest gap."""
        policy, h, running = self.limits.headway_policy, self.headway(arc[0]), self.on(arc, self.f)
        total = sum(map(self.f.get, running))
        gains = {
            s: max([0, *(self.gain(s, other, arc) for other in running if other != s)])
            for s in running
        }
        widest = max([0, *gains.values()]) * (policy != "overtaking")
        extra = total * widest
        if policy == "unbalanced":
            extra = sum(min(self.f[s], total - self.f[s]) * g for s, g in gains.items())
        return total * h + extra, h + widest

    def single_minutes(self, arc):
        users = self.on(arc, self.f) + self.on(back(arc), self.f)
        return sum(self.f[s] * (self.drive(s, arc) + self.headway(arc[0])) for s in users)

    def at_stations(self, services):
        """The minutes at turnbacks and at platforms, and the departures."""
        turning, standing, leaving = Counter(), Counter(), Counter()
        for service in services:
            f, turn = self.f[service], self.train(service, "turnback_min")
            for run in self.runs(service):
                for arc, onward in pairwise([*run, run[0] if self.circular(service) else None]):
                    leaving[arc[1]] += f * (arc[1] not in self.skips[service])
                    if not onward:
                        turning[arc[2]] += f * turn
                    if arc[2] not in self.skips[service]:
                        held = (self.stand(arc, onward) if onward else turn) + self.headway(arc[0])
                        standing[arc[2], self.operator(arc[0])] += f * held
        return turning, standing, leaving

    def running_cost(self):
        figures = self.figures()
        return figures["operating_cost"] + figures["stop_cost"]


class Reference(Trains):
    """One plan's constraints."""

    def __init__(self, problem, plan):
        super().__init__(problem, plan.frequencies, plan.skips)
        skips = {name: service.skips for name, service in self.services.items()}
        self.as_today = Trains(problem, self.today, skips)

    def violations(self):
        limits, broken = self.limits, Counter(unserved_demand=self.totals["unserved_trips"])
        usual = max(limits.min_frequency, 30 / limits.max_wait_min, 60 / limits.max_headway_min)
        fleets = Counter()
        for service, f in self.f.items():
            declared = self.services[service]
            for arc in (arc for run in self.runs(service) for arc in run):
                allowed = limits.max_load_factor
                if declared.fixed:
                    allowed = max(allowed, self.as_today.load_factor(service, arc) + 0.05)
                broken["max_load_factor"] += self.load_factor(service, arc) > allowed + EPS
            fleets[declared.train] += self.fleet(service)
            broken["required_stop"] += bool(self.skips[service] - self.may_pass(service))
            if not declared.fixed:
                least = max(usual, declared.min_frequency or 0)
                empty = self.peak(service) < limits.min_load_factor - EPS
                broken["min_load_factor"] += empty and f > math.ceil(least)
                broken["min_frequency"] += f < least
        for kind, needed in fleets.items():
            available = self.scenario.trains.get(kind, self.scenario.train).available
            broken["fleet"] += available is not None and needed > available
        if limits.operating_budget:
            budget = limits.operating_budget * self.as_today.running_cost()
            broken["operating_budget"] += self.running_cost() > budget * (1 + EPS)
        for arc in self.study_sections():
            broken += self.faults_on(arc) + self.faults_on(back(arc))
        return sorted(code for code, count in (broken + self.faults_at_stations()).items() if count)

    def may_pass(self, service):
        declared, route = self.services[service], self.route[service]
        on_one_line = Counter(station for _, station in self.dwell)
        inner = {arc[1] for arc in route} - {route[0][1], route[-1][2], *declared.always_stop}
        free = {s for s in inner if on_one_line[s] == 1 and declared.skip_stops}
        return {*declared.skips, *(() if declared.fixed else free)}

    def too_long(self, minutes, today, tracks=1):
        hour = 60 * tracks
        return minutes > min(hour, max(hour * self.limits.max_occupation, today)) + EPS

    def faults_on(self, arc):
        limits, line, today = self.limits, self.scenario.lines[arc[0]], self.as_today
        minutes, gap = self.track_minutes(arc)
        trains = sum(map(self.f.get, self.on(arc, self.f)))
        return Counter(
            single_track=self.row[arc]["tracks"] == 1
            and self.too_long(self.single_minutes(arc), today.single_minutes(arc)),
            line_capacity=trains > (line.line_capacity or limits.line_capacity),
            headway=self.too_long(minutes, today.track_minutes(arc)[0])
            or gap > limits.max_headway_min + EPS,
        )

    def faults_at_stations(self):
        turning, standing, leaving = self.at_stations(self.f)
        turned, stood, left = self.as_today.at_stations(self.as_today.f)
        turns, stands, _ = self.at_stations(s for s in self.f if not self.services[s].fixed)
        broken = Counter()
        for station in turns:
            tracks = max(r["turnback_tracks"] or 1 for r in self.rows if r["station"] == station)
            broken["turnback"] += self.too_long(turning[station], turned[station], tracks)
        for site in stands:
            rows = [r for r in self.rows if (r["station"], self.operator(r["line"])) == site]
            if count := max(row.get("platforms") or 0 for row in rows):
                broken["platforms"] += self.too_long(standing[site], stood[site], count)
        for station, departures in left.items():
            kept = math.floor(self.limits.keep_service * departures + EPS)
            broken["keep_service"] += leaving[station] < kept
        return broken
