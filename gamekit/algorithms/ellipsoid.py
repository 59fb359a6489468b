"""Chapter "The ellipsoid method": the ellipsoid method on the maximin LP, by oracles.

This is the algorithm of Ahmadinejad et al. (2016). Each player starts with a ball around her
polytope, and repeats:

1. If the centre is no mixture, make a membership cut, by the hyperplane that shows it.
2. Otherwise make a payoff cut, from the rival's best response to the centre.
3. Replace the ellipsoid by the smallest one around what is left.

Her answer is the accepted centre that guarantees most. Matching pennies has the value 0:

>>> import gamekit as gk
>>> pennies = gk.MatrixGame([[1, -1], [-1, 1]])
>>> profile = ellipsoid_method(Run(pennies), pennies)
>>> [mixed.probabilities.round(4).tolist() for mixed in profile]
[[0.5, 0.5], [0.5, 0.5]]
"""

import math

import numpy as np

from gamekit.algorithms.column_generation import INSIDE, LinearMaster, Master, generate_columns
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.run import Run
from gamekit.core.spaces import Space, ask, embed
from gamekit.core.strategies import Profile, pure

# An ellipsoid this thin, relative to where it began, is lost in rounding error.
THINNEST = 1e-14
# In a stage of n^2 steps the mean radius falls by a factor of sqrt(e), so this is far past that.
MOST_STAGES = 400


def ellipsoid_method(run: Run, game: Game, master: type[Master] = LinearMaster) -> Profile:
    """`game` is that of the run, as one matrix. The profile is checked after each stage."""
    ellipsoids = [Ellipsoid(game, p, master) for p in (0, 1)]
    n = max(1, *(each.dimension for each in ellipsoids))
    for _ in range(MOST_STAGES):
        for each in ellipsoids * n**2:
            clock.tick()
            if not each.done:
                each.step()
        profile = tuple(each.mixture for each in ellipsoids)
        if not run.step("ellipsoid", profile):
            return profile
        if all(each.done for each in ellipsoids):
            break
    raise Stalled


class Ellipsoid:
    """The set ``centre + axes @ (unit ball)``, which holds one player's best points."""

    def __init__(self, game: Game, p: int, master: type[Master]) -> None:
        """Start with the ball around the polytope's bounding box, in its affine hull."""
        self.space, self.rival = game.spaces[p], game.spaces[1 - p]
        self.matrix = game.matrices[p, 1 - p]
        origin, basis = affine_hull(self.space)
        self.dimension = basis.shape[1]
        ends = [embed(self.space, ask(self.space, axis)) for axis in np.r_[basis.T, -basis.T]]
        extent = np.array([origin, *ends]) @ basis
        low, high = extent.min(axis=0), extent.max(axis=0)
        self.centre = origin + basis @ ((low + high) / 2 - origin @ basis)
        self.axes = basis * np.linalg.norm(high - low) / 2
        self.first_size = float(np.linalg.norm(self.axes))
        self.master = master(self.space, largest_entry(np.array([origin, *ends])))
        # The best accepted centre so far, and what it earns against a best response.
        self.mixture = pure(ask(self.space, np.zeros(self.space.dim)))
        self.guarantee = -math.inf
        self.done = self.dimension == 0

    def step(self) -> None:
        # Step 1.
        hyperplane = generate_columns(self.master, self.centre, deepest=True)
        if hyperplane is not None and self.is_beyond(*hyperplane):
            self.cut(*hyperplane)
            return

        # Step 2.
        reply = ask(self.rival, -(self.matrix.T @ self.centre))
        gains = self.matrix @ embed(self.rival, reply)
        if gains @ self.centre > self.guarantee:
            self.guarantee = gains @ self.centre
            self.mixture = self.master.mixture() or self.mixture
        self.cut(-gains, -self.guarantee)  # a better point earns more against this reply too

    def is_beyond(self, normal: Array, offset: float) -> bool:
        """Whether the centre is past this hyperplane by more than rounding error."""
        return bool(normal @ self.centre - offset > 1e-3 * INSIDE * self.master.unit)

    def cut(self, normal: Array, offset: float) -> None:
        """Step 3: the smallest ellipsoid around the part with ``normal @ x <= offset``."""
        n, across = self.dimension, normal @ self.axes
        width, excess = np.linalg.norm(across), max(normal @ self.centre - offset, 0)
        if excess >= width or np.linalg.norm(self.axes) < THINNEST * self.first_size:
            self.done = True
            return
        depth, across = excess / width, across / width
        radius = self.axes @ across
        along = n * (1 - depth) / (n + 1)
        sideways = n * math.sqrt((1 - depth**2) / (n**2 - 1)) if n > 1 else 0
        self.centre = self.centre - (1 + n * depth) / (n + 1) * radius
        self.axes = sideways * self.axes + (along - sideways) * np.outer(radius, across)


def affine_hull(space: Space) -> tuple[Array, Array]:
    """A vertex, and orthonormal columns that span the polytope from it.

    In its own coordinates a polytope has no volume, which is what the method's proof counts.
    """
    origin = embed(space, ask(space, np.zeros(space.dim)))
    spanning: list[Array] = []
    flat: list[Array] = []
    for count in range(space.dim):
        known = np.reshape(spanning + flat, (count, space.dim))
        direction = np.linalg.qr(known.T, mode="complete").Q[:, -1]
        reaches = [embed(space, ask(space, sign * direction)) - origin for sign in (1, -1)]
        reach = max(reaches, key=lambda vector: abs(direction @ vector))
        if abs(direction @ reach) > INSIDE * largest_entry(np.r_[origin, reach]):
            spanning.append(reach)
        else:
            flat.append(direction)
    return origin, np.linalg.qr(np.reshape(spanning, (len(spanning), space.dim)).T).Q
