"""The regret of a profile, by one oracle call per player."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gamekit.core.errors import GameError
from gamekit.core.game import Game, finite_part
from gamekit.core.inputs import Array
from gamekit.core.spaces import (
    Programmed,
    Space,
    Strategy,
    best_reply,
    embed,
    offers,
    oracle_error,
    own,
    worth,
)
from gamekit.core.strategies import Profile, average

Moments = tuple[Sequence[Array], Sequence[float]]  # each player's mean embedding and mean own term


@dataclass(frozen=True)
class Verification:
    """What the oracles say about a profile. Each tuple has one entry per player."""

    payoffs: tuple[float, ...]
    regrets: tuple[float, ...]
    deviations: tuple[Strategy, ...]
    # The size of the terms that were added up, to which rounding error is proportional.
    _size: float = field(default=0.0, repr=False, compare=False)

    @property
    def regret(self) -> float:
        return max(self.regrets)


def assess(
    game: Game, means: Sequence[Array], owns: Sequence[float], profile: Profile | None = None
) -> Verification:
    """Check a profile, given each player's mean embedding and mean own term.

    If the profile is given too, an oracle may go on from a pure strategy in it.
    """
    payoffs, regrets, deviations, size = [], [], [], 0.0
    for p, space in enumerate(game.spaces):
        direction = game.direction(p, means)
        payoffs.append(float(owns[p] + direction @ means[p]))
        support = profile[p].support if profile else ()
        deviations.append(best_reply(space, direction, support[0] if len(support) == 1 else None))
        best = worth(space, deviations[p], direction) + oracle_error(space)
        if np.isnan(best - payoffs[p]):
            raise GameError(f"the payoff of {game.player_names[p]} is not a number")
        regrets.append(max(0.0, float(best - payoffs[p])))
        size = max(size, magnitude(space, owns[p], direction, means[p]))
    return Verification(tuple(payoffs), tuple(regrets), tuple(deviations), size)


def magnitude(space: Space, own_term: float, direction: Array, mean: Array) -> float:
    """The size of a payoff's terms, or of those of the best response that was just found."""
    played = abs(own_term) + float(np.abs(direction) @ np.abs(mean))
    return max(played, space.magnitude) if offers(space, Programmed) else played


def moments(game: Game, profile: Profile) -> Moments:
    """Of a profile of a finite game."""
    pairs = list(zip(game.spaces, profile, strict=True))
    means = [average(embed, space, mixed) for space, mixed in pairs]
    return means, [average(own, space, mixed) for space, mixed in pairs]


def evaluate(game: Game, profile: Profile) -> Verification:
    """Check a profile that is known to be legal."""
    finite = finite_part(game, profile)
    return assess(finite, *moments(finite, profile))
