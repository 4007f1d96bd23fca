"""What the kernels' flat arrays mean.

An *arc* is a section, or a walk between two stations, in one direction. A *drive* is one service's
activity over one arc. A *place* is a station on a service's route: a plan calls or passes there,
both ways. A field that ends in `_from` cuts another array into parts, the nth being from
`x_from[n]` up to `x_from[n + 1]`.
"""

from typing import NamedTuple

from crossline.arrays import Flags, Floats, Indices, Ints

TOLERANCE = 1e-9


class Drives(NamedTuple):
    """The event-activity network's drives, run by run, each with the dwell that follows it."""

    service: Ints
    arc: Ints
    following: Ints
    """The next drive of the same train: -1 at a turnback, and its run's first on a circle."""
    start_place: Ints
    end_place: Ints
    cruising_min: Floats
    starting_min: Floats
    braking_min: Floats
    dwell_min: Floats
    base_fare: Floats
    """For boarding it, under `fares_by: train`."""
    distance_fare: Floats
    run_from: Ints
    """Service s has the runs 2s and 2s + 1. A one-way service's second is empty."""
    over: Indices
    """By service and arc, its drive there or -1. No route has a section twice."""


class Track(NamedTuple):
    """The railway by arc, with the event-activity network's changes."""

    tail: Ints
    """The station that the arc leaves."""
    head: Ints
    arriving: Ints
    """Arcs, by the station that they reach, rising."""
    arriving_from: Ints
    exit: Ints
    """The arc's number among those that leave its tail, walks first."""
    walk_min: Floats
    """By the arc arrived on, and the `exit` of the arc left on. 0 if either is a walk."""
    rough_min: Floats
    """For a walk, its minutes."""
    operator: Ints
    """-1 for a walk."""
    distance_fare: Floats
    """Under `fares_by: line`."""
    base_fare: Floats
    """Of the arc's line."""
    toward: Indices
    """By destination and station, the first arc of the shortest track."""
    first_walk: int
    """The arcs from this one on are walks."""


class Behaviour(NamedTuple):
    """How passengers weigh a trip. Costs are in money."""

    minute_cost: float
    first_wait_cost: float
    """Of waiting for one train an hour, at the origin."""
    change_wait_cost: float
    walk_cost: float
    """Of a minute's walk."""
    change_cost: float
    """Of a change, beyond its walk and wait."""
    way_spread: float
    max_transfers: int
    scale: float


class WayTree(NamedTuple):
    """The ways to one destination, which form a tree since they share their ends.

    A *step* is an arc and, through the steps above it, a way from that arc's tail. Steps are in
    depth-first order, with those below one step by rising arc.
    """

    arc: Indices
    """For the root, which has depth 0, the destination instead."""
    depth: Indices
    chosen: Flags
    """Whether trips start here. Other steps are only the ends of longer ways."""


class Ways(NamedTuple):
    """Way trees, one after another, with the pairs of stations that travel over them."""

    arc: Indices
    depth: Indices
    way: Indices
    """By step, the way that starts there, or -1."""
    step_from: Ints
    """By tree."""
    pair_from: Ints
    """By tree."""
    origin: Indices
    """By pair."""
    trips: Floats
    way_from: Ints
    """By pair. A pair may have none."""
    fare: Floats
    """By way, what is paid whichever trains are taken."""
    sole_trips: Floats
    """By way, its pair's trips if that has no other way, and else 0."""
    with_choice: Ints
    """The pairs that have more than one way."""


class Supply(NamedTuple):
    """The limits on trains, for the study sections.

    A *stretch* is a line's sections, one after another, that the same services all run through.
    Where the two directions have different services, each is a stretch of its own.
    """

    covers: Flags
    """By stretch and service."""
    arc_stretch: Ints
    """-1 off the study sections."""
    line_capacity: Ints
    """By stretch."""
    min_headway: Floats
    hour_min: Floats
    """By stretch, the minutes of an hour that its trains may take."""
    least_demand: Floats
    """By stretch, what its busiest section carries under any plan that serves every trip."""
    room: Floats
    """By stretch and service, the most passengers that one train may carry anywhere on it."""
    fixed: Flags
    floor: Ints
    """By service, its fewest trains an hour if it runs."""
    place_from: Ints
    """By service."""
    place_station: Ints
    departures: Ints
    """By place, how often one train an hour leaves it, both ways together, if it calls."""
    least_departures: Ints
    """By station, those that every plan must keep."""
    kind: Ints
    """By service, its kind of train."""
    available: Floats
    """By kind of train. Infinite where there is no limit."""
    cycle_min: Floats
    """By service, the times after which a train is back, with every call made.

    A circular service has one for each direction. For any other, the second is 0.
    """
    saving_min: Floats
    """By place, what passing it takes off each of those times."""
    max_headway: float
    policy: int


UNBALANCED, BALANCED, OVERTAKING = range(3)


class Capacity(NamedTuple):
    """Things that services share, such as a station's turnback tracks, each with a limit."""

    uses: Floats
    """By thing and service, what one train an hour takes of it."""
    offered: Floats
    """By thing."""
    binding: Flags
    """By thing and service. The limit holds only in a plan that runs one of these."""


class Batch(NamedTuple):
    """Plans, one to a row."""

    frequencies: Ints
    """By service."""
    passes: Flags
    """By place."""


class Flows(NamedTuple):
    """What an assignment gives for each plan of a batch. Kernels add to it."""

    passenger_cost: Floats
    """Infinite if the plan was ruled out by its ceiling before being assigned."""
    way_fares: Floats
    """The fares under `fares_by: line`."""
    transfers: Floats
    unserved: Floats
    boarding: Floats
    """By drive."""
    load: Floats
    """By drive."""
    stranded: Floats
    """By arc, unserved trips along their shortest track. It has no columns on a tree."""


RIDE, WAIT, WALK, CHANGES, FARE, COST = range(6)
"""The columns of `Journeys.means`."""


class JourneySums(NamedTuple):
    """One plan's assignment in detail. Kernels add to it."""

    means: Floats
    """By pair, for one trip. The cost is infinite for a pair with no path.

    They leave out what depends on the way alone: its fare, and its walks between stations.
    """
    way_trips: Floats
    changes: Floats
    """By the drive arrived on, the service boarded, and 0 or else 1 + the `exit` of a walk."""
