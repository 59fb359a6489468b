"""`solve`: runs a method, and has the oracles check what it returns."""

import math
from functools import partial
from typing import Any

import numpy as np

from gamekit.algorithms.truncation import solve_by_truncation
from gamekit.api.methods import METHODS, chosen_method
from gamekit.api.results import Equilibrium
from gamekit.api.session import Session, new_run, require_current
from gamekit.core import clock
from gamekit.core.errors import Contradiction
from gamekit.core.game import Game, InfiniteGame, finite_part, legal_profile
from gamekit.core.run import Candidate, Run
from gamekit.core.strategies import Profile, pure
from gamekit.core.verification import Verification, examine, moments
from gamekit.engine.nash.means import may_play_means, with_means
from gamekit.engine.starts import each_alone


def search(run: Run, method: str, options: dict[str, Any]) -> Candidate:
    game = run.game
    if isinstance(game, InfiniteGame):
        if not isinstance(start := options.get("start"), str | None):
            # A whole mixture of the infinite game is one strategy of a part.
            options = options | {"start": list(map(pure, legal_profile(game, start, "start")))}
        profile = solve_by_truncation(run, game.truncations(), partial(METHODS[method], **options))
    else:
        profile = METHODS[method](run, **options)
    if clock.remaining() <= 0 and run.best is not None and not options.get("well_supported"):
        return run.best  # it is checked, and an oracle that is cut short would prove less
    profile = legal_profile(game, profile)
    check = final_check(run, profile)
    if not run.history:
        run.record(method, check.regret, strategies=profile)
    return Candidate(profile, check)


def final_check(run: Run, profile: Profile) -> Verification:
    """The oracles are asked again, unless their last question was about this very profile."""
    means, owns = moments(finite_part(run.game, profile), profile)
    if run.last.moments is not None and clock.remaining() > 0:
        last_means, last_owns = run.last.moments
        if list(owns) == list(last_owns) and all(map(np.array_equal, means, last_means)):
            return run.last.check
    return run.check(profile, (means, owns))


def best_so_far(run: Run, session: Session) -> Candidate:
    """After an early stop. If nothing has been checked yet, any profile is."""
    if run.best is None or (run.best.check.regret == math.inf and not run.best.check._fault):
        with session.last_look():
            run.offer(run.evaluate(legal_profile(run.game, each_alone(run.game))))
    assert run.best is not None
    return Candidate(legal_profile(run.game, run.best.answer), run.best.check)


def solve(
    game: Game,
    *,
    method: str = "auto",
    tol: float | None = None,
    time_limit: float | None = None,
    seed: Any = 0,
    progress: Any = None,
    **options: Any,
) -> Equilibrium:
    """Find a Nash equilibrium, and check it with the players' oracles.

    At the time limit, at Ctrl-C, or when floating point cannot reach `tol`, the result is the
    best profile so far with its true regret and ``converged=False``, and a `RuntimeWarning`
    says why. If an oracle's answer earns less than a strategy in use, the regret is infinite, and
    the warning names the player.

    A player with a concave payoff and no integers gets the mean of her lottery, wherever that
    leaves an equilibrium.

    Parameters
    ----------
    game : a game
    method : str
        ``"auto"`` takes the fastest that fits. For zero-sum games: ``"relax"``,
        ``"compact-lp"``, ``"double-oracle"``, ``"ellipsoid"``, ``"perturbed-leader"``, and for
        a tree ``"cfr"``. For any game: ``"sgm"``. For pairwise games: ``"sgm-pns"``, ``"m-sgm"``,
        and with a potential ``"best-response"`` and ``"potential"``. For a monotone game with no
        integers: ``"monotone"``. For a `MatrixGame`: ``"lemke"``. For a `SecurityGame`:
        ``"deterrence"``.
    tol : float, optional
        The largest regret to accept, in units of payoff. The default follows the size of the
        payoffs in play, and the result's ``tol`` holds it. It is 1e-6 for payoffs of ordinary
        size, less for those below 0.01, and more only where floating point cannot reach 1e-6.
    time_limit : float, optional
        In seconds. The last check may take up to about two seconds more. If a MILP oracle cannot
        finish even then, the regret is the upper bound that it has proved.
    seed : int
        The same seed gives the same answer.
    progress : bool or function, optional
        By default a progress line appears in a terminal or notebook after three seconds. A
        function is called with each step of the history.
    **options
        ``start``
            For the double oracle, the three kinds of sampled generation, and best responses. A
            profile, or ``"alone"`` (each player's optimum with no rivals), ``"social"`` (the
            highest welfare), ``"potential"`` (the maximum of the game's potential part) or
            ``"control"`` (each player's optimum if she could choose for the others too).
        ``order``
            For ``"sgm-pns"`` and ``"m-sgm"``: who may deviate first. ``"waiting"`` (the default)
            is whoever has waited longest, and ``"fixed"`` the lowest number.
        ``sizes``
            For the same two: the order of support sizes. ``"previous"`` is nearest the last
            equilibrium's first, ``"smallest"`` is smallest first, and ``"pure-first"`` (the
            default) is pure profiles and then as ``"previous"``.
        ``well_supported``
            For the same two: if true, every strategy in use is within `tol` of a best response.
        ``rounds``
            For ``"perturbed-leader"``: the most rounds to play, by default 10,000. Each is one
            oracle call per player. Half the regret takes about four times the rounds. For
            ``"cfr"`` the default is 100,000.

    Examples
    --------
    >>> import gamekit as gk
    >>> eq = gk.solve(gk.Blotto(troops=(8, 6), weights=[1, 2, 3]))
    >>> round(eq.value * 9, 6), eq.converged
    (13.0, True)
    """
    require_current(game)
    run = new_run(game, tol, seed, options.get("start"))
    session = Session(run, time_limit, progress)
    with session.running():
        method = chosen_method(game, method, options)
        found = search(run, method, options)
    if session.stop is not None:
        found = best_so_far(run, session)
    # Only a finished search has shown that every strategy in use is good.
    complete = session.stop is None or not options.get("well_supported")
    players = may_play_means(game, found.answer)
    if players and not isinstance(session.stop, KeyboardInterrupt | Contradiction):
        with session.running():
            found = with_means(run, found, players)
    facts = session.conclude(examine(game, found.answer, found.check), complete)
    return Equilibrium(strategies=found.answer, method=method, **facts)
