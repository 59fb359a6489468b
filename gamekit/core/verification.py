"""The regret of a profile, by one oracle call per player."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError, NoBestResponse
from gamekit.core.game import Game, InfiniteGame, finite_part
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, SOLVER_SLACK
from gamekit.core.spaces import (
    Programmed,
    Space,
    Strategy,
    best_reply,
    embed,
    offers,
    oracle_error,
    own,
)
from gamekit.core.strategies import MixedStrategy, Profile, average

# An oracle may fall short of a known strategy by this share of the payoff's size, through rounding.
FORGIVEN = 1e-9
# Where all payoffs in play are 0, a probability below this is a method's error, and sets no scale.
DUST = 1e-6

Moments = tuple[Sequence[Array], Sequence[float]]  # each player's mean embedding and mean own term


@dataclass(frozen=True)
class Verification:
    """What the oracles say about a profile. Each tuple has one entry per player."""

    payoffs: tuple[float, ...]
    regrets: tuple[float, ...]
    deviations: tuple[Strategy, ...]
    # What each oracle says is the most that its player can earn.
    _claims: tuple[float, ...] = field(default=(), repr=False, compare=False)
    # The sizes that `tolerance` goes by. Until the check is `_examined`, they may be too small.
    _sizes: tuple[float, ...] = field(default=(), repr=False, compare=False)
    _examined: bool = field(default=False, repr=False, compare=False)
    # How an oracle contradicted itself, if one did.
    _fault: str | None = field(default=None, repr=False, compare=False)

    @property
    def regret(self) -> float:
        return max(self.regrets)


def assess(
    game: Game, means: Sequence[Array], owns: Sequence[float], profile: Profile | None = None
) -> Verification:
    """Check a profile, given each player's mean embedding and mean own term.

    If the profile is given too, an oracle may go on from a pure strategy in it.
    """
    payoffs, claims, deviations, sizes = [], [], [], []
    directions = game.payoff_kind.facing(means)
    for p, space in enumerate(game.spaces):
        direction = directions.of(p)
        payoffs.append(float(owns[p] + direction @ means[p]))
        support = profile[p]._in_brief().support if profile else ()
        current = support[0] if len(support) == 1 else None
        with clock.Turn(len(game.spaces) - p):
            try:
                deviations.append(best_reply(space, direction, current))
            except NoBestResponse:
                deviations.append(best_reply(space, levelled(game, p, means), current))
        vector, own_term = embed(space, deviations[p]), own(space, deviations[p])
        claims.append(own_term + float(direction @ vector) + oracle_error(space))
        if math.isnan(claims[p] - payoffs[p]):
            raise GameError(f"the payoff of {game.player_names[p]} is not a number")
        gains = np.abs(direction)
        played, replied = size_of(owns[p], means[p], gains), size_of(own_term, vector, gains)
        sizes.append(max(played, replied, solver_size(space)))
    regrets = tuple(max(0.0, claim - payoff) for claim, payoff in zip(claims, payoffs, strict=True))
    return Verification(tuple(payoffs), regrets, tuple(deviations), tuple(claims), tuple(sizes))


def levelled(game: Game, p: int, means: Sequence[Array]) -> Array:
    """p's direction, with each gain at exactly 0 that is 0 but for rounding.

    A firm with no capacity limit is indifferent if the price equals its cost. An error in the
    price's last digit would offer it an infinite profit.
    """
    space, direction = game.spaces[p], game.direction(p, means)
    own_gains = space.program.linear[: space.dim] if offers(space, Programmed) else 0
    terms = np.abs(own_gains) + game.payoff_kind.direction_sizes(p, list(map(np.abs, means)))
    return np.where(np.abs(own_gains + direction) <= 4 * ROUNDING * terms, -own_gains, direction)


def size_of(own_term: float, vector: Array, gains: Array) -> float:
    """Of a payoff's terms, given the size of what each coordinate is worth."""
    return abs(float(own_term)) + float(gains @ np.abs(vector))


