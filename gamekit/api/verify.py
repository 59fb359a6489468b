"""`verify`: the regret of a reader's own profile."""

import warnings
from typing import Any

from gamekit.api.session import require_current
from gamekit.core.game import Game, legal_profile
from gamekit.core.verification import Verification, evaluate


def verify(game: Game, strategies: Any) -> Verification:
    """Check any profile, with one oracle call per player.

    If an oracle's answer earns less than a strategy in the profile, a `RuntimeWarning` says so,
    and that player's regret is infinite.

    Parameters
    ----------
    game : a game
    strategies : sequence or mapping
        One `MixedStrategy`, or one pure strategy, per player: in order, or by the players' names.
        A pure strategy may be a mapping too, from the names of variables, fields, keys or items to
        their values. Rows, columns and pages may be given by name.

    Returns
    -------
    Verification
        ``payoffs``, ``regrets`` (the most that each player gains by deviating, plus the declared
        error of her oracle), ``regret`` (the largest of these) and ``deviations`` (a best
        response of each player).

    Examples
    --------
    >>> import gamekit as gk
    >>> check = gk.verify(gk.Blotto((6, 6), [1, 1, 1]), [(2, 2, 2), (3, 3, 0)])
    >>> check.payoffs, check.regrets
    ((-1.0, 1.0), (2.0, 0.0))
    >>> game = gk.Blotto((3, 2), [5, 1], names=["Ohio", "Utah"])
    >>> gk.verify(game, {"player 0": {"Ohio": 3, "Utah": 0}, "player 1": (0, 2)}).payoffs
    (4.0, -4.0)
    """
    require_current(game)
    check = evaluate(game, legal_profile(game, strategies))
    if check._fault is not None:
        warnings.warn(check._fault, RuntimeWarning, stacklevel=2)
    return check
