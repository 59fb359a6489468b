"""The methods that run sampled generation, each with its own way to solve the sampled game."""

from collections.abc import Iterator
from typing import Any

from gamekit.algorithms import backtracking
from gamekit.algorithms.sample import Sample, sample_of
from gamekit.algorithms.sampled_generation import (
    Round,
    SampleSolver,
    sampled_generation,
)
from gamekit.algorithms.support_enumeration import SIZE_ORDERS
from gamekit.core import inputs
from gamekit.core.errors import GameError, Stalled
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.strategies import Profile
from gamekit.engine.nash.polynomial import by_newton
from gamekit.engine.nash.pure_first import pure_candidate
from gamekit.engine.nash.restarts import RestartedLemke
from gamekit.engine.nash.whole_matrix import heads_for_whole_matrix, pivot
from gamekit.engine.nash.wide_range import is_swamped, solve_wide
from gamekit.engine.starts import starting_profile
from gamekit.engine.zero_sum.large_supports import LargeSupports


def sgm(run: Run, *, start: Any = None) -> Profile:
    """By Lemke's algorithm or, if the game is not pairwise, by Newton's method."""
    if start is None and (candidate := pure_candidate(run.game)):
        if not run.step("pure start", candidate):
            return candidate
        start = candidate
    sample, first = sample_of(run.game, starting_profile(run.game, start))
    lemke = RestartedLemke(run.rng)

    def by_pivoting(x: Array) -> Array:
        return lemke.solve(sample.payoffs, sample.owners, run.tolerance.smallest / 2, x)

    if run.game.is_pairwise:
        rounds = in_any_range(run, sample, first, by_pivoting)
    else:
        rounds = sampled_generation(run, sample, first, by_newton(run, sample))
    for x, profile, deviations in rounds:
        if not deviations:
            return profile
        if heads_for_whole_matrix(run.game, x):
            break
    return pivot(run)


def double_oracle(run: Run, *, start: Any = None) -> Profile:
    """By the minimax LP."""
    return next(each.profile for each in double_oracle_rounds(run, start) if not each.deviations)


def double_oracle_rounds(run: Run, start: Any) -> Iterator[Round]:
    """For a caller that has other work between the rounds."""
    sample, first = sample_of(run.game, starting_profile(run.game, start))
    return in_any_range(run, sample, first, LargeSupports(run, sample).solve)


def in_any_range(run: Run, sample: Sample, x: Array, usual: SampleSolver) -> Iterator[Round]:
    """Sampled generation, which goes on with more care if huge payoffs swamp the usual solver."""

    def careful(x: Array) -> Array:
        return solve_wide(sample.payoffs, sample.owners, x, run.rng)

    try:
        for each in sampled_generation(run, sample, x, usual):
            x = each.x
            yield each
    except Stalled:
        if not is_swamped(sample.payoffs, sample.owners, sample.padded(x)):
            raise
        yield from sampled_generation(run, sample, x, careful)


def by_supports(
    backtrack: bool,
    run: Run,
    *,
    start: Any = None,
    order: Any = "waiting",
    sizes: Any = "pure-first",
    well_supported: Any = False,
) -> Profile:
    """By support enumeration, as in the second paper."""
    inputs.choice("order", order, ("waiting", "fixed"))
    inputs.choice("sizes", sizes, SIZE_ORDERS)
    if not isinstance(well_supported, bool):
        raise GameError(f"well_supported is {inputs.show(well_supported)}; expected True or False")
    first = starting_profile(run.game, start)
    return backtracking.search(run, first, backtrack, order, sizes, well_supported)
