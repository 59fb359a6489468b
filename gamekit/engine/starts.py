"""The profile at which a method begins: a reader's own, or one of `STARTS`."""

from typing import Any

import numpy as np

from gamekit.algorithms.best_response_dynamics import take_turns
from gamekit.backends.joint import JointProgram
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, legal_profile
from gamekit.core.inputs import Array
from gamekit.core.spaces import Programmed, Space, Strategy, ask, embed, offers
from gamekit.core.strategies import Profile, pure

STARTS = ("alone", "social", "potential", "control")
# Best responses that end at all nearly always do so within this many rounds.
SETTLING_ROUNDS = 30


def starting_profile(game: Game, start: Any) -> Profile:
    """With `None`, the start that the game prefers."""
    start = game.default_start() if start is None else start
    if not isinstance(start, str):
        return legal_profile(game, start, "start")
    if inputs.choice("start", start, STARTS) == "alone":
        return each_alone(game)
    joint, everybody = JointProgram(game, f"start={start!r}"), range(len(game.spaces))
    if start == "control":
        return tuple(pure(joint.maximize([p])[p]) for p in everybody)
    # The potential counts each interaction once, as the mean of what its two players get.
    return tuple(map(pure, joint.maximize(everybody, share=1 if start == "social" else 0.5)))


def each_alone(game: Game) -> Profile:
    """Each player's best strategy when the others' coordinates are all zero."""
    profile, alone = [], game.payoff_kind.facing([np.zeros(space.dim) for space in game.spaces])
    for p, space in enumerate(game.spaces):
        with clock.Turn(2 * len(game.spaces) - p):  # a check of the profile follows
            profile.append(pure(best_alone(space, None if game.is_pairwise else alone.of(p))))
    return tuple(profile)


def one_by_one(game: Game) -> list[Strategy]:
    """The players arrive in turn, and each best-responds to those before her."""
    strategies = []
    directions = game.payoff_kind.facing([np.zeros(space.dim) for space in game.spaces])
    for p, space in enumerate(game.spaces):
        clock.tick()
        strategies.append(ask(space, directions.of(p)))
        directions.move(p, embed(space, strategies[p]))
    return strategies


def settled(game: Game, strategies: list[Strategy]) -> list[Strategy]:
    """Where best responses lead from these strategies: to an equilibrium, unless they cycle."""
    vectors = list(map(embed, game.spaces, strategies))
    for _ in range(SETTLING_ROUNDS):
        if not take_turns(game, range(len(strategies)), strategies, vectors, {}):
            break
    return strategies


def best_alone(space: Space, direction: Array | None = None) -> Strategy:
    """Her best strategy against zeros, or any strategy if there is no best."""
    try:
        return ask(space, np.zeros(space.dim) if direction is None else direction)
    except GameError:
        if not offers(space, Programmed):
            raise
        # Her payoff may be bounded only by what the others do. Then any strategy will serve.
        return ask(space, -space.program.linear[: space.dim])
