"""The LP of obedient lotteries, kept from one round to the next, with only the rows that matter.

Most temptations are slack, so a row is added only once a solution breaks it. That makes a 60 by 60
game about 4 times faster. The LP's units follow the payoffs in play, so that a huge payoff that is
never recommended hides no temptation.
"""

import numpy as np

from gamekit.algorithms.correlated import LP_NOISE, CorrelatedLP, Lottery
from gamekit.algorithms.sample import Sample
from gamekit.core.inputs import Array
from gamekit.core.matrices import smallest_entry

# The LP is built again if the payoffs in play differ from its units by more than this factor...
RESCALE = 1e3
# ...but at most this often in one solve.
MOST_RESCALINGS = 3


class LazyLP:
    """The sample may grow between calls. Its new profiles count only once they are added."""

    def __init__(self, sample: Sample, weights: Array) -> None:
        self.sample, self.weights = sample, weights
        self.lp = CorrelatedLP(sample, weights)
        self.columns: set[tuple[int, ...]] = set()

    def add_profiles(self, profiles: list[tuple[int, ...]]) -> None:
        if new := [profile for profile in profiles if profile not in self.columns]:
            self.lp.add_profiles(np.array(new))
            self.columns.update(new)

    def solve(self) -> Lottery:
        """The best lottery with no temptation to any strategy of the sample."""
        for _ in range(MOST_RESCALINGS):
            lottery, old = self.obedient_lottery(), self.lp
            sizes = sizes_in_play(lottery)
            sizes = np.where(sizes > 0, sizes, sizes.max() or smallest_entry(self.sample.payoffs))
            if (np.maximum(sizes / old.units, old.units / sizes) <= RESCALE).all():
                return lottery
            self.lp = CorrelatedLP(self.sample, self.weights, sizes)
            self.lp.add_profiles(old.profiles)
        return self.obedient_lottery()

    def obedient_lottery(self) -> Lottery:
        """Add each recommendation's worst temptation, until there is none."""
        lp, payoffs, owners = self.lp, self.sample.payoffs, self.sample.owners
        while True:
            lottery = lp.solve()
            # Entry [s, t] is what playing t earns when told s.
            earnings = together(lottery) @ payoffs.T / lp.units[owners]
            gains = np.where(owners[:, None] == owners, earnings - earnings.diagonal()[:, None], 0)
            worst = enumerate(gains.argmax(axis=1).tolist())
            broken = [row for row in worst if gains[row] > LP_NOISE and row not in lp.rows]
            if not broken:
                return lottery
            lp.add_temptations(broken)


def together(lottery: Lottery) -> Array:
    """Entry [s, t] is the chance that s and t are both recommended."""
    table, profiles = np.zeros_like(lottery.sample.payoffs), lottery.profiles
    np.add.at(table, (profiles[:, :, None], profiles[:, None, :]), lottery.chances[:, None, None])
    return table


def sizes_in_play(lottery: Lottery) -> Array:
    """For each player, the terms of what she earns by obeying, or by her best replies."""
    payoffs, owners, table = lottery.sample.payoffs, lottery.sample.owners, together(lottery)
    earnings = np.where(owners[:, None] == owners, table @ payoffs.T, -np.inf)
    replies = payoffs[earnings.argmax(axis=1)]
    return np.bincount(owners, (table * np.maximum(np.abs(payoffs), np.abs(replies))).sum(axis=1))
