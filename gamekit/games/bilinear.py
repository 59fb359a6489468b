"""Zero-sum games between any two spaces."""

from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import ZeroSumGame
from gamekit.core.matrices import checked_matrix
from gamekit.core.spaces import has_own_term, require_space


class BilinearGame(ZeroSumGame):
    """The zero-sum game in which the first player wins ``embed(s) @ matrix @ embed(t)``.

    Parameters
    ----------
    spaces : pair
        Any objects with ``dim``, ``embed(strategy)`` and ``maximize(direction)``. A space whose
        oracle may fall short of the best by up to ``e`` declares ``error = e``.
    matrix : 2-D array or SciPy sparse array
        Of shape ``(spaces[0].dim, spaces[1].dim)``.

    Examples
    --------
    A guard watches two of three doors, and wins if the thief picks one of them.

    >>> import numpy as np
    >>> import gamekit as gk
    >>> class Doors:
    ...     dim = 3
    ...     def __init__(self, count): self.count = count
    ...     def embed(self, doors): return np.isin(range(3), doors)
    ...     def maximize(self, gains): return tuple(np.argsort(gains)[-self.count :])
    >>> round(gk.solve(gk.BilinearGame([Doors(2), Doors(1)], np.eye(3))).value, 6)
    0.666667
    """

    def __init__(self, spaces: Any, matrix: Any) -> None:
        spaces = inputs.items("spaces", spaces, 2)
        for p, space in enumerate(spaces):
            require_space(f"spaces[{p}]", space)
            if has_own_term(space):
                raise GameError(f"spaces[{p}] has an own payoff term; use PolymatrixGame")
        super().__init__(spaces, checked_matrix("matrix", matrix, (spaces[0].dim, spaces[1].dim)))
