"""The competitive lot-sizing game."""

import itertools
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.game import Game
from gamekit.core.matrices import RepeatedTable
from gamekit.core.variables import Variable, Variables
from gamekit.spaces.production_plans import Plan, ProductionPlans

MOST_FIRMS = 200


def check_size(firms: int, periods: int) -> None:
    inputs.limit_size("the number of firms", firms, MOST_FIRMS)
    inputs.limit_size("firms times periods squared", firms * periods**2)


class LotSizingGame(Game):
    """Firms make, store and sell one good, at the price ``intercept - slope * total sales``.

    A pure strategy is a plan: a named tuple with ``setups``, ``production``, ``sales`` and
    ``inventory`` (at the end of each period). Stock starts and ends at zero.

    Parameters
    ----------
    intercepts, slopes : arrays of shape (periods,)
        Slopes are positive.
    setup_costs, unit_costs : arrays of shape (firms, periods)
        Nonnegative.
    holding_costs : array of shape (firms, periods), optional
        Per unit left at the end of a period. Zero if omitted.
    capacities : array of shape (firms, periods), optional
        The most that can be made in a period. With capacities, each best response is a
        mixed-integer quadratic program, which is far slower.

    Examples
    --------
    >>> import gamekit as gk
    >>> game = gk.LotSizingGame([15], [1], setup_costs=[[15], [15]], unit_costs=[[0], [0]])
    >>> sorted(round(profit, 4) for profit in gk.solve(game, method="potential").payoffs)
    [10.0, 10.0]
    """

    def __init__(
        self,
        intercepts: Any,
        slopes: Any,
        setup_costs: Any,
        unit_costs: Any,
        holding_costs: Any = None,
        capacities: Any = None,
    ) -> None:
        self.intercepts = inputs.numbers("intercepts", intercepts, (None,))
        periods = len(self.intercepts)
        self.slopes = inputs.numbers("slopes", slopes, (periods,))
        inputs.refuse_entries("slopes", self.slopes, self.slopes <= 0, "a positive number")
        self.setup_costs = inputs.numbers("setup_costs", setup_costs, (None, periods), minimum=0)
        firms, _ = shape = self.setup_costs.shape
        check_size(firms, periods)
        self.unit_costs = inputs.numbers("unit_costs", unit_costs, shape, minimum=0)
        holding = np.zeros(shape) if holding_costs is None else holding_costs
        self.holding_costs = inputs.numbers("holding_costs", holding, shape, minimum=0)
        self.capacities = None
        if capacities is not None:
            self.capacities = inputs.numbers("capacities", capacities, shape, minimum=0)
        limits = np.full(shape, np.inf) if self.capacities is None else self.capacities
        costs = np.stack([self.setup_costs, self.unit_costs, self.holding_costs], axis=1)
        names = tuple(f"firm {p}" for p in range(firms))
        spaces = [
            ProductionPlans(self.intercepts, self.slopes, *firm)
            for firm in zip(costs, limits, names, strict=True)
        ]
        price_drop = RepeatedTable(-self.slopes, np.ones((1, 1)))
        super().__init__(spaces, dict.fromkeys(itertools.permutations(range(firms), 2), price_drop))
        self.player_names = names

    def variables(self, p: int) -> Variables:
        return tuple(Variable(name, self.intercepts.shape) for name in Plan._fields)

    @classmethod
    def random(cls, firms: int, periods: int, *, seed: Any = 0) -> "LotSizingGame":
        """Integers: intercepts 20 to 30, slopes 1 to 3, setups 10 to 20, unit costs 5 to 10."""
        rng, shape = inputs.generator(seed), inputs.sizes(firms=firms, periods=periods)
        check_size(*shape)
        market = rng.integers(20, 31, shape[1]), rng.integers(1, 4, shape[1])
        return cls(*market, rng.integers(10, 21, shape), rng.integers(5, 11, shape))
