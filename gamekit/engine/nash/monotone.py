"""The method "monotone": one QP for a monotone game of players with no integers.

On a market of price takers it is over 100 times faster than sampled generation.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from gamekit.algorithms.best_response_dynamics import has_potential
from gamekit.backends.curvature import is_semidefinite
from gamekit.backends.joint import quadratic_terms, stacked
from gamekit.core.errors import GameError
from gamekit.core.game import Game, legal_profile
from gamekit.core.inputs import Array
from gamekit.core.programs import DRIFT, Program
from gamekit.core.run import Run
from gamekit.core.spaces import has_no_integers
from gamekit.core.strategies import Profile, pure
from gamekit.engine.nash.potential import best_response
from gamekit.engine.nash.rescaled_qps import stationary_points
from gamekit.engine.nash.sampling import sgm


def monotone(run: Run) -> Profile:
    """If no QP is accurate enough, the oracles go on alone from the best point."""
    if (program := gradient_program(run.game)) is None:
        raise GameError(
            "method 'monotone' needs a monotone game of players with concave quadratic payoffs and "
            "no integer variables; use method='sgm'"
        )
    spaces: Any = run.game.spaces
    ends = np.cumsum([len(space.program.linear) for space in spaces])
    for x in stationary_points(program):
        parts = zip(spaces, np.split(x, ends[:-1]), strict=True)
        profile = tuple(pure(space.decode(part)) for space, part in parts)
        with suppress(GameError):  # a rough point may be illegal, or have no best response
            if not run.step("monotone QP", legal_profile(run.game, profile)):
                return profile
    start = run.best.answer if run.best else None
    return (best_response if has_potential(run.game) else sgm)(run, start=start)


def is_monotone(game: Game) -> bool:
    """Whether the method applies."""
    return gradient_program(game) is not None


def gradient_program(game: Game) -> Program | None:
    """For a monotone game: all constraints, and the gradients as ``linear - quadratic @ x``."""
    programs = []
    for space in game.spaces:
        if not has_no_integers(space) or space.program.curves:
            return None
        programs.append(space.program)
    whole = stacked(programs)
    own_terms, cross_terms = quadratic_terms(game, programs)
    slopes = own_terms - cross_terms

    # A product such as y * y may count in a rival's payoff, so long as it sways nobody's choice.
    is_product = np.zeros(len(whole.linear), dtype=bool)
    is_product[[product.column for product in whole.free_products]] = True
    is_free = (whole.lower < whole.upper) & ~is_product
    is_paid = (whole.linear != 0) | (abs(slopes).sum(axis=1) > 0)
    if is_paid[is_product].any() or (abs(slopes) @ is_product)[is_free].any():
        return None
    lower, upper = np.where(is_product, 0, [whole.lower, whole.upper])

    owners = np.repeat(range(len(programs)), [len(program.linear) for program in programs])
    among_free = slopes[is_free][:, is_free]
    for weigh in equal_weights, balancing_weights:
        weights = weigh(among_free, owners[is_free], len(programs))[owners]
        if is_semidefinite(symmetric_part(sparse.diags_array(weights[is_free]) @ among_free)):
            linear, quadratic = weights * whole.linear, sparse.diags_array(weights) @ slopes
            return replace(whole, linear=linear, quadratic=quadratic, lower=lower, upper=upper)
    return None


def symmetric_part(matrix: Any) -> Any:
    """``matrix + matrix.T``, without what rounding leaves of two entries that cancel."""
    total = matrix + matrix.T
    return sparse.csr_array(total * (abs(total) > DRIFT * abs(matrix)))


def equal_weights(slopes: Any, owners: Array, players: int) -> Array:
    """The payoffs as they are written."""
    return np.ones(players)


def balancing_weights(slopes: Any, owners: Array, players: int) -> Array:
    """A unit for each payoff, in which two neighbours move each other's gradients equally.

    Units change no equilibrium. But a market is monotone only if all count in the same money.
    """
    entries, effects = sparse.coo_array(slopes), np.zeros((players, players))
    np.add.at(effects, (owners[entries.row], owners[entries.col]), np.abs(entries.data))
    mutual, weights = (effects > 0) & (effects.T > 0), np.ones(players)
    for root in np.unique(connected_components(mutual)[1], return_index=True)[1]:
        order, parents = breadth_first_order(mutual, root)
        for p in order[1:]:
            k = parents[p]
            weights[p] = weights[k] * effects[k, p] / effects[p, k]
    return weights
