"""Chapter "Carathéodory decomposition": from a point to a mixture, or else to a hyperplane.

The shortcuts in `faces` are tried first, and then the column generation in `hull`.
"""

import numpy as np

from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import (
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
from gamekit.core.strategies import MixedStrategy, average, pure
from gamekit.solvers.faces import Face, peeled
from gamekit.solvers.hull import Hull

# A point this near a mixture, relative to the size of the coordinates, is one.
INSIDE = 1e-8


class Decomposer:
    """Finds mixtures near one point after another."""

    def __init__(self, space: Space) -> None:
        self.space = space
        if offers(space, HasOwnTerm):
            self.space = WithoutOwnTerm(space, linear_own_term(space))
        self.first = ask(self.space, np.zeros(space.dim))
        self.hull: Hull | None = None

    def quickly(self, point: Array) -> MixedStrategy | None:
        """A mixture with this mean, by a shortcut. Once that has failed, it is not tried again."""
        if self.hull is not None:
            return None
        space, face = self.space, Face(self.space, point)
        if offers(space, Sized) and space.description_size == space.dim:
            mixed = peeled(face, point[face.used])
        else:
            hull = Hull(face, self.unit(point))
            hull.approach(point[face.used])
            mixed = hull.mixture()
        if mixed and self.reaches(mixed, point):
            return mixed
        self.hull = Hull(space, self.unit(point))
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
        assert self.hull is not None
        space, missing = self.space, self.hull.approach(point)
        mixed = self.hull.mixture() or pure(self.first)
        if self.reaches(mixed, point):
            return mixed, None
        normal = missing[:-1] / largest_entry(missing[:-1])
        offset = float(normal @ embed(space, ask(space, normal))) + oracle_error(space)
        return mixed, (normal, offset)


def linear_own_term(space: Space) -> Array:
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
