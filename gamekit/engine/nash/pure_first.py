"""A look for a pure equilibrium, before any sample of a large game is solved.

Sampled generation can mix its way past one. The look makes a random matrix of 600 rows that has
one over 100 times faster, and so it does 30 cars that choose their hours to charge.
"""

from gamekit.core.game import Game
from gamekit.core.spaces import Programmed, offers
from gamekit.core.strategies import Profile, pure
from gamekit.engine.nash.whole_matrix import is_listed, is_small_matrix, pure_equilibrium
from gamekit.engine.starts import settled, starting_profile

# With fewer players than this, the sampled games are too cheap for best responses to save much.
MANY_PLAYERS = 10
# A chain of reactions grows with the number of players, so the rounds allowed do too.
ROUNDS_PER_PLAYER = 2


def pure_candidate(game: Game) -> Profile | None:
    """A matrix is scanned, and many players take turns at best responses, which may not end."""
    if is_listed(game):
        return None if is_small_matrix(game) else pure_equilibrium(game)
    players = len(game.spaces)
    if players < MANY_PLAYERS or game.starts_in_equilibrium:
        return None
    if any(offers(space, Programmed) and space.continuous for space in game.spaces):
        return None  # their best responses would only close in on an equilibrium
    strategies = [mixed.support[0] for mixed in starting_profile(game, None)]
    return tuple(map(pure, settled(game, strategies, ROUNDS_PER_PLAYER * players)))
