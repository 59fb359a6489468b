"""The two methods for potential games. Both end with best-response dynamics."""

from typing import Any

import numpy as np

from gamekit.algorithms.best_response_dynamics import best_response_dynamics, has_potential
from gamekit.backends.curvature import blocks
from gamekit.backends.joint import quadratic_terms
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.run import Run
from gamekit.core.spaces import has_no_integers
from gamekit.core.strategies import Profile
from gamekit.engine.nash.fixed_integers import FixedIntegers
from gamekit.engine.starts import each_alone, starting_profile


def best_response(run: Run, *, start: Any = None) -> Profile:
    """From any start. One that a reader gave is checked before anything moves."""
    require_potential(run.game)
    strategies = [mixed.sample(run.rng) for mixed in starting_profile(run.game, start)]
    improve = FixedIntegers(run.game).improved
    first = improve(strategies) if start is None else strategies
    return best_response_dynamics(run, first, improve)


def potential(run: Run) -> Profile:
    """From the maximum of the potential. Best responses only remove the solver's last error."""
    require_potential(run.game)
    try:
        top = starting_profile(run.game, "potential")
    except GameError:
        run.check(each_alone(run.game))  # if one player's problem is at fault, this names her
        raise
    strategies = [mixed.support[0] for mixed in top]
    return best_response_dynamics(run, strategies, FixedIntegers(run.game).improved)


def is_concave_qp(game: Game) -> bool:
    """Whether there is a potential that is a continuous QP, strictly concave where quadratic."""
    programs = []
    for space in game.spaces:
        if not has_no_integers(space):
            return False
        if any(helper.kind != "max" for helper in space.program.helpers):
            return False
        programs.append(space.program)
    if not has_potential(game):
        return False
    own_terms, cross = quadratic_terms(game, programs)
    free = np.concatenate([program.lower < program.upper for program in programs])
    curvature = blocks(own_terms - cross, free)
    return all(block.squares is not None and block.floor > 0 for block in curvature)


def require_potential(game: Game) -> None:
    """Refuse any other game, and say what to use."""
    if not has_potential(game):
        raise GameError(
            "this method needs a potential game: a congestion game with equal demands, or a "
            "pairwise game in which both players of a pair get the same from their interaction; "
            "use method='sgm'"
        )
