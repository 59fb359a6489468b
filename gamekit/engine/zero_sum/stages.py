"""The methods "compact-lp", "relax" and "ellipsoid". The first two go through stages.

An LP gives each player a point of her polytope, and decomposition turns it into a mixture.
"""

import math
from collections.abc import Callable

import numpy as np

from gamekit.algorithms.ellipsoid import ellipsoid_method
from gamekit.algorithms.relaxation import Decomposition, cut_until_realizable
from gamekit.algorithms.saddle_lp import SaddleLP
from gamekit.backends.lp import FEASIBILITY
from gamekit.core.errors import GameError, Solved, Stalled
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.spaces import (
    Ability,
    Decomposable,
    Described,
    Description,
    Relaxed,
    Sized,
    offers,
)
from gamekit.core.strategies import Profile
from gamekit.core.verification import examine
from gamekit.engine.decomposition.decomposer import Decomposer
from gamekit.engine.decomposition.least_squares import LeastSquaresMaster
from gamekit.engine.nash.sampling import double_oracle
from gamekit.engine.nash.whole_matrix import is_listed
from gamekit.engine.zero_sum.bilinear_form import bilinear_form
from gamekit.engine.zero_sum.double_oracle_race import DoubleOracleRace
from gamekit.engine.zero_sum.growing_coordinates import GrowingLP
from gamekit.engine.zero_sum.growing_submatrix import solve_on_submatrix

# With more variables than this, an interior-point method beats the simplex method on exact
# descriptions, which are very degenerate. On a ranking duel it is over 2 times faster.
SIMPLEX_VARIABLES = 300
# Once the cuts have cost as many oracle calls as the exact LP would, it takes over.
CALLS_PER_ROUND, CALLS_PER_VARIABLE = 20, 0.15
# Cuts that are going to work leave about this share of the regret after their first round.
FIRST_FALL = 0.3
# An exact LP with more variables than this needs gigabytes. The double oracle then takes over.
LARGEST_EXACT = 1_000_000
# With supports this small, the double oracle can cheaply win a few more digits than the LP gave.
SMALL_SUPPORTS = 100
# The ellipsoid method's steps grow with the square of the dimension, and each is a decomposition.
LARGEST_ELLIPSOID = 40


def compact_lp(run: Run) -> Profile:
    """One LP on the players' exact descriptions, unless a part of the game is enough."""
    required(run.game, Described, "linear_description")
    game = bilinear_form(run.game)
    descriptions = described(game)  # one that is too large is refused before any other work

    def stages(check: Callable[[str, Profile], float]) -> None:
        if is_listed(game):
            if profile := solve_on_submatrix(game):
                check("submatrix", profile)
        elif not all(offers(space, Decomposable) for space in game.spaces):  # trees lose the race
            DoubleOracleRace(run).before_exact(max(space.dim for space in game.spaces))
        for profile in cut_until_realizable(exact_lp(game, descriptions), Mixtures(game).near):
            check("compact LP", profile)

    return first_equilibrium(run, stages)


def relax(run: Run) -> Profile:
    """Solve on larger, simpler polytopes, and cut them. If that is slow, turn to the exact LP.

    A game with symmetry is solved on its quotient. On equal fields that is over 50 times faster.
    """
    required(run.game, Relaxed, "relaxation")
    game, lift = bilinear_form(run.game).quotient()
    spaces = required(game, Relaxed, "relaxation")
    size = max(space.description_size if offers(space, Sized) else math.inf for space in spaces)

    def stages(check: Callable[[str, Profile], float]) -> None:
        race = DoubleOracleRace(run)
        race.from_guess()
        lp = GrowingLP(game, [space.relaxation() for space in spaces])
        mixtures = Mixtures(game, before_long_search=race.beside_cuts)
        least_regret, is_behind = math.inf, False
        for rounds, profile in enumerate(cut_until_realizable(lp, mixtures.near)):
            regret = min(least_regret, check("relaxation", lift(profile)))
            fall, least_regret = regret / least_regret if rounds else FIRST_FALL, regret
            race.beside_cuts(mixtures.calls)
            # The cuts go on if one more round like the last would put them ahead.
            is_behind = fall * least_regret > race.least_regret
            cost = rounds * CALLS_PER_ROUND + mixtures.calls
            if is_behind or (rounds > 0 and cost > size * CALLS_PER_VARIABLE):
                break
        if size <= LARGEST_EXACT or is_behind:
            race.before_exact(size)
        if size <= LARGEST_EXACT:
            for profile in cut_until_realizable(
                exact_lp(game, described(game)), Mixtures(game).near
            ):
                check("compact LP", lift(profile))

    return first_equilibrium(run, stages)


