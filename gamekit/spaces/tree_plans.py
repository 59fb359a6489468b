"""Chapter "The sequence form": one player's plans in a game tree with perfect recall.

The oracle is one backward pass over her information sets. The coordinates and their equations
are those of Koller, Megiddo and von Stengel (1994).

Here she checks or bets, and after a check she may have to fold or call:

>>> space = TreePlans({"open": (0, ("check", "bet")), "facing a bet": (1, ("fold", "call"))})
>>> space.maximize(np.array([0, -1, 2, -1, 4]))
(('open', 'check'), ('facing a bet', 'call'))
"""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.programs import Program
from gamekit.core.spaces import Description

Move = tuple[Hashable, Hashable]  # an information set, and an action there
Plan = tuple[Move, ...]  # a move at each set that her own earlier moves do not rule out

# Two ends of intervals that are nearer than this are one, but for rounding.
SLIVER = 1e-12


class Level(NamedTuple):
    """The sets that come after the same number of her moves. One step of a pass takes them all."""

    sequences: Array  # set by set
    starts: Array  # where each set begins among them
    parents: Array  # the sequence that leads to each set


class TreePlans:
    """A coordinate stands for a sequence of her moves, and is 1 if her plan makes them all.

    `sets` gives each information set the number of the sequence that leads to it, and its actions.
    Sequence 0 is the empty one, and the others are numbered by their last move, set by set. The
    arrays treat sequence 0 as the only action of one more set, which comes first.

    A *behaviour* has the same coordinates, and holds the probability of each last move at its set.
    """

    continuous = False
    magnitude = 0.0

    def __init__(self, sets: Mapping[Hashable, tuple[int, tuple[Hashable, ...]]]) -> None:
        self.actions = {name: actions for name, (_, actions) in sets.items()}
        self.moves: list[Any] = [None]
        self.moves += [(name, action) for name in sets for action in self.actions[name]]
        self.numbers = {move: number for number, move in enumerate(self.moves) if number}
        self.dim = self.description_size = len(self.moves)
        self.sizes = np.array([1, *map(len, self.actions.values())])
        self.firsts = self.sizes.cumsum() - self.sizes  # each set's first sequence
        self.set_of = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.parents = np.array([0, *(parent for parent, _ in sets.values())])
        self.before = self.parents[self.set_of]  # each sequence, without its last move

    @cached_property
    def levels(self) -> list[Level]:
        """From her first move to her last."""
        depths = [0]
        for earlier_set in self.set_of[self.parents[1:]].tolist():
            depths.append(depths[earlier_set] + 1)
        lengths = np.take(depths, self.set_of)
        in_order = np.argsort(lengths, kind="stable")
        levels = []
        for sequences in np.split(in_order, np.bincount(lengths).cumsum())[1:-1]:
            starts = np.flatnonzero(np.diff(self.set_of[sequences], prepend=0))
            levels.append(Level(sequences, starts, self.before[sequences[starts]]))
        return levels

    def embed(self, plan: Plan) -> Array:
        vector = np.zeros(self.dim)
        vector[[0, *map(self.numbers.__getitem__, plan)]] = 1
        return vector

    def maximize(self, direction: Array) -> Plan:
        values = self.action_values(direction)
        best_values = np.maximum.reduceat(values, self.firsts)
        best = np.flatnonzero(values == best_values[self.set_of])
        behavior = np.zeros(self.dim)
        behavior[best[best.searchsorted(self.firsts)]] = 1  # the first best action of each set
        return self.decode(self.realization(behavior))

    def action_values(self, direction: Array, behavior: Array | None = None) -> Array:
        """The backward pass: what each move is worth, with all her moves that follow it.

        Those are the best ones or, if a behaviour is given, drawn from that.
        """
        values = np.array(direction, dtype=float)
        for sequences, starts, parents in reversed(self.levels):
            if behavior is None:
                of_sets = np.maximum.reduceat(values[sequences], starts)
            else:
                of_sets = np.add.reduceat(behavior[sequences] * values[sequences], starts)
            np.add.at(values, parents, of_sets)
        return values

    def realization(self, behavior: Array) -> Array:
        """The forward pass: the mean embedding, whose entries are products along the sequences."""
        mean = behavior.copy()
        for sequences, _, _ in self.levels:
            mean[sequences] *= mean[self.before[sequences]]
        return mean

    def set_sums(self, numbers: Array) -> Array:
        """For each move, the sum of these numbers over the moves of its set."""
        return np.add.reduceat(numbers, self.firsts)[self.set_of]

    def proportional(self, weights: Array) -> Array:
        """The behaviour in proportion to these weights. It is even at a set that has none."""
        totals = self.set_sums(weights)
        return np.divide(weights, totals, out=1 / self.sizes[self.set_of], where=totals > 0)

    def mean_near(self, point: Array) -> Array:
        return self.realization(self.proportional(np.where(point > SLIVER, point, 0)))

    def mixture(self, mean: Array) -> tuple[list[Plan], Array]:
        """Kuhn's theorem. Each sequence gets a part of [0, 1], and each point of that is a plan."""
        # Step 1: the actions of a set share out the interval of the sequence before it.
        lower, upper = np.zeros(self.dim), np.ones(self.dim)
        for parent, first, size in zip(
            self.parents[1:], self.firsts[1:], self.sizes[1:], strict=True
        ):
            ends = np.cumsum([lower[parent], *mean[first : first + size]])
            lower[first : first + size], upper[first : first + size] = ends[:-1], ends[1:]

        # Step 2: between two neighbouring ends, the plan is the same.
        ends = np.union1d(lower, upper)
        is_wide = np.diff(ends) > SLIVER
        widths = np.diff(ends)[is_wide]
        middles = ends[:-1][is_wide] + widths / 2

        # Step 3: the plan of a point makes the moves whose intervals hold it.
        plans: list[list[Move]] = [[] for _ in middles]
        begins, stops = middles.searchsorted(lower), middles.searchsorted(upper)
        for move, begin, stop in zip(self.moves[1:], begins[1:], stops[1:], strict=True):
            for plan in plans[begin:stop]:
                plan.append(move)
        return list(map(tuple, plans)), widths

    def linear_description(self) -> Description:
        """The empty sequence has 1, and the actions of a set share what leads to it."""
        sets = np.arange(len(self.sizes))
        shape = len(sets), self.dim
        actions = sparse.csr_array((np.ones(self.dim), (self.set_of, np.arange(self.dim))), shape)
        leading = sparse.csr_array((np.ones(len(sets) - 1), (sets[1:], self.parents[1:])), shape)
        return Description(actions - leading, (sets == 0) * 1.0, sparse.eye_array(self.dim))

    @cached_property
    def program(self) -> Program:
        matrix, totals, _ = self.linear_description()
        return Program.binary(np.zeros(self.dim), matrix, totals, totals)

    def decode(self, values: Array) -> Plan:
        return tuple([self.moves[s] for s in np.flatnonzero(values > 0.5)[1:].tolist()])

    def check(self, plan: Any) -> Plan:
        """A move at a set that the plan itself avoids is left out."""
        chosen = np.zeros(self.dim)
        chosen[0] = 1
        for move in inputs.items("the plan", plan):
            number = self.numbers.get(inputs.hashable("a move", move))
            if number is None:
                raise GameError(
                    f"the plan holds {inputs.show(move)}; expected one of her information sets, "
                    "and an action there"
                )
            chosen[number] = 1
        for number in np.flatnonzero(self.set_sums(chosen) > 1)[:1]:
            raise GameError(f"the plan has two actions at the set {self.moves[number][0]!r}")
        return self.decode(self.completed(chosen))

    def completed(self, behavior: Array) -> Array:
        """`realization`, for a reader's behaviour, which may have only zeros at a set it avoids."""
        mean = self.realization(behavior)
        is_missing = (mean[self.before] > 0) & (self.set_sums(behavior) == 0)
        for number in np.flatnonzero(is_missing)[:1]:
            raise GameError(f"nothing is given for the information set {self.moves[number][0]!r}")
        return mean
