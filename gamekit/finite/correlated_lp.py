"""Chapter "Correlated equilibria: the CE extension": the LP of obedient lotteries.

It has a column per profile, and a row per temptation.
"""

from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry, smallest_entry

# The LP is built again if the payoffs in play differ from its units by more than this factor...
RESCALE = 1e3
# ...but at most this often in one solve.
MOST_RESCALINGS = 3
# A temptation of more than this many units counts as this many. The oracles still see all of it.
LARGEST = 1e7


def together(profiles: Array, chances: Array, strategies: int) -> Array:
    """Entry [s, t] is the chance that s and t are both recommended."""
    table = np.zeros((strategies, strategies))
    np.add.at(table, (profiles[:, :, None], profiles[:, None, :]), chances[:, None, None])
    return table


def sizes_in_play(payoffs: Array, owners: Array, profiles: Array, chances: Array) -> Array:
    """For each player, the terms of what she earns by obeying, or by her best replies."""
    table = together(profiles, chances, len(owners))
    earnings = np.where(owners[:, None] == owners, table @ payoffs.T, -np.inf)
    replies = payoffs[earnings.argmax(axis=1)]
    return np.bincount(owners, (table * np.maximum(np.abs(payoffs), np.abs(replies))).sum(axis=1))


class CorrelatedLP:
    """Maximizes a weighted sum of payoffs. Row (s, t): whoever is told s gains nothing from t.

    Most rows are slack, so one is added only once a solution breaks it. `payoffs` may grow
    between calls.
    """

    def __init__(self, payoffs: Array, weights: Array) -> None:
        self.weights = weights / largest_entry(weights)
        self.begin(np.full(len(weights), largest_entry(payoffs)))

    def begin(self, units: Array) -> None:
        """An LP with no profiles yet, and with each player's payoffs in a unit of her own."""
        self.units = units
        self.profiles = np.zeros((0, len(units)), dtype=int)
        self.rows: dict[tuple[int, int], None] = {}
        self.lp = LinearProgram(np.zeros(0), presolve="off")
        self.lp.add_rows(np.zeros((1, 0)), 1, 1)

    def temptations(self, payoffs: Array, owners: Array, pairs: Any, profiles: Array) -> Any:
        """What t gains over s, at each profile that recommends s."""
        told, instead = np.array(pairs, dtype=int).reshape(-1, 2).T
        rows, columns = np.nonzero(profiles.T[owners[told]] == told[:, None])
        others = profiles[columns]
        gains = payoffs[instead[rows, None], others] - payoffs[told[rows, None], others]
        shape = (len(told), len(profiles))
        entries = gains.sum(axis=1) / self.units[owners[told[rows]]]
        return sparse.csr_array((entries.clip(-LARGEST, LARGEST), (rows, columns)), shape=shape)

    def add_profiles(self, payoffs: Array, owners: Array, profiles: Array) -> None:
        welfare = payoffs[profiles[:, :, None], profiles[:, None, :]].sum(axis=2) @ self.weights
        entries = self.temptations(payoffs, owners, list(self.rows), profiles)
        self.lp.add_columns(
            (welfare / largest_entry(self.units * self.weights)).clip(-(LARGEST**2), LARGEST**2),
            sparse.vstack([sparse.csr_array(np.ones((1, len(profiles)))), entries]),
        )
        self.profiles = np.vstack([self.profiles, profiles])

    def add_temptations(self, payoffs: Array, owners: Array, pairs: list[tuple[int, int]]) -> None:
        self.lp.add_rows(self.temptations(payoffs, owners, pairs, self.profiles), upper=0)
        self.rows |= dict.fromkeys(pairs)

    def solve(self, payoffs: Array, owners: Array) -> tuple[Array, Array]:
        """Profiles and their chances, with no temptation to any strategy in `payoffs`."""
        for _ in range(MOST_RESCALINGS):
            profiles, chances = self.obedient_lottery(payoffs, owners)
            sizes = sizes_in_play(payoffs, owners, profiles, chances)
            sizes = np.where(sizes > 0, sizes, sizes.max() or smallest_entry(payoffs))
            if (np.maximum(sizes / self.units, self.units / sizes) <= RESCALE).all():
                break
            columns = self.profiles
            self.begin(sizes)
            self.add_profiles(payoffs, owners, columns)
        else:
            return self.obedient_lottery(payoffs, owners)
        return profiles, chances

    def obedient_lottery(self, payoffs: Array, owners: Array) -> tuple[Array, Array]:
        while True:
            chances = self.lp.optimum()
            used = chances > FEASIBILITY * 1e-3
            profiles, chances = self.profiles[used], chances[used] / chances[used].sum()
            # Entry [s, t] is what playing t earns when told s.
            earnings = together(profiles, chances, len(owners)) @ payoffs.T / self.units[owners]
            gains = np.where(owners[:, None] == owners, earnings - earnings.diagonal()[:, None], 0)
            worst = zip(range(len(owners)), gains.argmax(axis=1).tolist(), strict=True)
            broken = [
                row for row in worst if gains[row] > FEASIBILITY * 1e-3 and row not in self.rows
            ]
            if not broken:
                return profiles, chances
            self.add_temptations(payoffs, owners, broken)
