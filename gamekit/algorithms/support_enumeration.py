"""Chapter "Solving the sampled game": guess the supports, then solve an LP.

This is the search of Porter, Nudelman and Shoham (2008).

1. Choose the sizes of the supports, with small and equal ones first.
2. For each player in turn, choose a candidate support of her size.
3. Drop every strategy that is conditionally dominated, and go back if a candidate needs one.
4. Solve the LP of the candidate supports. Any solution is an equilibrium.

Rock, paper, scissors has no equilibrium on fewer than three strategies each:

>>> wins = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
>>> payoffs, owners = np.block([[0 * wins, wins], [wins, 0 * wins]]), np.repeat([0, 1], 3)
>>> search, allowed = SupportSearch(payoffs, owners), [np.arange(3), np.arange(3, 6)]
>>> for sizes in sorted_sizes([3, 3], [1, 1], "smallest"):
...     if (x := search.search(sizes, allowed)) is not None:
...         print(sizes, (3 * x).round(6))
(3, 3) [1. 1. 1. 1. 1. 1.]
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gamekit.algorithms import membership
from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry, smallest_entry

SIZE_ORDERS = ("pure-first", "previous", "smallest")
# A payoff this many times the smallest leaves the LP too few digits for that one.
DWARFING = 1e6


def sorted_sizes(
    most: Sequence[int], previous: Sequence[int], order: str
) -> Iterator[tuple[int, ...]]:
    """Step 1: all tuples of support sizes, the most promising first."""

    def key(sizes: tuple[int, ...]) -> tuple[int, ...]:
        rank: tuple[int, ...] = (sum(sizes),)
        if order != "smallest":
            changes = [size - last for size, last in zip(sizes, previous, strict=True)]
            rank = (max(map(abs, changes)), max(abs(change - 1) for change in changes), *rank)
        balance = max(sizes) - min(sizes)
        return (balance, *rank) if len(sizes) == 2 else (*rank, balance)

    if order == "pure-first":
        yield (1,) * len(most)
    keyed = []
    for sizes in itertools.product(*(range(1, n + 1) for n in most)):
        clock.tick()
        if order != "pure-first" or max(sizes) > 1:
            keyed.append((key(sizes), sizes))
    yield from (sizes for _, sizes in sorted(keyed))


class SupportSearch:
    """Finds a profile in which each used strategy is within `slack` of the player's best."""

    def __init__(
        self, payoffs: Array, owners: Array, forced: int | None = None, slack: float = 0
    ) -> None:
        """If a strategy is `forced`, it has to be used."""
        # Only differences between a player's own strategies matter, and they are far smaller.
        payoffs = payoffs - payoffs[np.unique(owners, return_index=True)[1][owners]]
        mine = membership(owners)
        units = np.array([largest_entry(payoffs[hers]) for hers in mine])
        self.payoffs, self.slacks = payoffs / units[owners, None], slack / units
        self.players, self.forced = owners.max() + 1, forced
        self.owners, self.everything = owners, np.arange(len(owners))
        self.strategies = [np.flatnonzero(row) for row in mine]
        # advantage[p][s, t, r] is what s earns more than t from strategy r of anybody.
        self.advantage = [self.payoffs[own, None] - self.payoffs[own] for own in self.strategies]
        self.position = (mine.cumsum(axis=1) - 1)[owners, self.everything]
        # The feasibility problem has the probabilities, then each player's best payoff. Only its
        # bounds depend on the supports. Its objective gives the forced strategy a chance if any.
        gains = np.r_[self.everything == forced, np.zeros(self.players)]
        self.lp = LinearProgram(gains, -np.inf, presolve="off")
        self.lp.add_rows(np.hstack([self.payoffs, -1.0 * mine.T]), upper=0)
        self.lp.add_rows(np.hstack([mine, np.zeros((self.players, self.players))]), 1, 1)

    def search(self, sizes: Sequence[int], allowed: list[Array], p: int = 0) -> Array | None:
        """Step 2: fix p's support, then those of the later players, in the order of `allowed`."""
        if p == self.players:
            return self.feasible(np.concatenate(allowed))
        kept = [s for s in allowed[p].tolist() if s == self.forced]
        free = [s for s in allowed[p].tolist() if s != self.forced]
        for rest in itertools.combinations(free, sizes[p] - len(kept)):
            clock.tick()
            support = np.array([*kept, *rest])
            left = self.undominated([*allowed[:p], support, *allowed[p + 1 :]], sizes)
            if left is not None and (x := self.search(sizes, left, p + 1)) is not None:
                return x
        return None

    def undominated(self, allowed: list[Array], sizes: Sequence[int]) -> list[Array] | None:
        """Step 3: drop, again and again, what another strategy beats against all of `allowed`."""
        p, unchanged = 0, 0
        while unchanged < self.players:
            advantage = self.advantage[p][:, self.position[allowed[p]]]
            # Payoffs are sums over opponents, so the worst case is the sum of the worst cases.
            worst = sum(advantage[:, :, theirs].min(axis=2) for theirs in allowed)
            beaten = np.max(worst, axis=0) > self.slacks[p] + FEASIBILITY
            unchanged += 1
            if beaten.any():
                if len(beaten) - beaten.sum() < sizes[p] or self.forced in allowed[p][beaten]:
                    return None
                allowed[p], unchanged = allowed[p][~beaten], 1
            p = (p + 1) % self.players
        return allowed

    def feasible(self, support: Array) -> Array | None:
        """Step 4."""
        used = np.zeros(len(self.owners), dtype=bool)
        used[support] = True
        self.lp.set_bounds(self.everything, 0, used)
        self.lp.set_row_bounds(
            self.everything, np.where(used, -self.slacks[self.owners], -np.inf), 0
        )
        solution = self.lp.solve()
        if solution is None or (self.forced is not None and solution[self.forced] <= FEASIBILITY):
            return None
        x = solution[: len(used)] * used
        return np.where(x > FEASIBILITY, x, 0)


def not_dwarfed(payoffs: Array, owners: Array) -> Array:
    """A mask without the strategies of far larger payoffs that another beats whatever is played."""
    kept = np.ones(len(owners), dtype=bool)
    while True:
        sizes = np.abs(payoffs) * np.outer(kept, kept)
        large = np.maximum(sizes.max(axis=0), sizes.max(axis=1)) > DWARFING * smallest_entry(sizes)
        for s in np.flatnonzero(large):
            advantages = payoffs[kept & (owners == owners[s])] - payoffs[s]
            worst = sum(advantages[:, kept & hers].min(axis=1) for hers in membership(owners))
            if np.max(worst) > 0:
                kept[s] = False
                break
        else:
            return kept
