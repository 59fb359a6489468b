"""Chapter "Integer programming games": an equilibrium of a monotone game, by one QP.

All players' constraints are ``G @ x <= q``, and their gradients are ``c - H @ x``. The game is
monotone, a weak form of the condition of Rosen (1965), if ``x @ H @ x`` is never negative.

1. Give each constraint a multiplier, and demand that ``G.T @ mu = c - H @ x``.
2. Minimize the sum of the players' duality gaps, ``q @ mu - c @ x + x @ H @ x``. At 0, x is an
   equilibrium.

A firm with the unit cost 2 and the capacity 3 takes the price, at which ``10 - price`` is bought:

>>> c, H = np.array([-2.0, 10]), sparse.csr_array([[0.0, -1], [1, 1]])
>>> G, q = sparse.csr_array([[1.0, 0], [-1, 0]]), np.array([3.0, 0])
>>> x, mu = monotone_qp(c, H, G, q)
>>> print(x.round(4), mu.round(4) + 0)
[3. 7.] [5. 0.]
"""

from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends.convex import by_clarabel
from gamekit.core.inputs import Array


def monotone_qp(
    c: Array, H: Any, G: Any, q: Array, equations: int = 0, **options: Any
) -> tuple[Array, Array] | None:
    """x and mu, or `None` if Clarabel finds no feasible point. The `options` are Clarabel's.

    The first rows of G may be `equations`, whose multipliers have any sign.
    """
    import clarabel

    # Step 1. The variables are x and then mu, and each row of `matrix` is at most its limit.
    inequalities = len(q) - equations
    signs = -sparse.eye_array(len(q), format="csr")[equations:]
    matrix = sparse.block_array([[H, G.T], [G, None], [None, signs]], format="csc")
    limits = np.concatenate([c, q, np.zeros(inequalities)])
    cones = [clarabel.ZeroConeT(len(c) + equations), clarabel.NonnegativeConeT(2 * inequalities)]

    # Step 2.
    no_curvature = sparse.csc_array((len(q), len(q)))
    quadratic = sparse.block_diag([sparse.triu(H + H.T), no_curvature], format="csc")
    found = by_clarabel(quadratic, np.append(-c, q), matrix, limits, cones, **options)
    return None if found is None else (found[0][: len(c)], found[0][len(c) :])
