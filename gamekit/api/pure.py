"""`best_pure` and `pure_equilibria`, and the choice of a search for them."""

import math
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from gamekit.api.nash import best_so_far
from gamekit.api.results import Equilibrium
from gamekit.api.session import Session, checked_tol, checked_weights, require_current
from gamekit.backends.search import NoBound, with_bounds
from gamekit.backends.tightening import propagated
from gamekit.core import inputs
from gamekit.core.errors import GameError, Stopped
from gamekit.core.game import Game
from gamekit.core.programs import Infeasible, Program
from gamekit.core.spaces import Listed, Maximal, Programmed, offers
from gamekit.core.strategies import Profile
from gamekit.core.verification import Verification, examine
from gamekit.solvers.best_pure import Pool, Search, ranked
from gamekit.solvers.joint import JointProgram
from gamekit.solvers.listing import grid_size, is_chosen, listing
from gamekit.solvers.planner import Planner
from gamekit.solvers.run import Candidate, NashRun
from gamekit.solvers.sieve import Sieve
from gamekit.solvers.starts import each_alone

# The sieve takes games of binaries with up to this many profiles. Beyond, the planner is quicker.
FEW_PROFILES = 2**16
# With wider integers it takes any game whose lists each hold no more numbers than this.
LARGEST_LIST = 4_000_000
# The planner's LP cannot tell neighbouring values apart in a product of wider integers than this.
WIDEST_INTEGER = 20_000
# Values that differ by more than this share of the payoffs' size have to be told apart.
BLURRED = 1e-5

SWAMPED = "some payoffs are too large, beside those in play, for floating point to rank equilibria"
INCOMPLETE = "the list of pure equilibria is incomplete"


def bounded_programs(game: Game, purpose: str) -> list[Program]:
    """Each player's program with finite bounds, or a `GameError` that says what to use."""
    boxes = []
    for name, space in zip(game.player_names, game.spaces, strict=True):
        if not offers(space, Programmed):
            raise GameError(
                f"{purpose} needs players given by integer programs; {type(game).__name__} has "
                "none. Use solve, or list its strategies in a MatrixGame"
            )
        if space.continuous:
            raise GameError(
                f"{purpose} needs integer variables, and {name} has continuous ones. Use solve, "
                "whose method 'best-response' gives a pure equilibrium of a potential game"
            )
        try:
            with np.errstate(all="ignore"):
                boxes.append(propagated(with_bounds(space.program, is_chosen(space.program))))
        except Infeasible:
            raise GameError(f"{name} has no feasible strategy") from None
        except NoBound as missing:
            raise GameError(
                f"{purpose} needs finitely many strategies, and for {name}, {missing}. Give it "
                "one, or use solve"
            ) from None
    return boxes


def suits_the_sieve(game: Game, boxes: list[Program], purpose: str) -> bool:
    if all(offers(space, Listed) for space in game.spaces):
        return True
    sizes = list(map(grid_size, boxes))
    listable = not any(offers(space, Maximal) for space in game.spaces) and all(
        size * len(box.linear) <= LARGEST_LIST for size, box in zip(sizes, boxes, strict=True)
    )
    if listable and (
        math.prod(sizes) <= FEW_PROFILES or not all(box.is_binary.all() for box in boxes)
    ):
        return True
    for name, box in zip(game.player_names, boxes, strict=True):
        is_wide = (box.upper - box.lower)[is_chosen(box)].max(initial=0) > WIDEST_INTEGER
        if is_wide or box.curves or (box.is_hidden & ~box.integer).any():
            raise GameError(
                f"the game is too large for {purpose}: its strategies cannot be listed, and {name} "
                f"has an integer with over {WIDEST_INTEGER:,} values, or a function such as log, "
                "sqrt, huber or sum_largest. Use solve"
            )
    return False


class PureSearch:
    """A search for pure equilibria, which does no work until it is asked for the next."""

    def __init__(self, run: NashRun, weights: Any, purpose: str) -> None:
        self.run, game = run, run.game
        self.pool, self.purpose = Pool(self.run, checked_weights(game, weights)), purpose
        self.boxes = bounded_programs(game, purpose)
        self.by_sieve = suits_the_sieve(game, self.boxes, purpose)
        self.search: Search | None = None

    def equilibria(self, only_best: bool) -> Iterator[Candidate[Profile]]:
        game = self.run.game
        # This names a player who has no strategy, and shows the size of the payoffs.
        self.pool.consider([mixed.support[0] for mixed in each_alone(game)], "alone")
        if self.by_sieve:
            spaces = [space for space in game.spaces if offers(space, Programmed)]
            self.search = Sieve(self.pool, list(map(listing, spaces, self.boxes)))
        else:
            self.search = Planner(
                self.pool, JointProgram(game, self.purpose, self.boxes), only_best
            )
        yield from ranked(self.search, self.pool)

    @property
    def bound(self) -> float:
        return math.inf if self.search is None else self.search.bound

    def blur(self, check: Verification) -> float:
        """By how much the ranking may be off near this equilibrium, if that is enough to matter."""
        resolution = 0.0 if self.search is None else self.search.resolution
        size = float(np.abs(self.pool.weights) @ check._sizes) or math.inf
        return resolution if resolution > BLURRED * size else 0.0


