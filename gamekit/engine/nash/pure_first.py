"""A look for a pure equilibrium, before any sample of a large game is solved.

Sampled generation can mix its way past one. The look makes a random matrix of 600 rows that has
one over 100 times faster, and games of 20 to 60 players from 2 to over 100 times.
"""

from contextlib import suppress

import numpy as np

from gamekit.algorithms.best_response_dynamics import take_turns
from gamekit.core.errors import OutOfTime
from gamekit.core.game import Game
from gamekit.core.spaces import Programmed, Space, Strategy, embed, offers
from gamekit.core.strategies import Profile, pure
from gamekit.engine.nash.whole_matrix import is_listed, is_small_matrix, pure_equilibrium
from gamekit.engine.starts import starting_profile

# With fewer players than this, the sampled games are too cheap for best responses to save much.
MANY_PLAYERS = 10
# In random games whose best responses end at all, a player has up to about 30 turns, and moves in
# up to about 6 of them on average.
MOST_TURNS, MOVES_PER_PLAYER = 60, 10


def pure_candidate(game: Game) -> Profile | None:
    """A matrix is scanned, and many players take turns at best responses, which may not end."""
    if is_listed(game):
        return None if is_small_matrix(game) else pure_equilibrium(game)
    players = len(game.spaces)
    if (
        players < MANY_PLAYERS
        or game.starts_in_equilibrium
        or any(map(has_quantities, game.spaces))
    ):
        return None
    strategies = [mixed.support[0] for mixed in starting_profile(game, None)]
    with suppress(OutOfTime):  # how far they have got is still worth a check
        respond_in_turn(game, strategies)
    return tuple(map(pure, strategies))


def respond_in_turn(game: Game, strategies: list[Strategy]) -> None:
    """Changes the strategies in place, until a profile comes again or too many have moved."""
    vectors, moves, seen = list(map(embed, game.spaces, strategies)), 0, set()
    for _ in range(MOST_TURNS):
        state = hash(np.concatenate(vectors).tobytes())
        if state in seen or moves > MOVES_PER_PLAYER * len(strategies):
            return
        seen.add(state)
        before = list(strategies)
        take_turns(game, range(len(strategies)), strategies, vectors, {})
        moves += sum(old is not new for old, new in zip(before, strategies, strict=True))


def has_quantities(space: Space) -> bool:
    """On those, unlike choices of yes or no, best responses close in by many small steps."""
    if not offers(space, Programmed):
        return False
    return space.continuous or bool((space.program.integer & ~space.program.is_binary).any())
