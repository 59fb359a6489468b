"""A player with a concave payoff and no integers loses nothing by playing her lottery's mean.

Her rivals notice nothing, unless a function of her variables, such as a square, sways their
choice. So the oracles check each such change. A sampled method would otherwise return a lottery
over many points that are nearly equal.
"""

from contextlib import suppress

import numpy as np

from gamekit.backends.curvature import not_concave
from gamekit.core.errors import GameError
from gamekit.core.game import Game, legal_profile
from gamekit.core.run import Candidate, Run
from gamekit.core.spaces import has_no_integers
from gamekit.core.strategies import Profile, pure


def may_play_means(game: Game, profile: Profile) -> list[int]:
    """The players of that kind who have a lottery."""
    return [
        p
        for p, (space, mixed) in enumerate(zip(game.spaces, profile, strict=True))
        if len(mixed._in_brief().support) > 1 and has_no_integers(space)
        if not not_concave(space.program).any()
    ]


def with_means(run: Run, found: Candidate, players: list[int]) -> Candidate:
    """All these players change at once or, if somebody is then less content, each in turn."""
    if together := replaced(run, found, players):
        return together
    for p in players if len(players) > 1 else []:
        found = replaced(run, found, [p]) or found
    return found


def replaced(run: Run, found: Candidate, players: list[int]) -> Candidate | None:
    """The profile with these players at their means, if it passes the check as well as before."""
    profile = list(found.answer)
    for p in players:
        profile[p] = pure(profile[p].probabilities @ np.array(profile[p].support))
    with suppress(GameError):  # rounding may put a mean just outside a function's domain
        means = legal_profile(run.game, profile)
        check = run.check(means)
        was_within = not run.tolerance.exceeded(found.check.regrets)
        is_no_worse = not was_within and check.regret <= found.check.regret
        if is_no_worse or not run.tolerance.exceeded(check.regrets):
            return Candidate(means, check)
    return None