def solver_size(space: Space) -> float:
    """The size of the terms that a solver added up for its last answer."""
    return space.magnitude if offers(space, Programmed) else 0.0


def examine(game: Game, profile: Profile, check: Verification) -> Verification:
    """Look at each strategy in use, and not only at their mean. No oracle is asked again.

    That gives the size of the payoffs before they cancel. It also shows an oracle whose answer is
    worse than a strategy in use. Such an oracle proves nothing, so its player's regret is infinite.
    """
    if check._examined:
        return check
    finite, profile = finite_part(game, profile), tuple(each._in_brief() for each in profile)
    kind, pairs = finite.payoff_kind, list(zip(finite.spaces, profile, strict=True))
    means, extents = zip(*(mean_and_extent(*pair) for pair in pairs), strict=True)
    has_dust = any(mixed.probabilities.min() < DUST for mixed in profile)
    regrets, sizes, fault = list(check.regrets), [], None
    directions, term_sizes = kind.facing(means), kind.facing(extents)
    for p, (space, mixed) in enumerate(pairs):
        direction, gains = directions.of(p), term_sizes.sizes(p)
        all_gains = kind.direction_sizes(p, list(map(np.abs, means))) if has_dust else gains
        owns, reply = np.array([own(space, s) for s in mixed.support]), check.deviations[p]
        chances = mixed.probabilities * (mixed.probabilities >= DUST)
        played = size_of(chances @ np.abs(owns), extents[p], gains)
        size = max(played, size_of(own(space, reply), embed(space, reply), gains))
        terms = max(size, check._sizes[p])
        sizes.append(0.0 if has_dust and size == 0 else terms)
        if isinstance(game, InfiniteGame):  # one draw of its mixtures is no strategy
            continue
        for strategy, own_term in zip(mixed.support, owns, strict=True):
            vector = embed(space, strategy)
            excess = own_term + float(direction @ vector) - check._claims[p]
            size = terms + size_of(own_term, vector, all_gains)
            if excess > 0 and excess > forgiven(space, size, gains):
                regrets[p] = math.inf
                fault = fault or contradiction(game, p, reply, strategy, excess)
    return replace(check, regrets=tuple(regrets), _sizes=tuple(sizes), _examined=True, _fault=fault)


def mean_and_extent(space: Space, mixed: MixedStrategy) -> tuple[Array, Array]:
    """The means of ``embed(s)`` and, without the dust, of ``abs(embed(s))``."""
    mean, extent = np.zeros((2, space.dim))
    for strategy, chance in zip(mixed.support, mixed.probabilities.tolist(), strict=True):
        share = chance * embed(space, strategy)
        mean += share
        if chance >= DUST:
            extent += np.abs(share)
    return mean, extent


def forgiven(space: Space, size: float, gains: Array) -> float:
    """A strategy with continuous variables is legal a little beyond its constraints, too."""
    if offers(space, Programmed) and space.continuous:
        return 10 * SOLVER_SLACK * (size + gains.sum() + np.abs(space.program.linear).sum())
    return FORGIVEN * size


def contradiction(game: Game, p: int, reply: Strategy, better: Strategy, excess: float) -> str:
    return (
        f"the oracle of {game.player_names[p]} contradicts itself: its best response "
        f"{inputs.show(reply)} earns less than the strategy {inputs.show(better)}, by "
        f"{excess:.3g} more than its `error`. Check that `maximize` finds the largest "
        "direction @ embed(s), with own(s) added if the space has it"
    )


def moments(game: Game, profile: Profile) -> Moments:
    """Of a profile of a finite game."""
    pairs = list(zip(game.spaces, profile, strict=True))
    means = [average(embed, space, mixed) for space, mixed in pairs]
    return means, [average(own, space, mixed) for space, mixed in pairs]


def evaluate(game: Game, profile: Profile) -> Verification:
    """Check a profile that is known to be legal."""
    finite = finite_part(game, profile)
    return examine(game, profile, assess(finite, *moments(finite, profile)))
