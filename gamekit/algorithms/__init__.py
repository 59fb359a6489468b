"""The book's algorithms, one in each file, with the numbered steps of its chapter.

An algorithm that asks the oracles gets a `Run`. Its call ``run.step(name, profile)`` returns the
deviations from that profile, and there are none from an equilibrium. ``clock.tick()`` only ends a
loop at the time limit. Where a step is passed in as a function, `gamekit.engine` has a quicker one.

Where strategies are listed, those of all players are numbered together, and ``owners[s]`` is the
player of ``s``. One vector ``x`` holds everybody's probabilities, and ``(payoffs @ x)[s]`` is what
``s`` earns.
"""

import numpy as np

from gamekit.core.inputs import Array


def membership(owners: Array) -> Array:
    """Entry (p, s) is true when strategy s is player p's."""
    return owners == np.arange(owners.max() + 1)[:, None]


def best_of_each(values: Array, owners: Array) -> Array:
    """For each player, the number of her strategy with the highest value."""
    return np.where(membership(owners), values, -np.inf).argmax(axis=1)


def normalized(weights: Array, owners: Array) -> Array:
    """The weights, scaled so that each player's sum to one."""
    return weights / np.bincount(owners, weights)[owners]
