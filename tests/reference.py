"""docs/model.md as plainly as it can be written, to check the kernels against.

It reads the stations table and the scenario, and shares only the taste draws with the product.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np

from crossline.assignment.tastes import draw_tastes

EPS = 1e-9


class Reference:
    def __init__(self, problem, plan):
        self.scenario, self.f = problem.scenario, dict(plan.frequencies)
        self.theta, self.choice = self.scenario.costs.value_of_time, self.scenario.choice
        rows = problem.network.railway.table.rows(named=True)
        self.dwell_s = {(row["line"], row["station"]): row["dwell_s"] for row in rows}
        self.tree = nx.Graph()
        for row, following in pairwise(rows):
            if row["line"] == following["line"]:
                ends = row["station"], following["station"]
                self.tree.add_edge(*ends, line=row["line"], km=row["km_to_next"])
        services = self.scenario.services
        self.route = {s: self.track(services[s].start, services[s].end) for s in self.f}
        self.skips = {s: set(plan.skips.get(s, ())) for s in self.f}
        names = problem.network.railway.stations
        self.demand = {
            (names[o], names[d]): problem.demand[o, d] for o, d in np.argwhere(problem.demand)
        }
        self.taste = dict(zip(services, draw_tastes(self.choice, len(services)), strict=True))

    def track(self, origin, destination):
        return nx.shortest_path(self.tree, origin, destination)

    def sections(self, stations):
        return [self.tree.edges[pair] for pair in pairwise(stations)]

    def calls(self, service, station):
        return station in self.route[service] and station not in self.skips[service]

    def lost(self, line, rate):
        """Minutes lost in starting or braking."""
        return self.scenario.lines[line].speed_kmh / 3.6 / (2 * rate) / 60

    def ride(self, service, board, alight):
        stations, train, minutes = self.track(board, alight), self.scenario.train, 0
        for (a, b), section in zip(pairwise(stations), self.sections(stations), strict=True):
            minutes += 60 * section["km"] / self.scenario.lines[section["line"]].speed_kmh
            minutes += self.calls(service, a) * self.lost(section["line"], train.acceleration)
            minutes += self.calls(service, b) * self.lost(section["line"], train.braking)
        for station, pair in zip(stations[1:], pairwise(self.sections(stations)), strict=False):
            dwell = max(self.dwell_s[section["line"], station] for section in pair)
            minutes += self.calls(service, station) * dwell / 60
        return minutes

    def train_fare(self, service, board, alight):
        if self.choice.fares_by == "line":
            return 0
        line = self.scenario.services[service].fare or self.sections(self.route[service])[0]["line"]
        km = sum(section["km"] for section in self.sections(self.track(board, alight)))
        return self.scenario.lines[line].base_fare + self.scenario.lines[line].fare_per_km * km

    def line_fare(self, origin, destination):
        if self.choice.fares_by == "train":
            return 0
        sections, lines = self.sections(self.track(origin, destination)), self.scenario.lines
        base = sum(lines[line].base_fare for line in {section["line"] for section in sections})
        return base + sum(s["km"] * lines[s["line"]].fare_per_km for s in sections)

    def leg_cost(self, leg):
        return self.theta * self.ride(*leg) + self.train_fare(*leg)

    def walk_cost(self):
        return self.theta * self.choice.transfer_penalty * self.choice.transfer_walk_min

    def wait_cost(self, trains, changing):
        return self.theta * 30 / trains * (self.choice.transfer_penalty if changing else 1)

    def choice_set(self, origin, destination):
        """Paths as (fixed cost, legs)."""
        between, best = self.track(origin, destination)[1:-1], {}
        for changes in range(self.choice.max_transfers + 1):
            # In this order, a tie goes to the later first change, then the later second.
            for stations in combinations(between, changes):
                hops = list(pairwise([origin, *stations, destination]))
                for sequence in permutations(self.f, changes + 1):
                    legs = [(service, *hop) for service, hop in zip(sequence, hops, strict=True)]
                    if all(self.calls(s, a) and self.calls(s, b) for s, a, b in legs):
                        cost = sum(map(self.leg_cost, legs)) + changes * self.walk_cost()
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

    def mixed_logit(self, origin, destination):
        """The mean cost, and the share of the pair that takes each list of legs."""
        paths = self.choice_set(origin, destination)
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

    def optimal_strategies(self, origin, destination):
        @cache
        def strategy(station, changing):
            if station == destination:
                return 0, [(1, [])]
            offers = []
            for service in self.f:
                best = (math.inf,)
                for later in self.track(station, destination)[1:]:
                    if self.calls(service, station) and self.calls(service, later):
                        leg = (service, station, later)
                        cost = self.leg_cost(leg) + strategy(later, True)[0]
                        best = (cost, leg) if cost <= best[0] + EPS else best
                offers += [best] if best[0] < math.inf else []
            expected, taken, trains = math.inf, [], 0
            for offer, leg in sorted(offers):
                if offer < expected - EPS:
                    taken.append((offer, leg))
                    trains += self.f[leg[0]]
                    riding = sum(cost * self.f[leg[0]] for cost, leg in taken) / trains
                    expected = self.wait_cost(trains, changing) + riding
            return expected + changing * self.walk_cost(), [
                (self.f[leg[0]] / trains * share, [leg, *legs])
                for _, leg in taken
                for share, legs in strategy(leg[2], True)[1]
            ]

        return strategy(origin, False)

    def evaluate(self):
        totals, loads, boardings = Counter(), defaultdict(Counter), Counter()
        for pair, trips in self.demand.items():
            cost, paths = getattr(self, self.choice.model)(*pair)
            if not paths:
                totals["unserved_trips"] += trips
                continue
            totals["passenger_cost"] += trips * (cost + self.line_fare(*pair))
            totals["fares"] += trips * self.line_fare(*pair)
            for share, legs in paths:
                totals["transfers"] += trips * share * (len(legs) - 1)
                for leg in legs:
                    totals["fares"] += trips * share * self.train_fare(*leg)
                    boardings[leg[0]] += trips * share
                    loads[leg[0]].update(
                        dict.fromkeys(pairwise(self.track(*leg[1:])), trips * share)
                    )

        costs, services = self.scenario.costs, {}
        for service, f in self.f.items():
            route = self.route[service]
            sections = self.sections(route)
            totals["operating_cost"] += 2 * f * sum(s["km"] for s in sections) * costs.per_train_km
            if len({s["line"] for s in sections}) > 1 or self.scenario.services[service].skip_stops:
                totals["stop_cost"] += (
                    2 * f * (len(route) - len(self.skips[service])) * costs.per_stop
                )
            rides = self.ride(service, route[0], route[-1]) + self.ride(
                service, route[-1], route[0]
            )
            services[service] = {
                "boardings": boardings[service],
                "peak_load_factor": max([0, *loads[service].values()])
                / f
                / self.scenario.train.capacity,
                "fleet": math.ceil(f * (rides + 2 * self.scenario.limits.turnback_min) / 60 - EPS),
            }
        totals["total_cost"] = sum(totals[f"{k}_cost"] for k in ("passenger", "operating", "stop"))
        totals["sdcmi"] = self.sdcmi()
        return totals, services, sorted(self.violations(totals, services)), loads

    def sharing(self, a, b):
        return [s for s, route in self.route.items() if a in route and b in route]

    def sdcmi(self):
        over, terms = Counter(), []
        for pair, trips in self.demand.items():
            over.update(dict.fromkeys(pairwise(self.track(*pair)), trips))
        usable = self.scenario.train.capacity * self.scenario.limits.max_load_factor
        for a, b in self.tree.edges:
            room, demand = (
                usable * sum(map(self.f.get, self.sharing(a, b))),
                max(over[a, b], over[b, a]),
            )
            terms.append(abs(room - demand) / max(room, demand) if room or demand else 0)
        return sum(terms) / len(terms)

    def gain(self, service, line):
        train = self.scenario.train
        stopping = self.lost(line, train.acceleration) + self.lost(line, train.braking)
        on_line = [station for station in self.skips[service] if (line, station) in self.dwell_s]
        return sum(self.dwell_s[line, station] / 60 + stopping for station in on_line)

    def violations(self, totals, services):
        limits, h = self.scenario.limits, self.scenario.limits.min_headway_min
        floor = math.ceil(
            max(limits.min_frequency, 30 / limits.max_wait_min, 60 / limits.max_headway_min)
        )
        broken, turning = Counter(unserved_demand=totals["unserved_trips"]), Counter()
        for service, f in self.f.items():
            peak, declared = services[service]["peak_load_factor"], self.scenario.services[service]
            broken["max_load_factor"] += peak > limits.max_load_factor + EPS
            broken["min_load_factor"] += peak < limits.min_load_factor - EPS and f > floor
            broken["min_frequency"] += f < floor
            broken["required_stop"] += bool(self.skips[service]) and not declared.skip_stops
            turning.update({declared.start: f, declared.end: f})
        broken["turnback"] = any(f * limits.turnback_min > 60 + EPS for f in turning.values())
        for a, b, line in self.tree.edges(data="line"):
            sharing = self.sharing(a, b)
            total = sum(self.f[s] for s in sharing)
            gains = {s: self.gain(s, line) for s in sharing if len(sharing) > 1}
            widest = max([0, *gains.values()]) * (limits.headway_policy != "overtaking")
            extra = total * widest
            if limits.headway_policy == "unbalanced":
                extra = sum(min(self.f[s], total - self.f[s]) * g for s, g in gains.items())
            broken["line_capacity"] += total > limits.line_capacity
            broken["headway"] += (
                total * h + extra > 60 + EPS or h + widest > limits.max_headway_min + EPS
            )
        return [code for code, count in broken.items() if count]
