"""Chapter "Solving the sampled game": guess the supports, then solve an LP.

This is the search of Porter, Nudelman and Shoham.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.finite import membership

SIZE_ORDERS = ("pure-first", "previous", "smallest")


def sorted_sizes(
    most: Sequence[int], previous: Sequence[int], order: str
) -> Iterator[tuple[int, ...]]:
    """All tuples of support sizes, the most promising first."""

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

    def __init__(self, payoffs: Array, owners: Array, forced: int | None, slack: float) -> None:
        # Only differences between a player's own strategies matter, and they are far smaller.
        payoffs = payoffs - payoffs[np.unique(owners, return_index=True)[1][owners]]
        mine = membership(owners)
        units = np.array([largest_entry(payoffs[hers]) for hers in mine])
        self.payoffs, self.slacks, self.forced = (
            payoffs / units[owners, None],
            slack / units,
            forced,
        )
        self.players = owners.max() + 1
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
        """Fix the support of player p, then of the later ones, trying `allowed` in its order."""
        if p == self.players:
            return self.feasible(np.concatenate(allowed))
        kept = [s for s in allowed[p].tolist() if s == self.forced]
        free = [s for s in allowed[p].tolist() if s != self.forced]
        for rest in itertools.combinations(free, sizes[p] - len(kept)):
            clock.tick()
            left = self.undominated(
                [*allowed[:p], np.array([*kept, *rest]), *allowed[p + 1 :]], sizes
            )
            if left is not None and (x := self.search(sizes, left, p + 1)) is not None:
                return x
        return None

    def undominated(self, allowed: list[Array], sizes: Sequence[int]) -> list[Array] | None:
        """Drop, again and again, what another strategy beats whatever the others play of theirs."""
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
