"""A game of guards and targets, by the zero-sum game in which the defender only wants to deter.

That game's equilibrium gives the defender's Nash strategy (Korzhyk et al., 2011). Its value is a
floor under the attacker's payoff, which bounds what an attack on each target can leave her. So one
zero-sum solve stands in for an LP for each target, which is over 10 times faster.
"""

from contextlib import suppress

import numpy as np

from gamekit.algorithms.commitment import TIED, Record
from gamekit.core import clock
from gamekit.core.errors import GameError, Stalled, Stopped
from gamekit.core.game import GuardingGame
from gamekit.core.matrices import typical_entry
from gamekit.core.run import Run, Step
from gamekit.core.strategies import Profile
from gamekit.core.tolerance import NEGLIGIBLE
from gamekit.engine.nash.sampling import double_oracle, sgm


def opposed_run(game: GuardingGame) -> Run:
    """As exact as it can be, since the defender's payoffs may magnify any error."""
    opposed = game.opposed()
    return Run(opposed, TIED * typical_entry(opposed.matrix.data))


def solve_opposed(inner: Run) -> Profile:
    """By the closed form if there is one and it passes the check, or else the double oracle."""
    guess = inner.game.guess()
    if guess is None or inner.step("closed form", guess):
        with suppress(Stalled):
            double_oracle(inner)
    assert inner.best is not None
    return tuple(inner.best.answer)


def deterrence(run: Run) -> Profile:
    """A Nash equilibrium. If cover does not help at some target, sampling may have to finish."""
    game = run.game
    if not isinstance(game, GuardingGame):
        raise GameError("method 'deterrence' is for a SecurityGame; use method='auto'")
    inner = opposed_run(game)
    # A step's regret is in another game, and a second check would double the work.
    inner.on_step = lambda step: run.record(step.event)
    try:
        profile = game.from_opposed(solve_opposed(inner))
    except (Stopped, KeyboardInterrupt):
        if inner.best is not None:
            with clock.limit(0):  # the oracles get only the grace
                run.offer(run.evaluate(game.from_opposed(inner.best.answer)))
        raise
    return sgm(run, start=profile) if run.step("deterrence", profile) else profile


def deter(record: Record, game: GuardingGame) -> None:
    """Give the record a commitment that is usually the best, and bounds that then prove it."""
    inner = opposed_run(game)

    def note(step: Step) -> None:
        check = inner.last.check
        floor = -check._claims[0] - NEGLIGIBLE * check._sizes[0]
        record.bounds = np.minimum(record.bounds, game.ceilings(floor))
        record.consider(inner.last.answer[0])
        record.report(step.event)

    inner.on_step = note
    patrols, _ = solve_opposed(inner)
    if record.bound > record.enough:
        record.add(*patrols.support)
