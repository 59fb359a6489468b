"""Every strategy of a follower, and what both players earn from each."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.algorithms.commitment import Responses
from gamekit.backends.search import NoBound, with_bounds
from gamekit.backends.tightening import propagated
from gamekit.core import clock
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import as_sparse, largest_entry
from gamekit.core.programs import Infeasible, Program
from gamekit.core.spaces import (
    Enumerable,
    Listed,
    Programmed,
    Space,
    Strategy,
    ask,
    detached,
    embed,
    offers,
    oracle_error,
    own,
    worth,
)
from gamekit.core.verification import FORGIVEN
from gamekit.engine.pure.strategy_lists import TooMany, among, is_chosen, whole_points

# Each strategy of the follower is a row of the LP, and may need an LP of its own.
MOST_RESPONSES = 10_000
# A search for the points of a program gives up after setting this many variables: a second or two.
MOST_SETTINGS = 1_000_000
# A direction this many times larger than a player's own terms drowns them.
OVERWHELMING = 1e12


def responses_to(game: Game, leader: int) -> Responses:
    """The follower's strategies, or a `GameError` if they cannot be listed."""
    follower = 1 - leader
    space = game.spaces[follower]
    strategies = all_strategies(space, game.player_names[follower])
    owns, columns, entries = np.zeros(len(strategies)), [], []
    for t, strategy in enumerate(strategies):
        clock.tick()
        vector, owns[t] = embed(space, strategy), own(space, strategy)
        columns.append(vector.nonzero()[0])
        entries.append(vector[columns[t]])
    starts, shape = np.cumsum([0, *map(len, columns)]), (len(strategies), space.dim)
    vectors = sparse.csr_array((np.concatenate(entries), np.concatenate(columns), starts), shape)

    alone, matrix = affine_direction(game, leader)
    in_every_row = sparse.csr_array(np.ones((len(owns), 1))) @ sparse.csr_array([alone])
    gains = vectors @ matrix.T + in_every_row
    alone, matrix = affine_direction(game, follower)
    return Responses(strategies, gains.tocsr(), (vectors @ matrix).tocsr(), owns + vectors @ alone)


def affine_direction(game: Game, p: int) -> tuple[Array, Any]:
    """p's direction is this vector, plus this matrix times her rival's mean."""
    means = [np.zeros(space.dim) for space in game.spaces]
    alone = game.direction(p, means)
    if game.is_pairwise:
        return alone, as_sparse(game.matrices[p, 1 - p])
    changes = []
    for i in range(len(means[1 - p])):
        clock.tick()
        means[1 - p] = np.eye(1, len(means[1 - p]), i)[0]
        changes.append(sparse.csr_array([game.direction(p, means) - alone]))
    return alone, sparse.vstack(changes).T


def all_strategies(space: Space, name: str) -> Sequence[Strategy]:
    """A list that is written down already may be of any length."""
    if offers(space, Listed):
        return space.listed()
    if offers(space, Enumerable):
        return within_limit(map(detached, space.all_strategies()), name)
    if offers(space, Programmed):
        if space.continuous:
            raise refusal(f"{name} has continuous variables")
        try:
            with np.errstate(all="ignore"):
                box = propagated(with_bounds(space.program, is_chosen(space.program)))
            return within_limit(solutions(space, box), name)
        except Infeasible:
            raise GameError(f"{name} has no feasible strategy") from None
        except NoBound as missing:
            raise refusal(f"for {name}, {missing}") from None
        except TooMany:
            raise refusal(f"the variables of {name} have too many values to try") from None
    if (found := one_for_each_coordinate(space)) is None:
        raise refusal(f"the space of {name} has no method all_strategies() that yields them")
    return found


def refusal(cause: str) -> GameError:
    """Whatever the cause, the message states the limit."""
    return GameError(
        f"solve_stackelberg needs a list of the follower's strategies, at most {MOST_RESPONSES:,} "
        f"of them, and {cause}. Let the other player lead, or use solve"
    )


def within_limit(strategies: Iterable[Strategy], name: str) -> list[Strategy]:
    """All of them, but it asks for only one more than the limit."""
    found = list[Strategy]()
    for strategy in strategies:
        clock.tick()
        if len(found) == MOST_RESPONSES:
            raise refusal(f"{name} has more")
        found.append(strategy)
    if not found:
        raise GameError(f"no strategy of {name} is listed, so she has no best response")
    return found


def solutions(space: Programmed, box: Program) -> Iterator[Strategy]:
    """The strategies of a program, each once. `box` is that program with finite bounds."""
    points, seen = whole_points(box, MOST_SETTINGS), set()
    while batch := list(itertools.islice(points, 100)):
        listing = among(space, np.array(batch))
        for strategy in map(listing.strategy, range(len(listing.owns))):
            if strategy not in seen:  # two points may stand for one strategy
                seen.add(strategy)
                yield strategy


def one_for_each_coordinate(space: Space) -> list[Strategy] | None:
    """The strategies of a space that picks one coordinate, if its oracle proves that it does."""
    size = OVERWHELMING * largest_entry(np.array(own(space, ask(space, np.zeros(space.dim)))))
    found = []
    for i in range(space.dim):
        clock.tick()
        unit = np.eye(1, space.dim, i)[0]
        found.append(ask(space, size * unit))
        least = embed(space, ask(space, -size * unit))[i]
        if not np.array_equal(embed(space, found[i]), unit) or least < 0 or oracle_error(space):
            return None

    # Every embedding sums to 1, and none between these has a better own term than their mixture.
    sums = [embed(space, ask(space, np.full(space.dim, each))).sum() for each in (size, -size)]
    owns = np.array([own(space, strategy) for strategy in found])
    surplus = worth(space, ask(space, -owns), -owns)
    return found if sums == [1, 1] and surplus <= FORGIVEN * np.abs(owns).max() else None
