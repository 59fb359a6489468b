"""Chapter "Backtracking": m-SGM, and plain SGM with support enumeration.

These are Algorithms 2 and 1 of Carvalho, Lodi and Pedroso. Each adds one deviation a round.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError, Stalled
from gamekit.core.inputs import Array
from gamekit.core.strategies import Profile
from gamekit.core.verification import Verification
from gamekit.finite.support_enumeration import SIZE_ORDERS, SupportSearch, sorted_sizes
from gamekit.finite.wide_range import not_dwarfed
from gamekit.solvers.run import NashRun
from gamekit.solvers.sample import Sample
from gamekit.solvers.starts import starting_sample

# A well-supported answer lies on the edge of its slack, so rounding needs a little room.
SLACK_SHARE = 0.999


@dataclass
class Level:
    """A sampled game on the current path."""

    forced: int | None
    previous: Array  # the equilibrium of the level before
    beaten_by: set[int] = field(default_factory=set)  # deviations from this level's equilibria


def search(
    backtrack: bool,
    run: NashRun,
    *,
    start: Any = None,
    order: str = "waiting",
    sizes: str = "pure-first",
    well_supported: bool = False,
) -> Profile:
    """The chapter's recursion, with `path` in place of the stack of calls to Search."""
    check_options(order, sizes, well_supported)
    sample, first = starting_sample(run, start)
    queue = list(range(len(run.game.spaces)))  # who may deviate first
    initial, path = set(range(len(sample))), [Level(None, first)]
    while True:
        # Step 1: an equilibrium that uses the forced strategy, and none of this level's deviations.
        level = path[-1]
        members = initial.union(*(earlier.beaten_by for earlier in path[:-1]))
        slack = SLACK_SHARE * min(run.tols) if well_supported else 0.0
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

        # Step 2: stop if nobody has a deviation in the whole game.
        profile, moments = sample.mixtures(x)
        result = run.check(profile, moments)
        regrets = worst_regrets(sample, x, result) if well_supported else result.regrets
        movers = sorted(run.tempted(regrets), key=queue.index)[:1]
        deviations = tuple((p, result.deviations[p]) for p in movers)
        details |= {"strategies": profile, "deviations": deviations}
        run.record("sampled game", result.regret, **details)
        if not deviations:
            return profile

        # Step 3: add one deviation, and search one level deeper.
        clock.tick()
        new = sample.add(*deviations[0])
        if new in members | level.beaten_by:
            raise Stalled
        if order == "waiting":
            queue = [p for p in queue if p not in movers] + movers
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


def check_options(order: Any, sizes: Any, well_supported: Any) -> None:
    inputs.choice("order", order, ("waiting", "fixed"))
    inputs.choice("sizes", sizes, SIZE_ORDERS)
    if not isinstance(well_supported, bool):
        raise GameError(f"well_supported is {inputs.show(well_supported)}; expected True or False")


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


sgm_pns, m_sgm = partial(search, False), partial(search, True)
