"""A game of constant sum, as one matrix and no own terms.

The LPs and the ellipsoid method need that form. If the sum is constant, then an own term is the
opposite of what the two players earn from each other against any one strategy of the rival. So it
is linear, and it moves into the matrix beside a new coordinate that is always 1.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core.constant_sum import joint_matrix
from gamekit.core.errors import GameError
from gamekit.core.game import Game, ZeroSumGame
from gamekit.core.inputs import Array
from gamekit.core.matrices import as_sparse
from gamekit.core.spaces import (
    Described,
    Description,
    Programmed,
    Relaxed,
    Space,
    Strategy,
    ask,
    embed,
    has_own_term,
    offers,
)
from gamekit.engine.decomposition.decomposer import WithoutOwnTerm
from gamekit.engine.starts import best_alone


def bilinear_form(game: Game) -> Game:
    """A zero-sum game with the same strategies and the same equilibria."""
    if isinstance(game, ZeroSumGame):
        return game
    for name, space in zip(game.player_names, game.spaces, strict=True):
        if offers(space, Programmed) and not is_linear(space):
            raise GameError(
                f"this method needs an oracle for every direction, and the model of {name} has a "
                "function that may only be a cost, or only a gain; use method='double-oracle'"
            )
    first, second = game.spaces
    matrix = game.matrices.get((0, 1), sparse.csr_array((first.dim, second.dim)))
    if not any(map(has_own_term, game.spaces)):
        return ZeroSumGame(game.spaces, matrix)
    joint = joint_matrix(game.spaces, game.matrices)
    x, y = (embed(space, best_alone(space)) for space in game.spaces)
    own_gains = -(joint @ y), -(x @ joint)
    blocks = [[as_sparse(matrix), own_gains[0][:, None]], [None, np.zeros((1, 1))]]
    folded = sparse.block_array(blocks, format="csr")
    return ZeroSumGame(list(map(WithConstant, game.spaces, own_gains)), folded)


def is_linear(space: Programmed) -> bool:
    """Whether its oracle can take any direction: no continuous variable stands for a function."""
    program = space.program
    follows = program.is_helper | program.is_hidden
    return bool(program.integer[follows].all())


class WithConstant:
    """A space with no own term, and with one more coordinate, which is always 1."""

    def __init__(self, space: Space, own_gains: Array) -> None:
        self.space = WithoutOwnTerm(space, own_gains) if has_own_term(space) else space
        self.dim = space.dim + 1
        if offers(space, Described):
            self.linear_description = partial(with_constant, space.linear_description)
        if offers(space, Relaxed):
            self.relaxation = partial(with_constant, space.relaxation)

    def embed(self, strategy: Strategy) -> Array:
        return np.append(self.space.embed(strategy), 1)

    def maximize(self, direction: Array) -> Strategy:
        return ask(self.space, direction[:-1])


def with_constant(describe: Any) -> Description:
    """What `describe` returns, with one more coordinate that is 1."""
    matrix, totals, projection = describe()
    matrix, projection = (
        sparse.block_diag([sparse.csr_array(m), [[1]]]) for m in (matrix, projection)
    )
    return Description(matrix, np.append(totals, 1), projection)
