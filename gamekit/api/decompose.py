"""`decompose`: from a point to a mixture, or to a proof that there is none."""

from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.spaces import Space, require_space
from gamekit.core.strategies import MixedStrategy
from gamekit.engine.decomposition.decomposer import Decomposer


def decompose(space: Space, point: Any) -> MixedStrategy:
    """Write a point as a mixture of at most ``dim + 1`` pure strategies, using only the oracle.

    Parameters
    ----------
    space : a space
    point : array of length ``space.dim``

    Raises
    ------
    GameError
        If no mixture has this mean, to within 1e-8 of the size of the coordinates. The error's
        ``hyperplane`` is a pair ``(normal, offset)`` with ``normal @ point > offset`` and
        ``normal @ space.embed(s) <= offset`` for every pure strategy ``s``.

    Examples
    --------
    >>> import gamekit as gk
    >>> space = gk.Blotto((2, 2), [1, 1]).spaces[0]
    >>> sorted(gk.decompose(space, [0.5, 0, 0.5, 0.5, 0, 0.5]).support)
    [(0, 2), (2, 0)]
    """
    require_space("space", space)
    point = inputs.numbers("point", point, (space.dim,))
    mixed, hyperplane = Decomposer(space).nearest(point)
    if hyperplane is None:
        return mixed
    normal, offset = hyperplane
    if normal @ point <= offset:
        raise GameError("no mixture was found, but the oracle is too inexact to show there is none")
    gap = (normal @ point - offset) / np.linalg.norm(normal)
    error = GameError(f"point is no mixture of pure strategies: it is {gap:.3g} past a hyperplane")
    error.hyperplane = hyperplane
    raise error
