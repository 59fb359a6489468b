"""Chapter "Blotto at full size": a zero-sum game as one LP, exact or relaxed.

The LP gives each player a point of her polytope, and decomposition turns it into a mixture.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol, runtime_checkable

import numpy as np

from gamekit.backends.lp import FEASIBILITY
from gamekit.core.errors import GameError, Stalled
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.spaces import (
    Ability,
    Described,
    Description,
    Hyperplane,
    Relaxed,
    Separating,
    Sized,
    offers,
)
from gamekit.core.strategies import MixedStrategy, Profile
from gamekit.core.verification import examine
from gamekit.solvers.bilinear_form import bilinear_form
from gamekit.solvers.decomposition import Decomposer
from gamekit.solvers.run import NashRun
from gamekit.solvers.saddle_lp import SaddleLP
from gamekit.solvers.sampled_generation import double_oracle
from gamekit.solvers.scouting import Scout
from gamekit.solvers.sifting import SiftedLP
from gamekit.solvers.submatrix import submatrix_profiles
from gamekit.solvers.whole_matrix import is_listed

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
# Points this close differ by an LP's rounding error.
SAME_POINT = 1e-11

Saddle = SaddleLP | SiftedLP
Stages = Iterator[tuple[str, Profile]]  # each profile with the name of the stage that found it


def compact_lp(run: NashRun) -> Profile:
    required(run.game, Described, "linear_description")
    game = bilinear_form(run.game)
    descriptions = described(game)  # one that is too large is refused before any other work

    def stages() -> Stages:
        if is_listed(game):
            yield from (("submatrix", profile) for profile in submatrix_profiles(game))
        else:
            size = max(space.dim for space in game.spaces)
            yield from (("sample", profile) for profile in Scout(run).before_exact(size))
        yield from (("compact LP", profile) for profile in exact_profiles(game, descriptions))

    return first_equilibrium(run, stages())


def relax(run: NashRun) -> Profile:
    """Solve on larger, simpler polytopes. If real mixtures reach the answer, it is exact."""
    required(run.game, Relaxed, "relaxation")
    whole = bilinear_form(run.game)
    game, lift = whole.quotient() if isinstance(whole, Symmetric) else (whole, tuple)
    spaces = required(game, Relaxed, "relaxation")
    size = max(space.description_size if offers(space, Sized) else math.inf for space in spaces)

    def stages() -> Stages:
        scout = Scout(run)
        yield from (("sample", profile) for profile in scout.from_guess())
        lp = SiftedLP(game, [space.relaxation() for space in spaces])
        regrets, is_behind = list[float](), False
        for relaxed, calls in saddle_profiles(game, lp):
            if relaxed:
                yield "relaxation", lift(relaxed)
                regrets.append(run.history[-1].regret or 0)
            yield from (("sample", profile) for profile in scout.beside_cuts(calls))
            if len(regrets) > 1:  # cuts that work soon pass the double oracle
                is_behind = min(regrets) > scout.least_regret
                cost = (len(regrets) - 1) * CALLS_PER_ROUND + calls
                if is_behind or cost > size * CALLS_PER_VARIABLE:
                    break
        if size <= LARGEST_EXACT or is_behind:
            yield from (("sample", profile) for profile in scout.before_exact(size))
        if size <= LARGEST_EXACT:
            exact = exact_profiles(game, described(game))
            yield from (("compact LP", lift(profile)) for profile in exact)

    return first_equilibrium(run, stages())


def described(game: Game) -> list[Description]:
    spaces = required(game, Described, "linear_description")
    return [Description(*space.linear_description()) for space in spaces]


def exact_profiles(game: Game, descriptions: list[Description]) -> Iterator[Profile]:
    first, second = descriptions
    solver = "ipm" if np.shape(first.matrix)[1] > SIMPLEX_VARIABLES else "simplex"
    lp = SaddleLP(first, second, game.matrices[0, 1], solver)
    return (profile for profile, _ in saddle_profiles(game, lp) if profile)


def saddle_profiles(game: Game, lp: Saddle) -> Iterator[tuple[Profile | None, int]]:
    """Turn the saddle point into mixtures. If it is not a mixture, cut it off and solve again.

    With each profile comes the number of oracle calls that the cuts have taken so far. Before each
    long search for mixtures there is a `None`, so that the caller can try something else first.
    """
    decomposers, calls = [Decomposer(space) for space in game.spaces], 0
    for _ in range(MOST_ROUNDS):
        x, y = separated_saddle(game, lp)
        # In a symmetric game the two points are often the same, and so is the work.
        same = game.spaces[0] is game.spaces[1] and np.abs(x - y).max() <= SAME_POINT
        answers: list[tuple[MixedStrategy, Hyperplane | None]] = []
        for decomposer, point in zip(decomposers, [x] if same else [x, y], strict=False):
            if (mixed := decomposer.quickly(point)) is None:
                yield None, calls
            answers.append((mixed, None) if mixed else decomposer.nearest(point))
        if same:
            answers.append(answers[0])
        profile, hyperplanes = zip(*answers, strict=True)
        calls = sum(each.hull.calls for each in decomposers if each.hull)
        yield profile, calls
        if not any(hyperplanes):
            return
        for p, hyperplane in enumerate(hyperplanes):
            if hyperplane is not None:
                lp.cut(p, *hyperplane)


def separated_saddle(game: Game, lp: Saddle) -> list[Array]:
    """The saddle point, once it meets all the inequalities that the spaces know themselves."""
    for _ in range(MOST_ROUNDS):
        points, cuts = lp.solve(), list[tuple[int, Hyperplane]]()
        for space, point in zip(game.spaces, points, strict=True):
            if offers(space, Separating):
                owners = [p for p, other in enumerate(game.spaces) if other is space]
                cuts += itertools.product(owners, space.violated(point))
        if not cuts:
            break
        for p, hyperplane in cuts:
            lp.cut(p, *hyperplane)
    return points


def first_equilibrium(run: NashRun, stages: Stages) -> Profile:
    """If no stage gives one, the double oracle goes on from the last."""
    profile, is_stuck = None, False
    with suppress(Stalled):  # the numbers of a description may be more than an LP can take
        for event, profile in stages:
            if run.settle(event, profile):
                return profile
            if is_stuck := within_rounding(run, profile):
                break
    if is_stuck and profile and sum(len(mixed.support) for mixed in profile) > SMALL_SUPPORTS:
        raise Stalled
    return double_oracle(run, start=profile)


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
    check = examine(run.game, profile, run.evaluate(profile))
    return check.regret <= FEASIBILITY * max(check._sizes)
