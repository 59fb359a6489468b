"""`solve_stackelberg`, and the check of a commitment that came from elsewhere."""

import math
from typing import Any

from gamekit.algorithms.commitment import Record, best_commitment, with_gap
from gamekit.api.methods import fastest_method
from gamekit.api.nash import best_so_far, search
from gamekit.api.results import Commitment
from gamekit.api.session import Session, new_run, require_current
from gamekit.api.verify import verify
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, GuardingGame, legal_profile
from gamekit.core.run import Candidate
from gamekit.core.strategies import pure
from gamekit.core.tolerance import Tolerance
from gamekit.core.verification import Verification, evaluate, examine
from gamekit.engine.commitment.deterrence import deter
from gamekit.engine.commitment.responses import responses_to
from gamekit.engine.starts import each_alone


def solve_stackelberg(
    game: Game,
    *,
    leader: int | str = 0,
    tol: float | None = None,
    time_limit: float | None = None,
    progress: Any = None,
) -> Commitment:
    """The best mixed strategy to commit to, if the other player sees it and then responds.

    The follower breaks ties in the leader's favour, so this is a strong Stackelberg equilibrium.
    In a zero-sum game it is what `solve` finds. In any other, the follower's response is pure.

    The result is shown as an `Equilibrium` is, and has ``strategies``, ``payoffs`` and ``leader``.
    Its ``regret`` is the follower's, by her oracle. No commitment earns the leader more than
    ``bound``, by the leader's oracle. ``converged`` says that the regret, and the gap up to the
    bound, are within ``tol``. A search that is cut short gives its best so far, with a warning.

    Parameters
    ----------
    game : a game of two players
        Unless it is zero-sum, the follower's strategies are listed. There may be 10,000, or any
        number of columns or targets. Spaces of your own go in a `PolymatrixGame`. The follower's
        then needs a method ``all_strategies()``, unless each strategy is one coordinate.
    leader : int or str
        Her number or her name.
    tol, time_limit, progress
        As for `solve`. A step's regret includes the gap between the payoff and the bound.

    Examples
    --------
    >>> import gamekit as gk
    >>> game = gk.MatrixGame([[2, 4], [1, 3]], [[1, 0], [0, 1]])
    >>> gk.solve(game).payoffs, gk.solve_stackelberg(game).payoffs
    ((2.0, 1.0), (3.5, 0.5))
    """
    require_current(game)
    if len(game.spaces) != 2:
        raise GameError(f"solve_stackelberg needs 2 players, and this game has {len(game.spaces)}")
    leader = inputs.position("leader", game.player_names, leader)
    session = Session(new_run(game, tol), time_limit, progress)
    if game.zero_sum:
        method = fastest_method(game, False)
        found, bound = by_minimax(session, leader, method)
        # The follower's best response would take her regret from the leader.
        check = with_gap(found.check, leader, bound + found.check.regrets[1 - leader])
    else:
        method = "commitment"
        found, bound = by_responses(session, leader)
        check = with_gap(found.check, leader, bound)
    regret = check.regrets[1 - leader]
    gap = f"a commitment may earn {check.regrets[leader]:.3g} more, and the regret is {regret:.3g}"
    # The default tolerance allows for the larger player's rounding error, and a gap has none.
    is_proved = check.regrets[leader] <= session.run.tolerance.for_size(check._sizes[leader])
    facts = session.conclude(check, session.stop is None or is_proved, gap)
    facts["regret"] = regret
    bound = max(bound, check.payoffs[leader])
    return Commitment(strategies=found.answer, method=method, leader=leader, bound=bound, **facts)


def by_minimax(session: Session, leader: int, method: str) -> tuple[Candidate, float]:
    """The follower can hold the leader to what she earns by a best response to this profile."""
    run = session.run
    whole = run.tolerance
    run.tolerance = Tolerance(run.game.spaces, whole.given and whole.given / 2)  # regrets add up
    with session.running():
        found = search(run, method, {})
    if session.stop is not None:
        found = best_so_far(run, session)
    run.tolerance = whole
    check = examine(run.game, found.answer, found.check)
    return Candidate(found.answer, check), check.payoffs[leader] + check.regrets[leader]


def by_responses(session: Session, leader: int) -> tuple[Candidate, float]:
    game, record = session.run.game, None
    with session.running():
        record = Record(session.run, leader, responses_to(game, leader))
        if isinstance(game, GuardingGame) and leader == 0:
            deter(record, game)
        best_commitment(record)
        record.report("commitment")
    if record is not None and record.best is not None:
        return record.best, record.bound
    with session.last_look():
        profile = list(legal_profile(game, each_alone(game)))
        profile[1 - leader] = pure(evaluate(game, tuple(profile)).deviations[1 - leader])
        found = Candidate(tuple(profile), evaluate(game, tuple(profile)))
    return found, math.inf if record is None else record.bound


def verify_commitment(game: Game, profile: Any, leader: Any) -> Verification:
    """The leader's regret is what the best commitment earns more, so it takes a solve."""
    check, best = verify(game, profile), solve_stackelberg(game, leader=leader, progress=False)
    assert best.bound is not None
    return with_gap(check, best.leader, best.bound)
