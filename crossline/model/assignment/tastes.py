"""The fixed draws of passengers' tastes."""

from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from crossline.arrays import Floats
from schemas.scenario import Choice

# Not the search's seed: a plan has the same figures in every run.
_SEED = 0


def draw_tastes(choice: Choice, *groups: int) -> Floats:
    """exp(scale x μ), by service and draw. A single column stands for plain logit.

    `groups` are numbers of services, the listed ones first. Adding a group leaves the draws of
    those before it, and so today's figures, alone.
    """
    if choice.taste_sd == 0:
        return np.ones((sum(groups), 1))
    ends = pairwise(accumulate(groups, initial=0))
    normals = np.vstack([_standard_normals(end, choice.draws)[first:] for first, end in ends])
    return np.exp(choice.scale * choice.taste_sd * normals.repeat(1 + (choice.draws == 1), axis=1))


@cache
def _standard_normals(services: int, draws: int) -> Floats:
    from scipy.stats import norm, qmc

    sobol = qmc.Sobol(services, scramble=True, rng=np.random.default_rng(_SEED))
    points = sobol.random_base2((draws - 1).bit_length())[:draws]
    return np.ascontiguousarray(norm.ppf(points.clip(1e-6, 1 - 1e-6)).T)
