"""What each mechanism of the engine buys: a workload of the quick suite, with it and without it.

The two run at the same time on one core, as in `versus`.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

import numpy as np

import gamekit as gk
from benchmarks.games import selection_game
from benchmarks.large_supports import guess_my_number
from benchmarks.measure import share_one_core
from benchmarks.workloads import Workload, each, run, workloads
from gamekit.algorithms.column_generation import LinearMaster
from gamekit.algorithms.correlated import best_lottery
from gamekit.core.errors import Stalled
from gamekit.core.game import Game
from gamekit.core.payoffs import Payoffs
from gamekit.core.payoffs.pairwise import Pairwise
from gamekit.core.spaces import ask
from gamekit.engine.decomposition.faces import Face
from gamekit.engine.nash.restarts import RestartedLemke

# For each game without the mechanism, in seconds.
CAP = 12


def without(name: str, replacement: Any) -> Callable[[], Any]:
    return partial(patch, f"gamekit.{name}", replacement)


def nothing(*_: Any) -> None:
    return None


def stalled(*_: Any) -> None:
    raise Stalled


class CountedLinearMaster(LinearMaster):
    calls = 0


def cold_starts(lemke: RestartedLemke, *arguments: Any, starts: Any = RestartedLemke.starts) -> Any:
    lemke.used = lemke.used[:0]
    return starts(lemke, *arguments)


def most_fractional(_: Any, proposal: Any, *rest: Any) -> int:
    return int(np.minimum(proposal.choices, 1 - proposal.choices).argmax())


def no_cuts(_: Any, p: int, z: Any) -> Any:
    return np.zeros((0, len(z))), np.zeros(0)


RACE = "engine.zero_sum.double_oracle_race.DoubleOracleRace"
LARGE = "engine.zero_sum.large_supports.LargeSupports"
DECOMPOSER, TREE = "engine.decomposition.decomposer", "engine.pure.branch_and_cut"

# Each has the workload on which it does most, and the patch that takes it out.
MECHANISMS: dict[str, tuple[str, Callable[[], Any]]] = {
    "an LP on few coordinates": (
        "Blotto, 500 fields",
        without("engine.zero_sum.growing_coordinates.FEWEST_COORDINATES", math.inf),
    ),
    "a growing submatrix": (
        "matrix, long",
        without("engine.zero_sum.growing_submatrix.FEWEST_ENTRIES", math.inf),
    ),
    "interior points for an exact LP": (
        "ranking duel",
        without("engine.zero_sum.stages.SIMPLEX_VARIABLES", math.inf),
    ),
    "the quotient by symmetry": ("Blotto, equal fields", without("Blotto.quotient", Game.quotient)),
    "a space's own cuts": (
        "matching duel",
        without("spaces.matchings.Matchings.violated", lambda *_: []),
    ),
    "the double oracle from a guess": (
        "matching duel, greedy",
        without("MatchingDuel.guess", nothing),
    ),
    "the double oracle beside cuts": (
        "Blotto, one great field",
        without(f"{RACE}.beside_cuts", nothing),
    ),
    "the double oracle before an LP": (
        "ranking duel, geometric",
        without(f"{RACE}.before_exact", nothing),
    ),
    "a dense tableau": ("ranking duel, by oracle", without(f"{LARGE}.by_tableau", stalled)),
    "responding to an average": (
        "guess my number",
        without(f"{LARGE}.respond_to_average", nothing),
    ),
    "leaving out great depths": (
        "guess my number",
        without("spaces.search_trees.MANY_KEYS", math.inf),
    ),
    "decomposing on a face": (
        "Blotto, tables",
        without(f"{DECOMPOSER}.Face", lambda space, point: Face(space, np.ones(space.dim))),
    ),
    "peeling off vertices": ("ranking duel", without(f"{DECOMPOSER}.offers", nothing)),
    "a master of least squares": (
        "Blotto, 51 fields",
        without(f"{DECOMPOSER}.LeastSquaresMaster", CountedLinearMaster),
    ),
    "Lemke's warm start": (
        "knapsack, 500 items",
        without("engine.nash.restarts.RestartedLemke.starts", cold_starts),
    ),
    "dropping long paths": (
        "bimatrix, 200 by 200",
        without("engine.nash.restarts.PATIENCE_WITHOUT", 1e9),
    ),
    "a look for a pure equilibrium": (
        "bimatrix, 50 by 50",
        without("engine.nash.whole_matrix.pure_equilibrium", nothing),
    ),
    "best responses before sampling": (
        "models, 30 cars",
        without("engine.nash.sampling.pure_candidate", nothing),
    ),
    "all rivals' items at once": (
        "knapsack, 60 players",
        without("core.payoffs.pairwise.DiagonalPairwise.direction", Pairwise.direction),
    ),
    "one QP for a monotone game": ("price takers", without("api.methods.is_monotone", nothing)),
    "turning to the whole matrix": (
        "bimatrix, hide and seek",
        without("engine.nash.sampling.heads_for_whole_matrix", nothing),
    ),
    "Newton's method before a path": (
        "knapsack, three-way terms",
        without("engine.nash.polynomial.PolynomialSolver.pivot_from", stalled),
    ),
    "sampling a whole table": (
        "normal form, 30 by 30 by 30",
        without("engine.nash.polynomial.LONGEST_TABLE", 0),
    ),
    "starting at the least regret": (
        "normal form, 30 by 30 by 30",
        without("NormalFormGame.default_start", Game.default_start),
    ),
    "holding the integers": (
        "Cournot, fixed costs",
        without("engine.nash.fixed_integers.FixedIntegers.is_worthwhile", nothing),
    ),
    "temptations only when broken": (
        "bimatrix, correlated",
        without(
            "engine.correlated.lazy_lp.LazyLP.solve", lambda lp: best_lottery(lp.sample, lp.weights)
        ),
    ),
    "listing the strategies": ("best pure, small", without("engine.pure.search.LARGEST_LIST", 0)),
    "cuts from swaps": (
        "best pure, knapsack",
        without("engine.pure.cuts.Cuts.against_swaps", no_cuts),
    ),
    "best responses from proposals": (
        "best pure, knapsack",
        without(f"{TREE}.BranchAndCut.follow_best_responses", nothing),
    ),
    "branching by past falls": (
        "best pure, knapsack",
        without(f"{TREE}.Branching.choose", most_fractional),
    ),
    "a sweep over the nodes": (
        "best pure, networks",
        without("engine.pure.resource_search.sweep", lambda *_: math.inf),
    ),
    "counting the users": (
        "routing",
        without("core.payoffs.congestion.Congestion.facing", Payoffs.facing),
    ),
    "a HiGHS model that is kept": (
        "models, whole relaxation",
        without("spaces.integer_programs.plain_solver", nothing),
    ),
    "searching from the last strategy": (
        "Cournot",
        without("core.verification.best_reply", lambda space, direction, _: ask(space, direction)),
    ),
}


def workload(name: str) -> Workload:
    """On other games than the quick suite's usual ones. Searches vary, so they take many games."""
    if name == "guess my number":  # too slow for the quick suite
        return Workload(each(guess_my_number, [100]))
    choices = [2], [50], [0.2, 0.5, 0.8], ["equal", "positive", "any sign"], [2, 3]
    searches = Workload(each(selection_game, *choices), gk.best_pure)
    return searches if name == "best pure, knapsack" else workloads(seed=1)[name]


def one_side(mechanism: str, is_out: bool) -> dict[str, Any]:
    name, taken_out = MECHANISMS[mechanism]
    if not is_out:
        return run(workload(name))
    with taken_out():
        return run(workload(name), CAP)


def mechanisms() -> Iterator[dict[str, Any]]:
    with ProcessPoolExecutor(2, get_context("fork"), initializer=share_one_core) as pool:
        for mechanism, (name, _) in MECHANISMS.items():
            ours, theirs = pool.map(one_side, [mechanism] * 2, [False, True])
            del ours["answers"], theirs["answers"]
            yield {"game": name, "mechanism": mechanism, "gamekit": ours, "baseline": theirs}