def ellipsoid(run: Run) -> Profile:
    """For a game that is small enough."""
    dim = max(space.dim for space in run.game.spaces)
    if dim > LARGEST_ELLIPSOID:
        raise GameError(
            f"the ellipsoid method takes spaces of dimension at most {LARGEST_ELLIPSOID}, and this "
            f"game has {dim}; use method='auto' or method='double-oracle'"
        )
    return ellipsoid_method(run, bilinear_form(run.game), LeastSquaresMaster)


def first_equilibrium(
    run: Run, stages: Callable[[Callable[[str, Profile], float]], None]
) -> Profile:
    """The stages hand each profile to `check`. If none passes, the double oracle goes on."""
    last, is_rounding = None, False

    def check(event: str, profile: Profile) -> float:
        nonlocal last, is_rounding
        if not run.step(event, profile):
            raise Solved(profile)
        last, result = profile, examine(run.game, profile, run.last.check)
        if is_rounding := result.regret <= FEASIBILITY * max(result._sizes):
            raise Stalled  # no LP can lower so small a regret
        return result.regret

    try:
        stages(check)
    except Solved as solved:
        return tuple(solved.answer)
    except Stalled:  # or the numbers of a description may be more than an LP can take
        if is_rounding and last and sum(len(mixed.support) for mixed in last) > SMALL_SUPPORTS:
            raise
    return double_oracle(run, start=last)


class Mixtures:
    """Decomposes both players' points, round after round."""

    def __init__(self, game: Game, before_long_search: Callable[[int], None] | None = None) -> None:
        self.decomposers = [Decomposer(space) for space in game.spaces]
        self.before_long_search = before_long_search
        self.calls = 0  # to the oracles, in the long searches of earlier rounds

    def near(self, points: list[Array]) -> Decomposition:
        answers = []
        for decomposer, point in zip(self.decomposers, points, strict=True):
            mixed = decomposer.quickly(point)
            if mixed is None and self.before_long_search is not None:
                self.before_long_search(self.calls)
            answers.append((mixed, None) if mixed else decomposer.nearest(point))
        self.calls = sum(each.master.calls for each in self.decomposers if each.master)
        profile, hyperplanes = zip(*answers, strict=True)
        return profile, hyperplanes


def exact_lp(game: Game, descriptions: list[Description]) -> SaddleLP:
    """With the solver that suits its size."""
    first, second = descriptions
    solver = "ipm" if np.shape(first.matrix)[1] > SIMPLEX_VARIABLES else "simplex"
    return SaddleLP(first, second, game.matrices[0, 1], solver)


def described(game: Game) -> list[Description]:
    """A reader's space may return a plain tuple."""
    spaces = required(game, Described, "linear_description")
    return [Description(*space.linear_description()) for space in spaces]


def required(game: Game, ability: type[Ability], member: str) -> list[Ability]:
    """The spaces, or a `GameError` that names one without this member."""
    able = [space for space in game.spaces if offers(space, ability)]
    for name, space in zip(game.player_names, game.spaces, strict=True):
        if not offers(space, ability):
            raise GameError(
                f"this method needs spaces with a `{member}`, and that of {name} has none; "
                "use method='double-oracle'"
            )
    return able
