"""The knapsack game."""

from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.game import Game
from gamekit.core.payoffs.pairwise import DiagonalPairwise
from gamekit.core.variables import Variables, scalars
from gamekit.spaces.knapsacks import Knapsacks

MOST_PLAYERS = 200


class KnapsackGame(Game):
    """Each player fills her own knapsack from the same list of items.

    A pure strategy is a tuple with a 0 or 1 for each item. All numbers may have any sign.

    Parameters
    ----------
    profits : array of shape (players, items)
    interactions : array of shape (players, players, items)
        ``interactions[p][k][i]`` goes to ``p`` when ``p`` and ``k`` both take item ``i``. With
        ``k == p`` that is a further profit.
    weights : array of shape (players, items)
    capacities : array of shape (players,)
    names : sequence of str, optional
        Of the items. A data frame of profits brings its own.

    Examples
    --------
    Matching pennies, with one item:

    >>> import gamekit as gk
    >>> game = gk.KnapsackGame([[-1], [1]], [[[0], [2]], [[-2], [0]]], [[1], [1]], [1, 1])
    >>> gk.solve(game).strategies[0].probabilities
    array([0.5, 0.5])
    """

    def __init__(
        self, profits: Any, interactions: Any, weights: Any, capacities: Any, *, names: Any = None
    ) -> None:
        self.profits = inputs.numbers("profits", profits, (None, None))
        m, n = self.profits.shape
        inputs.limit_size("the number of players", m, MOST_PLAYERS)
        self.interactions = inputs.numbers("interactions", interactions, (m, m, n))
        self.weights = inputs.numbers("weights", weights, (m, n))
        self.capacities = inputs.numbers("capacities", capacities, (m,))
        self.names = inputs.labels(names, n, getattr(profits, "columns", None))
        alone = self.profits + self.interactions[range(m), range(m)]
        spaces = [
            Knapsacks(alone[p], self.weights[p], self.capacities[p], f"player {p}")
            for p in range(m)
        ]
        super().__init__(spaces, DiagonalPairwise(self.interactions))

    def variables(self, p: int) -> Variables:
        return scalars(self.names)

    @classmethod
    def random(
        cls,
        players: int,
        items: int,
        *,
        capacity: float = 0.5,
        positive: bool = False,
        seed: Any = 0,
    ) -> "KnapsackGame":
        """Whole numbers from -100 to 100, or from 1 to 100 if `positive`.

        Each capacity is the share `capacity` of the sum of the player's weights, rounded down.
        """
        m, _, n = inputs.sizes(players=players, rivals=players, items=items)
        inputs.limit_size("the number of players", m, MOST_PLAYERS)
        rng, low = inputs.generator(seed), 1 if positive else -100
        profits, weights = rng.integers(low, 101, (2, m, n))
        interactions = rng.integers(low, 101, (m, m, n))
        interactions[range(m), range(m)] = 0
        share = inputs.numbers("capacity", capacity, (), minimum=0)
        return cls(profits, interactions, weights, np.floor(share * weights.sum(axis=1)))
