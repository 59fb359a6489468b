"""Chapter "Carathéodory decomposition": from a point to a mixture, or else to a hyperplane.

Ahmadinejad et al. (2016) do this with the ellipsoid method. This is column generation, after
Gilmore and Gomory (1961). Start with any one strategy, and repeat:

1. Solve the master problem: how near to the point can a mixture of these strategies get?
2. If it reaches the point, return that mixture.
3. Ask the oracle for the strategy furthest along the master's normal.
4. If even that falls short of the point, return the hyperplane. Otherwise add the strategy.

Three fields that each get 0 or 2 troops can use 4 troops. They can use 3 only on average:

>>> import gamekit as gk
>>> four, three = gk.Blotto((4, 3), [1, 1, 1]).spaces
>>> master = LinearMaster(four)
>>> generate_columns(master, np.tile([1 / 3, 0, 2 / 3, 0, 0], 3)) is None
True
>>> sorted(master.mixture().support)
[(0, 2, 2), (2, 0, 2), (2, 2, 0)]
>>> point = np.tile([1 / 2, 0, 1 / 2, 0], 3)
>>> normal, offset = generate_columns(LinearMaster(three), point)
>>> bool(normal @ point > offset)
True
"""

from abc import ABC, abstractmethod

import numpy as np

from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.spaces import Hyperplane, Space, Strategy, ask, embed
from gamekit.core.strategies import MixedStrategy, mix

# Distances are relative to the size of the coordinates. Rounding error allows this one...
EXACT = 1e-13
# ...and a point this near a mixture counts as one.
INSIDE = 1e-8


def generate_columns(master: "Master", point: Array, deepest: bool = False) -> Hyperplane | None:
    """`None` if the master's mixture now has this mean, and otherwise a hyperplane.

    For the `deepest` hyperplane, the search goes on to the nearest mixture of all. A point within
    rounding error of a mixture may get a hyperplane that it touches.
    """
    while True:
        clock.tick()
        distance, normal = master.solve(point)  # Step 1
        if distance <= master.accuracy:  # Step 2
            return None

        # Step 3.
        strategy = ask(master.space, normal)
        vector = embed(master.space, strategy)

        # Step 4.
        offset = float(normal @ vector)
        is_outside = offset < normal @ point - INSIDE * master.unit
        if (is_outside and not deepest) or not master.add(strategy, vector):
            return normal, offset


class Master(ABC):
    """The strategies so far and their weights. They are kept from one point to the next."""

    accuracy = EXACT

    def __init__(self, space: Space, unit: float = 1.0) -> None:
        """`unit` is the size of the coordinates."""
        self.space, self.unit = space, unit
        self.strategies: list[Strategy] = []
        self.weights: Array = np.zeros(0)

    @abstractmethod
    def solve(self, point: Array) -> tuple[float, Array]:
        """Set the weights of the nearest mixture. Return its distance, and a normal.

        The normal leads from the mixture towards the point, and has no entry larger than 1.
        """

    @abstractmethod
    def add(self, strategy: Strategy, vector: Array) -> bool:
        """Add the strategy, unless it cannot bring the mixture any nearer. Say which."""

    def mixture(self) -> MixedStrategy | None:
        weights = np.where(self.weights > EXACT, self.weights, 0)
        return mix(self.strategies, weights) if weights.any() else None


class LinearMaster(Master):
    """The chapter's LP, for the least sum of absolute differences.

    Its variables are the slacks below and above the point, and then the weights. The simplex
    method ends at a basis, so at most ``dim + 1`` weights are positive.
    """

    accuracy = FEASIBILITY

    def __init__(self, space: Space, unit: float = 1.0) -> None:
        super().__init__(space, unit)
        slacks = np.eye(space.dim + 1, space.dim)
        self.lp = LinearProgram(-np.ones(2 * space.dim), presolve="off")
        self.lp.add_rows(np.hstack([slacks, -slacks]))
        first = ask(space, np.zeros(space.dim))
        self.add_column(first, np.append(embed(space, first) / unit, 1))

    def solve(self, point: Array) -> tuple[float, Array]:
        target = np.append(point / self.unit, 1)
        self.lp.set_row_bounds(np.arange(len(target)), target, target)
        slacks, self.weights = np.split(self.lp.optimum(), [2 * len(point)])
        self.prices = -self.lp.duals()  # the chapter's c, and then minus its alpha
        return float(slacks.sum()), self.prices[:-1]

    def add(self, strategy: Strategy, vector: Array) -> bool:
        column = np.append(vector / self.unit, 1)
        helps = bool(self.prices @ column > 2 * FEASIBILITY)  # or the LP would leave it unused
        if helps:
            self.add_column(strategy, column)
        return helps

    def add_column(self, strategy: Strategy, column: Array) -> None:
        self.strategies.append(strategy)
        self.lp.add_columns(np.zeros(1), column[:, None])
