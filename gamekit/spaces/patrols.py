"""Chapter "Commitment": the sets of targets that some guards can cover.

With single targets the oracle is a sort. With schedules it is a MILP, for weighted coverage.

>>> space = Posts(targets=3, guards=2)
>>> patrols, chances = space.mixture(np.array([0.5, 0.75, 0.75, 1]))
>>> print(patrols, chances)
[(0, 1), (0, 2), (1, 2)] [0.25 0.25 0.5 ]
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.programs import Program
from gamekit.spaces.bundles import as_bundle
from gamekit.spaces.integer_programs import IntegerPoints

Patrol = tuple[int, ...]  # the covered targets, in increasing order

# A sum of coverages within this share of a whole number is that number.
ROUNDED = 1e-13


class Patrols:
    """Coordinate t is 1 when target t is covered. One more is always 1, for the other payoffs."""

    def __init__(self, targets: int, guards: int) -> None:
        self.targets, self.guards, self.dim = targets, guards, targets + 1

    def embed(self, patrol: Patrol) -> Array:
        vector = np.zeros(self.dim)
        vector[[*patrol, -1]] = 1
        return vector

    def check(self, patrol: Any) -> Patrol:
        patrol = as_bundle("the patrol", patrol, self.targets, "targets")
        if not 1 <= len(self.duties(patrol)) <= self.guards:
            raise GameError(f"the guards cannot cover exactly the targets {inputs.show(patrol)}")
        return patrol

    def duties(self, patrol: Patrol) -> Sequence[int]:
        """The schedules, or the single targets, that the guards take to cover just these."""
        return patrol


class Posts(Patrols):
    """Each guard stands at one target. Two may share it, so as few as one may be covered."""

    def maximize(self, direction: Array) -> Patrol:
        best = np.argsort(-direction[:-1], kind="stable")[: self.guards]
        worthwhile = max(np.count_nonzero(direction[best] >= 0), 1)
        return tuple(sorted(best[:worthwhile].tolist()))

    def all_strategies(self) -> Iterator[Patrol]:
        for size in range(1, min(self.guards, self.targets) + 1):
            yield from itertools.combinations(range(self.targets), size)

    def mean_near(self, point: Array) -> Array:
        coverage = point[:-1].clip(0, 1)
        coverage *= self.guards / max(coverage.sum(), self.guards)
        coverage[coverage.argmax()] += max(1 - coverage.sum(), 0)
        return np.append(coverage, 1)

    def mixture(self, mean: Array) -> tuple[list[Patrol], Array]:
        """Lay the coverages end to end, and put a comb on them whose teeth are 1 apart."""
        ends = mean[:-1].cumsum()
        if abs(ends[-1] - ends[-1].round()) < ROUNDED * ends[-1]:  # or a guard is idle for a sliver
            ends *= ends[-1].round() / ends[-1]
        cuts = np.union1d(ends % 1, [0, 1])  # between two cuts, the comb picks the same targets
        patrols, widths = [], []
        for left, right in itertools.pairwise(cuts.tolist()):
            if right - left > np.spacing(4 * ends[-1]):
                teeth = np.arange((left + right) / 2, ends[-1], 1)[: self.guards]
                if len(teeth):
                    patrols.append(tuple(ends.searchsorted(teeth).tolist()))
                    widths.append(right - left)
        return patrols, np.array(widths)


class Schedules(Patrols):
    """Each guard takes one schedule, which is a set of targets. Two may take the same."""

    def __init__(self, targets: int, guards: int, schedules: Sequence[Patrol]) -> None:
        super().__init__(targets, guards)
        self.schedules = schedules
        self.known: dict[Patrol, Sequence[int]] = {}  # the duties of the patrols met so far

        # The binaries say which targets are covered, and then which schedules are taken.
        pairs = np.array([(t, j) for j, each in enumerate(schedules) for t in each], dtype=int)
        covered = sparse.eye_array(targets, targets + len(schedules), format="csr")
        taken = sparse.eye_array(len(schedules), targets + len(schedules), k=targets, format="csr")
        members, holders = covered[pairs.reshape(-1, 2)[:, 0]], taken[pairs.reshape(-1, 2)[:, 1]]
        rows = [
            covered - covered @ members.T @ holders,  # no cover without a schedule
            holders - members,  # a schedule covers all its targets
            sparse.csr_array([taken.sum(axis=0)]),
        ]
        matrix = sparse.vstack(rows)
        lower, upper = np.full(matrix.shape[0], -np.inf), np.zeros(matrix.shape[0])
        lower[-1], upper[-1] = 1, guards
        program = Program.binary(np.zeros(matrix.shape[1]), matrix, lower, upper)
        self.solver = IntegerPoints(program, "the defender")

    @property
    def error(self) -> float:
        return self.solver.error

    def maximize(self, direction: Array) -> Patrol:
        values = self.solver.maximize(np.append(direction[:-1], np.zeros(len(self.schedules))))
        duties = np.flatnonzero(values[self.targets :]).tolist()
        patrol = tuple(sorted({t for j in duties for t in self.schedules[j]}))
        self.known.setdefault(patrol, duties)
        return patrol

    def all_strategies(self) -> Iterator[Patrol]:
        """Each is a patrol of one guard fewer, and one more schedule."""
        seen, latest = set[Patrol](), [Patrol()]
        for _ in range(min(self.guards, len(self.schedules))):
            earlier, latest = latest, []
            for patrol, schedule in itertools.product(earlier, self.schedules):
                if (longer := tuple(sorted({*patrol, *schedule}))) not in seen:
                    seen.add(longer)
                    latest.append(longer)
                    yield longer

    def duties(self, patrol: Patrol) -> Sequence[int]:
        if patrol not in self.known:
            self.maximize(2 * self.embed(patrol) - 1)
        return self.known.get(patrol, ())
