"""Which profiles a correlated equilibrium may recommend.

Their number is the product of the samples' sizes. So past a limit no more are added, except those
of one Nash equilibrium. That bounds the LP, whatever the number of players.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gamekit.algorithms.correlated import Lottery, check, correlated_equilibrium
from gamekit.algorithms.sample import Sample, sample_of
from gamekit.core import inputs
from gamekit.core.errors import Solved
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.spaces import Listed, offers
from gamekit.core.strategies import Profile
from gamekit.engine.correlated.lazy_lp import LazyLP
from gamekit.engine.starts import starting_profile

# Up to this many profiles, every sampled strategy may be recommended.
MOST_SAMPLED_PROFILES = 1_000
# A listed game is sampled whole if it has at most this many profiles, and this many strategies.
MOST_LISTED_PROFILES, MOST_LISTED_STRATEGIES = 15_000, 2_000
# A Nash equilibrium with more profiles than this would swamp the LP, and is itself the answer.
MOST_NASH_PROFILES = 2_000
# An answer with more profiles than this would take gigabytes.
MOST_PROFILES = 2_000_000


def find_correlated(run: Run, start: Any, weights: Array, find_nash: Callable[[], Profile]) -> None:
    """Leaves its answer in `run.best`."""
    sample, _ = sample_of(run.game, starting_profile(run.game, start))
    most, is_growing = MOST_SAMPLED_PROFILES, True
    if start is None and is_small_and_listed(run.game):
        most = MOST_LISTED_PROFILES
        for p, space in enumerate(run.game.spaces):
            assert offers(space, Listed)
            sample.grow((p, strategy) for strategy in space.listed())
    lp = LazyLP(sample, weights)

    def solve_lp() -> Lottery:
        nonlocal is_growing
        if is_growing and math.prod(map(len, sample.numbers)) <= most:
            lp.add_profiles(list(itertools.product(*sample.numbers)))
        elif is_growing:
            # A Nash equilibrium resists every deviation. With its profiles among the columns,
            # the LP stays feasible when later deviations add only rows.
            is_growing, nash = False, independent(sample, find_nash())
            if len(nash.profiles) > MOST_NASH_PROFILES:
                raise Solved(nash)
            lp.add_profiles(list(map(tuple, nash.profiles)))
        return lp.solve()

    try:
        if run.game.zero_sum:  # every correlated equilibrium pays the value, so any one will do
            raise Solved(independent(sample, find_nash()))
        correlated_equilibrium(run, sample, solve_lp)
    except Solved as solved:
        run.report("Nash equilibrium", solved.answer, check(solved.answer)[0])


def is_small_and_listed(game: Game) -> bool:
    """Whether the LP can take every profile of the game."""
    listed = all(offers(space, Listed) for space in game.spaces)
    counts = [space.dim for space in game.spaces]
    is_small = math.prod(counts) <= MOST_LISTED_PROFILES and sum(counts) <= MOST_LISTED_STRATEGIES
    return listed and is_small


def independent(sample: Sample, profile: Profile) -> Lottery:
    """A profile of mixed strategies, as a lottery with independent recommendations."""
    count = math.prod(len(mixed.support) for mixed in profile)
    inputs.limit_size("the number of profiles to recommend", count, MOST_PROFILES)
    numbers = [[sample.add(p, s) for s in mixed.support] for p, mixed in enumerate(profile)]
    chances = math.prod(np.ix_(*(mixed.probabilities for mixed in profile)))
    return Lottery(sample, np.array(list(itertools.product(*numbers))), np.ravel(chances))
