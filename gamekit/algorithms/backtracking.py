"""Chapter "Backtracking": m-SGM, and plain SGM with support enumeration.

These are Algorithms 2 and 1 of Carvalho, Lodi and Pedroso (2022). Each adds one deviation a round.

1. Find an equilibrium that uses the forced strategy, and none of this level's deviations. If there
   is none, go back one level. Back at the first, restart with all that has been met.
2. Stop if nobody has a deviation in the whole game.
3. Add one deviation, and search one level deeper. In m-SGM, the deviation is forced there.

Matching pennies ends with even chances:

>>> import gamekit as gk
>>> from gamekit.core.strategies import pure
>>> run = Run(gk.MatrixGame([[1, -1], [-1, 1]]))
>>> profile = search(run, (pure(0), pure(0)), backtrack=True)
>>> [mixed.probabilities.round(6).tolist() for mixed in profile]
[[0.5, 0.5], [0.5, 0.5]]
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gamekit.algorithms.sample import Sample, sample_of
from gamekit.algorithms.support_enumeration import SupportSearch, not_dwarfed, sorted_sizes
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.strategies import Profile
from gamekit.core.verification import Verification

# A well-supported answer lies on the edge of its slack, so rounding needs a little room.
SLACK_SHARE = 0.999


@dataclass
class Level:
    """A sampled game on the current path."""

    forced: int | None
    previous: Array  # the equilibrium of the level before
    beaten_by: set[int] = field(default_factory=set)  # deviations from this level's equilibria


def search(
    run: Run,
    start: Profile,
    backtrack: bool,
    order: str = "waiting",
    sizes: str = "pure-first",
    well_supported: bool = False,
) -> Profile:
    """The chapter's recursion, with `path` in place of the stack of calls to Search."""
    sample, first = sample_of(run.game, start)
    queue = list(range(len(run.game.spaces)))  # who may deviate first
    initial, path = set(range(len(sample))), [Level(None, first)]

    def first_in_queue(x: Array, check: Verification) -> list[int]:
        regrets = worst_regrets(sample, x, check) if well_supported else check.regrets
        return sorted(run.tolerance.exceeded(regrets), key=queue.index)[:1]

    while True:
        # Step 1.
        level = path[-1]
        members = initial.union(*(earlier.beaten_by for earlier in path[:-1]))
        slack = SLACK_SHARE * run.tolerance.smallest if well_supported else 0.0
        x = enumerate_supports(sample, level, members, sizes, slack)
        details = describe(sample, path, members)
        if x is None:
            if level.forced is None:
                raise Stalled
            run.record("backtrack", **details)
            path.pop()
            if len(path) == 1:
                # Restart. This can happen, although Lemma 14 of the paper says otherwise. All that
                # was met is strictly more than the last start, so it happens only finitely often.
                initial, path = set(range(len(sample))), [Level(None, level.previous)]
            continue

        # Step 2.
        profile, moments = sample.mixtures(x)
        movers = partial(first_in_queue, x)
        deviations = run.step("sampled game", profile, moments, movers, **details)
        if not deviations:
            return profile

        # Step 3.
        clock.tick()
        mover, reply = deviations[0]
        new = sample.add(mover, reply)
        if new in members | level.beaten_by:
            raise Stalled
        if order == "waiting":
            queue.remove(mover)
            queue.append(mover)
        level.beaten_by.add(new)
        path.append(Level(new if backtrack else None, x))


def enumerate_supports(
    sample: Sample, level: Level, members: set[int], sizes: str, slack: float
) -> Array | None:
    """An equilibrium of the game on `members` and `level.beaten_by` that uses only `members`."""
    numbers = np.array(sorted(members | level.beaten_by))
    numbers = numbers[not_dwarfed(sample.payoffs[np.ix_(numbers, numbers)], sample.owners[numbers])]
    if level.forced is not None and level.forced not in numbers:
        return None
    owners, previous = sample.owners[numbers], sample.padded(level.previous)
    forced = None if level.forced is None else int(numbers.searchsorted(level.forced))
    search = SupportSearch(sample.payoffs[np.ix_(numbers, numbers)], owners, forced, slack)
    likely = np.argsort(-previous[numbers], kind="stable")
    likely = likely[np.isin(numbers[likely], list(members))]
    allowed = [likely[owners[likely] == p] for p in range(len(sample.numbers))]
    # The others feel only a player's mean, which Caratheodory's theorem writes with dim + 1.
    most = [min(len(allowed[p]), space.dim + 1) for p, space in enumerate(sample.game.spaces)]
    for size in sorted_sizes(most, np.bincount(sample.owners, previous > 0).tolist(), sizes):
        if (found := search.search(size, allowed)) is not None:
            return np.bincount(numbers, found, minlength=len(sample))
    return None


def worst_regrets(sample: Sample, x: Array, result: Verification) -> list[float]:
    """Each player's regret, measured from her worst strategy in use and not from the average."""
    earned, regrets = sample.payoffs @ x, []
    for p, numbers in enumerate(sample.numbers):
        worst = earned[numbers][x[numbers] > 0].min()
        regrets.append(result.regrets[p] + (result.payoffs[p] - worst))
    return regrets


def describe(sample: Sample, path: list[Level], members: set[int]) -> dict[str, Any]:
    """The present sampled game, for the history."""
    level = path[-1]
    in_game = np.isin(range(len(sample)), [*members, *level.beaten_by])
    return {
        "sample": sample.listing(in_game),
        "level": len(path) - 1,
        "forced": None if level.forced is None else sample.entry(level.forced),
        "excluded": tuple(map(sample.entry, sorted(level.beaten_by))),
    }