def best_pure(
    game: Game,
    *,
    weights: Any = None,
    tol: float | None = None,
    time_limit: float | None = None,
    progress: Any = None,
) -> Equilibrium | None:
    """The best pure equilibrium, or `None` once it is proved that there is none.

    The best is that of the highest weighted sum of payoffs, and the result's ``bound`` is a number
    that no pure equilibrium's sum exceeds.

    If the search is cut short, the result is the best equilibrium found so far, with
    ``converged=False`` and a warning. If none was found it is the profile of least regret, so
    compare ``regret`` with ``tol``. It is then never `None`.

    Parameters
    ----------
    game : a game in bounded integer variables
        A `MatrixGame`, `KnapsackGame`, `KidneyExchangeGame` or `IntegerGame`. In a kidney
        exchange, only maximal strategies count.
    weights : sequence of float, optional
        One per player, of any sign. By default all are 1, and the sum is the welfare. With all
        at -1 the result is the worst equilibrium.
    tol, time_limit, progress
        As for `solve`.

    Examples
    --------
    >>> import gamekit as gk
    >>> game = gk.MatrixGame([[1, 0], [0, 3]], [[1, 0], [0, 2]])
    >>> gk.best_pure(game).payoffs, gk.best_pure(game, weights=[-1, -1]).payoffs
    ((3.0, 2.0), (1.0, 1.0))
    >>> gk.best_pure(gk.MatrixGame([[1, -1], [-1, 1]])) is None
    True
    """
    require_current(game)
    run = NashRun(game, checked_tol(tol), inputs.generator(0))
    session = Session(run, time_limit, progress)
    ranking = PureSearch(run, weights, "best_pure")
    pool = ranking.pool
    with session.running():
        found = next(ranking.equilibria(only_best=True), None)
    value = pool.best_value
    if session.stop is not None:
        found = pool.pop() if pool.waiting else best_so_far(ranking.run, session)
    elif found is not None:
        value = float(pool.weights @ found.check.payoffs)
    if found is None:
        return None
    if session.stop is None and (blur := ranking.blur(found.check)):
        session.stop, value = Stopped(SWAMPED), value + blur
    unproved = "a better equilibrium may exist" if session.stop and value > -math.inf else None
    facts = session.conclude(
        examine(game, found.answer, found.check), session.stop is None, unproved
    )
    bound = float(max(value, ranking.bound))
    return Equilibrium(strategies=found.answer, method="best-pure", bound=bound, **facts)


def pure_equilibria(
    game: Game,
    *,
    weights: Any = None,
    tol: float | None = None,
    time_limit: float | None = None,
    progress: Any = None,
) -> Iterator[Equilibrium]:
    """Yield every pure equilibrium once, best first.

    Each is found only when you ask for it. If the search is cut short, a `RuntimeWarning` says
    that the list is incomplete. Those already found then follow, still in order among themselves.

    Parameters
    ----------
    game, weights, tol, progress
        As for `best_pure`.
    time_limit : float, optional
        For the whole search. The time that you spend between two equilibria does not count.

    Examples
    --------
    >>> import gamekit as gk
    >>> game = gk.MatrixGame([[1, 0], [0, 3]], [[1, 0], [0, 2]])
    >>> [eq.payoffs for eq in gk.pure_equilibria(game)]
    [(3.0, 2.0), (1.0, 1.0)]
    """
    require_current(game)
    run = NashRun(game, checked_tol(tol), inputs.generator(0))
    session = Session(run, time_limit, progress)
    ranking = PureSearch(run, weights, "pure_equilibria")
    return listed_in_turn(ranking, session, time.monotonic() - session.began)


def listed_in_turn(ranking: PureSearch, session: Session, spent: float) -> Iterator[Equilibrium]:
    """`spent` is the time that the search has taken so far."""

    def result(found: Candidate[Profile]) -> Equilibrium:
        if ranking.blur(found.check):
            warnings.warn(f"the order may be wrong; {SWAMPED}", RuntimeWarning, stacklevel=3)
        facts = session.conclude(examine(ranking.run.game, found.answer, found.check))
        ranking.run.history.clear()  # each has the steps since the last
        return Equilibrium(strategies=found.answer, method="pure-equilibria", **facts)

    equilibria = ranking.equilibria(only_best=False)
    while True:
        session.began, found = time.monotonic() - spent, None
        with session.running():
            found = next(equilibria, None)
        spent = time.monotonic() - session.began
        if found is None:
            break
        yield result(found)
    if session.stop is not None:
        warnings.warn(f"{INCOMPLETE}; {session.reason()}", RuntimeWarning, stacklevel=2)
        while ranking.pool.waiting:
            yield result(ranking.pool.pop())
