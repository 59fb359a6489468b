"""Colonel Lotto and General Lotto."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, InfiniteGame, ZeroSumGame
from gamekit.core.matrices import RepeatedTable, signs
from gamekit.core.strategies import MixedStrategy, Profile, mix, pure
from gamekit.games.blotto import check_troops
from gamekit.spaces.allocations import Partitions
from gamekit.spaces.lotteries import Lotteries

# Supports reach to about twice the larger mean, and the payoff table grows with their square.
LARGEST_MEAN = 2_000
LARGEST_DRAW = 20_000
# Probabilities printed with seven digits still give the mean, to within this share of it.
MEAN_SLACK = 1e-6


class ColonelLotto(ZeroSumGame):
    """Blotto in which one field of each player is drawn at random, and the two are compared.

    The first player gets the mean of ``sign(x[i] - y[j])`` over all pairs of fields. A pure
    strategy is an ascending tuple of troops.

    Examples
    --------
    >>> import gamekit as gk
    >>> round(gk.solve(gk.ColonelLotto(troops=(6, 5), battlefields=3)).value * 27, 6)
    4.0
    """

    def __init__(self, troops: Any, battlefields: int) -> None:
        self.battlefields = inputs.integer("battlefields", battlefields, 1)
        a, b = self.troops = check_troops(troops, self.battlefields)
        spaces = [Partitions(a, self.battlefields), Partitions(b, self.battlefields)]
        super().__init__(spaces, RepeatedTable(np.ones(1), signs(a + 1, b + 1)))

    @classmethod
    def random(cls, most_troops: int, battlefields: int, *, seed: Any = 0) -> "ColonelLotto":
        """Each player gets from 1 to `most_troops` troops."""
        most = inputs.integer("most_troops", most_troops, 1)
        return cls(inputs.generator(seed).integers(1, most + 1, 2), battlefields)


class GeneralLotto(ZeroSumGame, InfiniteGame):
    """Each player picks a distribution on 0, 1, 2, ... with a given mean.

    The first player gets the expectation of ``f(X - Y)``. A pure strategy is an integer, and a
    mixture is legal if it has the player's mean, so a deviation is a `MixedStrategy` too.
    `verify` checks against all integers.

    Parameters
    ----------
    means : pair of float
        Nonnegative.
    payoff : sequence of float
        ``f(-T)`` to ``f(T)``, nondecreasing. Beyond these, ``f`` is constant.

    Examples
    --------
    >>> import gamekit as gk
    >>> round(gk.solve(gk.GeneralLotto(means=(5, 3))).value, 6)
    0.4
    """

    def __init__(self, means: Any, payoff: Any = (-1, 0, 1)) -> None:
        self.means = inputs.numbers("means", means, (2,), minimum=0)
        self.payoff = inputs.numbers("payoff", payoff, (None,))
        if len(self.payoff) % 2 == 0:
            raise GameError(
                f"payoff has {len(self.payoff)} entries; f(-T) to f(T) is an odd number"
            )
        falls = np.diff(self.payoff, prepend=self.payoff[0]) < 0
        inputs.refuse_entries("payoff", self.payoff, falls, "at least the entry before it")
        self.reach = len(self.payoff) // 2
        inputs.limit_size("the larger mean plus T", self.means.max() + self.reach, LARGEST_MEAN)
        self._first_top = 2 * math.ceil(self.means.max()) + self.reach + 1
        first = self._within(self._first_top)
        super().__init__(first.spaces, first.matrix)

    def _within(self, top: int) -> ZeroSumGame:
        """The game on 0..top."""
        # Row i of the table is a window on one long vector, so it takes no memory of its own.
        line = self.payoff[np.arange(top, -top - 1, -1).clip(-self.reach, self.reach) + self.reach]
        table = np.lib.stride_tricks.sliding_window_view(line, top + 1)[::-1]
        spaces = [Lotteries(mean, top) for mean in self.means.tolist()]
        return ZeroSumGame(spaces, RepeatedTable(np.ones(1), table))

    def truncations(self) -> Iterator[Game]:
        top = self._first_top
        while top <= 4 * LARGEST_MEAN + 4:
            yield self._within(top)
            top *= 2

    def covering(self, profile: Profile) -> Game:
        # More than T above everything that the opponent plays, a draw earns no more.
        largest = max(max(mixed.support) for mixed in profile)
        return self._within(max(largest, math.ceil(self.means.max())) + self.reach)

    def legal(self, p: int, mixed: MixedStrategy) -> MixedStrategy:
        chances: dict[int, float] = defaultdict(float)
        for entry, weight in zip(mixed.support, mixed.probabilities, strict=True):
            inner = entry if isinstance(entry, MixedStrategy) else pure(entry)
            for draw, chance in zip(inner.support, inner.probabilities, strict=True):
                chances[inputs.integer("a draw", draw, 0, LARGEST_DRAW)] += weight * chance
        draws = sorted(chances)
        flat = mix(draws, np.array([chances[draw] for draw in draws]))
        mean = flat.probabilities @ flat.support
        if abs(mean - self.means[p]) > MEAN_SLACK * max(1, self.means[p]):
            raise GameError(f"its mean is {mean:.9g}; expected {self.means[p]:.9g}")
        return flat

    @classmethod
    def random(cls, largest_mean: float, *, reach: int = 1, seed: Any = 0) -> "GeneralLotto":
        """Uniform means, and a payoff that rises from -1 to 1 by random steps, with T = `reach`."""
        rng = inputs.generator(seed)
        steps = rng.uniform(-1, 1, 2 * inputs.integer("reach", reach, 1, LARGEST_MEAN) - 1)
        means = rng.uniform(0, inputs.numbers("largest_mean", largest_mean, (), minimum=0), 2)
        return cls(means, np.r_[-1, np.sort(steps), 1])
