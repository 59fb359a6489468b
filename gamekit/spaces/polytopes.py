"""Chapter "The general reduction": a space given by linear inequalities alone.

The oracle is a linear program.
"""

from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends.scaling import largest_in_rows, power_of_two
from gamekit.backends.search import maximize
from gamekit.core import inputs
from gamekit.core.errors import GameError, Stalled
from gamekit.core.inputs import Array
from gamekit.core.matrices import is_sparse
from gamekit.core.programs import Infeasible, Program, Unbounded
from gamekit.core.spaces import Description
from gamekit.spaces.integer_programs import IntegerPoints, describe_numbers

# Each round takes the square root of what is left of the rows' and columns' units.
BALANCING_ROUNDS = 10


class Polytope(IntegerPoints):
    """The space of points ``x`` with ``A @ x <= b``. It must be bounded and not empty.

    Variables are free: state ``x >= 0`` as rows, and an equation as two rows. A pure strategy is
    a point, as a tuple.

    Examples
    --------
    >>> triangle = Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    >>> triangle.maximize([1, 2])
    (0.0, 1.0)
    """

    def __init__(self, A: Any, b: Any) -> None:
        self.A = inputs.numbers("A", A.toarray() if is_sparse(A) else A, (None, None))
        rows, n = self.A.shape
        self.b = inputs.numbers("b", b, (rows,))
        program = Program(
            linear=np.zeros(n),
            quadratic=sparse.csr_array((n, n)),
            matrix=sparse.csr_array(self.A),
            row_lower=np.full(rows, -np.inf),
            row_upper=self.b,
            lower=np.full(n, -np.inf),
            upper=np.full(n, np.inf),
            integer=np.zeros(n, dtype=bool),
        )
        super().__init__(program, "the polytope")
        try:
            # No row's slack can grow without limit if their sum cannot. And the slacks determine
            # x, if A has full rank.
            balanced, units = equilibrated(self.A)
            maximize(program.changed(linear=-balanced.sum(axis=0) * units))
            if np.linalg.matrix_rank(balanced) < n:
                raise Unbounded
        except Infeasible:
            raise GameError("the polytope is empty: no x has A @ x <= b") from None
        except Stalled:
            raise GameError(
                f"no point of the polytope was found: {describe_numbers(program)}"
            ) from None
        except Unbounded:
            raise GameError("A @ x <= b is unbounded; add rows that bound every variable") from None

    def linear_description(self) -> Description:
        """x is a difference of two nonnegative vectors, and each row gets a slack."""
        rows, eye = len(self.b), np.eye(self.dim)
        projection = np.hstack([eye, -eye, np.zeros((self.dim, rows))])
        sizes = power_of_two(largest_in_rows(self.program))  # so that a row's unit does not matter
        scaled = self.A / sizes[:, None]
        return Description(np.hstack([scaled, -scaled, np.eye(rows)]), self.b / sizes, projection)


def equilibrated(matrix: Array) -> tuple[Array, Array]:
    """The matrix with rows and columns of size about 1, and what each column was divided by."""
    units = np.ones(matrix.shape[1])
    for _ in range(BALANCING_ROUNDS):
        by_row = power_of_two(np.sqrt(np.abs(matrix).max(axis=1, keepdims=True)))
        by_column = power_of_two(np.sqrt(np.abs(matrix).max(axis=0)))
        matrix, units = matrix / by_row / by_column, units * by_column
    return matrix, units
