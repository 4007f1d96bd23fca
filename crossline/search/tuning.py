"""The constants of the searches. docs/performance.md says which networks they were chosen on.

Each move's share stands beside it, in `moves.MOVES`.
"""

from crossline.model.assignment.problem import Problem

# Repair.
MOST_REVERSALS = 24

# Moves.
PARTNERS = 4, 2
"""In a full listing, how many services may be the first to swap trains with one, and the second."""
AIM_ELSEWHERE, AIM_AT_DEMAND = 0.3, 0.25
"""The shares of refits that aim at another plan's capacity, and at what the demand needs."""
TAKE_OVER, STAY_AS_SET = 0.4, 0.3
"""The shares of refits in which new services take all the trains that they can, or keep those
that the move gave them. In the rest, all services are refitted alike."""
FITTING_ROUNDS = 8
REFITTED = 0.9
"""The share of random changes of services that are followed by a refit."""

# The estimate.
RIDGE = 1e-3
FADE = 2.0
"""How quickly a plan counts for less as its violations grow."""

# The swarm's proposals. Distances are shares of the front's range of cost.
FIRST_LOOK = 0.2
"""Over this share of the iterations, local search grows from nothing to its full share."""
PROPOSALS = 4
"""Parents for each plan that may be assigned. Most neighbours are known already, or cannot run."""
ON_STOPS = 0.45
"""The share of those whose stops are changed, and not their frequencies."""
POLISH = 1.5
"""Changes to the stops of the archive's own plans, for each parent."""
NEW_SETS, ONE_SWITCH = 3, 0.15
"""Changes of services for each parent: among several optional ones, and where there is one."""
PARENTS, CONSIDERED = 100, 1000
BEYOND_THE_END = -0.05
"""The distance of an SDCMI below the front's. Few plans there are feasible, and any extends it."""
PER_VIOLATION, PER_TRY = 0.5, 0.002
PER_TWIN = 0.03
"""For each more promising plan of the same SDCMI, so that one set of frequencies cannot crowd."""
LEAST_SPAN = 0.002
SETS, BY_SET = 30, 0.5
"""So many sets of services are promising, and this share of the parents are their best plans."""
UNTRIED_ALLOWANCE = 0.3
"""How much nearer a set may come than its best plan, if that is the only one known."""
OPTIMISM, OPTIMISM_HALVES = 0.5, 3
"""How much better than its estimate a plan of an untried set may be, and after how many plans
of that set this is halved."""
COST_NOISE, SDCMI_NOISE = 0.1, 0.005
"""So that a plan which the estimate wrongs still gets its turn."""
COMMON_SET = 8
"""A set of services with so many proposals is cheap for each, and so beyond `sets_at_once`."""
STALL, LEAST_GAIN = 10, 0.003
"""A swarm that was given starts ends when so many iterations gain less than this share."""

# The descent.
LEAST_PLANS, PLANS_A_GENE = 2_500, 50
"""What one scope may assign, unless a quarter of the plans that a swarm may is more."""
WAYS_TRIED = 8
"""Of starting or stopping one service."""
SETS_TUNED = 3
"""Of the other sets of services that are tried, so many have their frequencies improved."""
RANDOM_ROUNDS, RUNNERS_UP = 4, 20
"""At its end, it makes random changes to so many of its best plans."""
RANDOM_CHANGES, RANDOM_TRIED = (1000, 400, 300), 128
"""In a round, the changes to frequencies, stops and services, and how many are assigned."""


def plans_at_once(problem: Problem) -> int:
    """A descent's batch: about as many plans as take the time that starting a batch does."""
    return min(max(1_000_000 // problem.demand.size, 32), 128)


def sets_at_once(problem: Problem) -> int:
    """The sets of services in a batch. With loops, each has its own ways, which are costly."""
    return max(150_000 // problem.demand.size, 6) if problem.network.railway.on_loop else 10**6
