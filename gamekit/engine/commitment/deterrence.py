"""A game of guards and targets, by the zero-sum game in which the defender only wants to deter.

That game's equilibrium gives the defender's Nash strategy (Korzhyk et al., 2011). Its value is a
floor under the attacker's payoff, which bounds what an attack on each target can leave her. So one
zero-sum solve stands in for an LP for each target, which is over 10 times faster.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from gamekit.algorithms.commitment import TIED, Record
from gamekit.core import clock
from gamekit.core.errors import GameError, Stalled, Stopped
from gamekit.core.game import GuardingGame
from gamekit.core.matrices import typical_entry
from gamekit.core.run import Candidate, Run
from gamekit.core.strategies import Profile
from gamekit.core.tolerance import NEGLIGIBLE
from gamekit.engine.nash.sampling import double_oracle, sgm


def solve_opposed(game: GuardingGame, on_step: Callable[[str, Candidate], None]) -> Profile:
    """As exactly as it can be, since the defender's payoffs may magnify any error."""
    opposed = game.opposed()
    inner = Run(opposed, TIED * typical_entry(opposed.matrix.data))
    inner.on_step = lambda step: on_step(step.event, inner.last)
    guess = opposed.guess()
    if guess is None or inner.step("closed form", guess):
        with suppress(Stalled):
            double_oracle(inner)
    assert inner.best is not None
    return tuple(inner.best.answer)


def deterrence(run: Run) -> Profile:
    """A Nash equilibrium. If cover does not help at some target, sampling may have to finish."""
    game, met = run.game, list[Candidate]()
    if not isinstance(game, GuardingGame):
        raise GameError("method 'deterrence' is for a SecurityGame; use method='auto'")

    def note(event: str, candidate: Candidate) -> None:
        if not met or candidate.check.regret < met[-1].check.regret:
            met.append(candidate)
        run.record(event)  # its regret is in another game, and a second check would double the work

    try:
        profile = game.from_opposed(solve_opposed(game, note))
    except (Stopped, KeyboardInterrupt):
        if met:
            with clock.limit(0):  # the oracles get only the grace
                run.offer(run.evaluate(game.from_opposed(met[-1].answer)))
        raise
    return sgm(run, start=profile) if run.step("deterrence", profile) else profile


def deter(record: Record, game: GuardingGame) -> None:
    """Give the record a commitment that is usually the best, and bounds that then prove it."""

    def note(event: str, candidate: Candidate) -> None:
        check = candidate.check
        floor = -check._claims[0] - NEGLIGIBLE * check._sizes[0]
        record.bounds = np.minimum(record.bounds, game.ceilings(floor))
        record.consider(candidate.answer[0])
        record.report(event)

    patrols, _ = solve_opposed(game, note)
    if record.bound > record.enough:
        record.add(*patrols.support)
