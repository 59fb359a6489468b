"""Chapter "Sampled generation converges": the first sample."""

from typing import Any

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.spaces import Programmed, Space, Strategy, ask, offers
from gamekit.core.strategies import Profile, pure
from gamekit.solvers.joint import JointProgram
from gamekit.solvers.run import Run
from gamekit.solvers.sample import Sample

STARTS = ("alone", "social", "potential", "control")


def starting_profile(run: Run[Any], start: Any) -> Profile:
    start = run.game.start if start is None else start
    if not isinstance(start, str):
        return run.given_start(start)
    if inputs.choice("start", start, STARTS) == "alone":
        return each_alone(run.game)
    joint, everybody = JointProgram(run.game, f"start={start!r}"), range(len(run.game.spaces))
    if start == "control":
        return tuple(pure(joint.maximize([p])[p]) for p in everybody)
    # The potential counts each interaction once, as the mean of what its two players get.
    return tuple(map(pure, joint.maximize(everybody, share=1 if start == "social" else 0.5)))


def starting_sample(run: Run[Any], start: Any) -> tuple[Sample, Array]:
    """A sample that holds the starting profile, and that profile's probabilities."""
    sample, numbers, chances = Sample(run.game), [], []
    for p, mixed in enumerate(starting_profile(run, start)):
        numbers += [sample.add(p, strategy) for strategy in mixed.support]
        chances += mixed.probabilities.tolist()
    return sample, np.bincount(numbers, chances)


def each_alone(game: Game) -> Profile:
    """Each player's best strategy when the others' coordinates are all zero."""
    profile = []
    for p, space in enumerate(game.spaces):
        with clock.Turn(2 * len(game.spaces) - p):  # a check of the profile follows
            profile.append(pure(best_alone(space)))
    return tuple(profile)


def best_alone(space: Space) -> Strategy:
    try:
        return ask(space, np.zeros(space.dim))
    except GameError:
        if not offers(space, Programmed):
            raise
        # Her payoff may be bounded only by what the others do. Then any strategy will serve.
        return ask(space, -space.program.linear[: space.dim])
