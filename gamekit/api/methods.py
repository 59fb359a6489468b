"""The methods for Nash equilibria, and the choice between them."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from gamekit.algorithms.best_response_dynamics import has_potential
from gamekit.algorithms.counterfactual_regret import counterfactual_regret
from gamekit.algorithms.perturbed_leader import perturbed_leader
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, GuardingGame
from gamekit.core.spaces import (
    Described,
    Programmed,
    Relaxed,
    Sized,
    Space,
    has_no_integers,
    offers,
)
from gamekit.core.strategies import Profile
from gamekit.engine.commitment.deterrence import deterrence
from gamekit.engine.nash.monotone import is_monotone, monotone
from gamekit.engine.nash.potential import best_response, is_concave_qp, potential
from gamekit.engine.nash.sampling import by_supports, double_oracle, sgm
from gamekit.engine.nash.whole_matrix import is_small_matrix, pivot
from gamekit.engine.zero_sum.stages import compact_lp, ellipsoid, relax

ZERO_SUM_METHODS: dict[str, Callable[..., Profile]] = {
    "relax": relax,
    "compact-lp": compact_lp,
    "double-oracle": double_oracle,
    "ellipsoid": ellipsoid,
    "perturbed-leader": perturbed_leader,
    "cfr": counterfactual_regret,
}
METHODS: dict[str, Callable[..., Profile]] = ZERO_SUM_METHODS | {
    "sgm": sgm,
    "sgm-pns": partial(by_supports, False),
    "m-sgm": partial(by_supports, True),
    "lemke": pivot,
    "best-response": best_response,
    "potential": potential,
    "monotone": monotone,
    "deterrence": deterrence,
}
# With more variables than this in a linear description, the oracles alone are quicker.
COMPACT = 2_000
# With more terms between two opposed players, their QP takes a second or more, while the double
# oracle may be over at once.
DENSE_ZERO_SUM = 300_000


def is_compact(space: Space) -> bool:
    if offers(space, Sized):
        return space.description_size <= max(COMPACT, space.dim)
    return offers(space, Described)


def suits_one_qp(game: Game) -> bool:
    if not all(map(has_no_integers, game.spaces)):
        return False
    is_dense = game.zero_sum and game.pairwise("a QP").whole_matrix.nnz > DENSE_ZERO_SUM
    return not is_dense and is_monotone(game)


def fastest_method(game: Game, has_start: bool) -> str:
    spaces = game.spaces
    if game.starts_in_equilibrium and not has_start:
        return "sgm"
    if isinstance(game, GuardingGame) and not has_start:
        return "deterrence"
    if not game.is_pairwise:
        return "best-response" if has_potential(game) else "sgm"
    if not has_start and not game.zero_sum and is_concave_qp(game):
        return "potential"
    if not has_start and suits_one_qp(game):
        return "monotone"
    if not game.zero_sum:
        if not has_start and is_small_matrix(game):
            return "lemke"
        # With continuous variables, samples fill up with strategies that are nearly equal.
        smooth = any(offers(space, Programmed) and space.continuous for space in spaces)
        return "best-response" if smooth and has_potential(game) else "sgm"
    if not has_start and all(offers(space, Relaxed) for space in spaces):
        return "relax"
    if not has_start and all(map(is_compact, spaces)):
        return "compact-lp"
    return "double-oracle"


def chosen_method(game: Game, method: Any, options: dict[str, Any]) -> str:
    if inputs.choice("method", method, ["auto", *METHODS]) == "auto":
        method = fastest_method(game, "start" in options)
    if method in ZERO_SUM_METHODS and not game.zero_sum:
        raise GameError(f"method {method!r} needs a zero-sum game; use method='sgm'")
    if method not in ("sgm", "best-response"):
        game.pairwise(f"method {method!r}")
    for option in options:
        known = list(inspect.signature(METHODS[method]).parameters)[1:]
        if option not in known:
            expected = ", ".join(known) or "none"
            raise GameError(f"method {method!r} has no option {option!r}; it takes {expected}")
    return str(method)
