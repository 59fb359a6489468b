"""Chapter "Blotto at full size": a zero-sum game as one LP, exact or relaxed.

The LP gives each player a point of her polytope, and decomposition turns it into a mixture.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Protocol, runtime_checkable

import numpy as np

from gamekit.backends.lp import FEASIBILITY
from gamekit.core.errors import GameError, Stalled
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import (
    Ability,
    Described,
    Description,
    Relaxed,
    Separating,
    Sized,
    embed,
    offers,
)
from gamekit.core.strategies import Profile, average
from gamekit.solvers.decomposition import Decomposer
from gamekit.solvers.run import NashRun
from gamekit.solvers.saddle_lp import SaddleLP
from gamekit.solvers.sampled_generation import double_oracle, double_oracle_rounds
from gamekit.solvers.sifting import SiftedLP
from gamekit.solvers.submatrix import submatrix_profiles

# With more variables than this, an interior-point method beats the simplex method on exact
# descriptions, which are very degenerate.
SIMPLEX_VARIABLES = 300
# A relaxation seldom needs more than ten rounds of cuts, and nothing bounds their number.
MOST_ROUNDS = 200
# Once the cuts have cost as much as the exact LP would, it takes over. Costs are counted in
# oracle calls, not seconds, so that the answer does not depend on the machine.
CALLS_PER_ROUND, CALLS_PER_VARIABLE = 20, 0.15
# An exact LP with more variables than this needs gigabytes. The double oracle then takes over.
LARGEST_EXACT = 1_000_000
# With supports this small, the double oracle can cheaply win a few more digits than the LP gave.
SMALL_SUPPORTS = 100
# From a guess, the double oracle gets this many rounds times the root of the dimension. They take a
# fraction of the LP's time, and are enough where supports are small.
FIRST_ROUNDS = 3
# Points this close differ by an LP's rounding error.
SAME_POINT = 1e-11

Saddle = SaddleLP | SiftedLP


def compact_lp(run: NashRun) -> Profile:
    def stages() -> Iterator[tuple[str, Profile]]:
        yield from (("submatrix", profile) for profile in submatrix_profiles(run.game))
        yield from (("compact LP", profile) for profile in exact_profiles(run.game))

    return first_equilibrium(run, stages())


def relax(run: NashRun) -> Profile:
    """Solve on larger, simpler polytopes. If real mixtures reach the answer, it is exact."""
    if isinstance(run.game, Guessing):
        # If the guess is near an equilibrium, the oracles get there before an LP is even built.
        rounds = double_oracle_rounds(run, run.game.guess())
        most = FIRST_ROUNDS * math.isqrt(run.game.spaces[0].dim)
        *_, profile = itertools.islice(rounds, most)
        if not run.history[-1].deviations:
            return profile
    game, lift = run.game.quotient() if isinstance(run.game, Symmetric) else (run.game, tuple)
    spaces = required(game, Relaxed, "relaxation")
    size = max(space.description_size if offers(space, Sized) else math.inf for space in spaces)

    def stages() -> Iterator[tuple[str, Profile]]:
        lp = SiftedLP(game, [space.relaxation() for space in spaces])
        for profile in saddle_profiles(game, lp, size * CALLS_PER_VARIABLE):
            yield "relaxation", lift(profile)
        if size <= LARGEST_EXACT:
            yield from (("compact LP", lift(profile)) for profile in exact_profiles(game))

    return first_equilibrium(run, stages())


def exact_profiles(game: Game) -> Iterator[Profile]:
    spaces = required(game, Described, "linear_description")
    first, second = (Description(*space.linear_description()) for space in spaces)
    solver = "ipm" if np.shape(first.matrix)[1] > SIMPLEX_VARIABLES else "simplex"
    return saddle_profiles(game, SaddleLP(first, second, game.matrices[0, 1], solver))


def saddle_profiles(game: Game, lp: Saddle, budget: float = math.inf) -> Iterator[Profile]:
    """Turn the saddle point into mixtures. If it is not a mixture, cut it off and solve again."""
    first, second = decomposers = [Decomposer(space) for space in game.spaces]
    for count in range(MOST_ROUNDS):
        x, y = separated_saddle(game, lp)
        answers = [first.nearest(x)]
        # In a symmetric game the two points are often the same, and so is the work.
        same = game.spaces[0] == game.spaces[1] and np.abs(x - y).max() <= SAME_POINT
        answers.append(answers[0] if same else second.nearest(y))
        profile, hyperplanes = zip(*answers, strict=True)
        yield profile
        calls = sum(each.hull.calls for each in decomposers if each.hull)
        spent = count * CALLS_PER_ROUND + calls
        if not any(hyperplanes) or (count > 0 and spent > budget):
            return
        for p, hyperplane in enumerate(hyperplanes):
            if hyperplane is not None:
                lp.cut(p, *hyperplane)


def separated_saddle(game: Game, lp: Saddle) -> list[Array]:
    """The saddle point, once it meets all the inequalities that the spaces know themselves."""
    for _ in range(MOST_ROUNDS):
        points, cuts = lp.solve(), []
        for space, point in zip(game.spaces, points, strict=True):
            if offers(space, Separating):
                owners = [p for p, other in enumerate(game.spaces) if other is space]
                cuts += itertools.product(owners, space.violated(point))
        if not cuts:
            break
        for p, hyperplane in cuts:
            lp.cut(p, *hyperplane)
    return points


def first_equilibrium(run: NashRun, stages: Iterator[tuple[str, Profile]]) -> Profile:
    for event, profile in stages:
        if run.settle(event, profile):
            return profile
        if within_rounding(run, profile):
            if sum(len(mixed.support) for mixed in profile) > SMALL_SUPPORTS:
                raise Stalled
            break
    return double_oracle(run, start=profile)


@runtime_checkable
class Guessing(Protocol):
    def guess(self) -> Profile:
        """A profile that is often an equilibrium, or near one."""


@runtime_checkable
class Symmetric(Protocol):
    def quotient(self) -> tuple[Game, Callable[[Profile], Profile]]:
        """A smaller game that symmetry allows, and the map from its equilibria to this game's."""


def required(game: Game, ability: type[Ability], member: str) -> list[Ability]:
    able = [space for space in game.spaces if offers(space, ability)]
    for name, space in zip(game.player_names, game.spaces, strict=True):
        if not offers(space, ability):
            raise GameError(
                f"this method needs spaces with a `{member}`, and that of {name} has none; "
                "use method='double-oracle'"
            )
    return able


def within_rounding(run: NashRun, profile: Profile) -> bool:
    """Whether the regret just recorded is too small, next to the payoffs, for any LP to lower."""
    x, y = (average(embed, *pair) for pair in zip(run.game.spaces, profile, strict=True))
    size = largest_entry(run.game.matrices[0, 1] @ y) * np.abs(x).sum()
    return bool((run.history[-1].regret or 0) <= FEASIBILITY * size)
