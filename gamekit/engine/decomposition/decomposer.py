"""A mixture with a given mean: in closed form, by a shortcut, or by column generation."""

import numpy as np

from gamekit.algorithms.column_generation import INSIDE, generate_columns
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import (
    Decomposable,
    HasOwnTerm,
    Hyperplane,
    Programmed,
    Sized,
    Space,
    Strategy,
    ask,
    embed,
    offers,
    oracle_error,
)
from gamekit.core.strategies import GivenByMean, MixedStrategy, average, pure
from gamekit.engine.decomposition.faces import Face, peeled
from gamekit.engine.decomposition.least_squares import LeastSquaresMaster


class Decomposer:
    """Finds mixtures near one point after another."""

    def __init__(self, space: Space) -> None:
        self.space = space
        if offers(space, HasOwnTerm):
            self.space = WithoutOwnTerm(space, linear_own_term(space))
        self.first = ask(self.space, np.zeros(space.dim))
        self.master: LeastSquaresMaster | None = None

    def quickly(self, point: Array) -> MixedStrategy | None:
        """A mixture with this mean, by a shortcut. Once that has failed, it is not tried again."""
        if self.master is not None:
            return None
        space, face = self.space, Face(self.space, point)
        mixed: MixedStrategy | None
        if offers(space, Decomposable):
            mixed = GivenByMean(space, space.mean_near(point))
        elif offers(space, Sized) and space.description_size == space.dim:
            mixed = peeled(face, point[face.used])
        else:
            master = LeastSquaresMaster(face, self.unit(point))
            generate_columns(master, point[face.used], deepest=True)
            mixed = master.mixture()
        if mixed and self.reaches(mixed, point):
            return mixed
        self.master = LeastSquaresMaster(space, self.unit(point))
        return None

    def unit(self, point: Array) -> float:
        return largest_entry(np.r_[point, embed(self.space, self.first)])

    def reaches(self, mixed: MixedStrategy, point: Array) -> bool:
        miss = np.abs(average(embed, self.space, mixed) - point).max()
        return bool(miss <= INSIDE * self.unit(point))

    def nearest(self, point: Array) -> tuple[MixedStrategy, Hyperplane | None]:
        """A mixture near the point and, unless it is the point, a hyperplane between the two."""
        if mixed := self.quickly(point):
            return mixed, None
        assert self.master is not None
        hyperplane = generate_columns(self.master, point, deepest=True)
        mixed = self.master.mixture() or pure(self.first)
        if hyperplane is None or self.reaches(mixed, point):
            return mixed, None
        normal, offset = hyperplane
        return mixed, (normal, offset + oracle_error(self.space))


def linear_own_term(space: Space) -> Array:
    """What the own term gains from each coordinate, or a `GameError` if it is not linear."""
    program = space.program if offers(space, Programmed) else None
    if program is None or program.quadratic.count_nonzero() or program.linear[space.dim :].any():
        raise GameError("decompose needs an oracle for linear objectives; this one is not linear")
    return program.linear[: space.dim]


class WithoutOwnTerm:
    """A space whose oracle counts an own term ``gains @ x``, made to follow the direction alone."""

    def __init__(self, space: Space, gains: Array) -> None:
        self.space, self.dim, self.embed, self.gains = space, space.dim, space.embed, gains

    def maximize(self, direction: Array) -> Strategy:
        scale = largest_entry(self.gains) / largest_entry(direction)  # so that neither drowns
        return ask(self.space, direction * scale - self.gains)
