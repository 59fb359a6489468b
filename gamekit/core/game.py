"""One model for every game: a space for each player, and one kind of payoff between them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.constant_sum import has_constant_sum
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix
from gamekit.core.payoffs import Payoffs
from gamekit.core.payoffs.pairwise import Matrices, Pairwise
from gamekit.core.spaces import Checked, Space, Strategy, offers
from gamekit.core.strategies import GivenByMean, MixedStrategy, Profile, pure
from gamekit.core.variables import Variables, by_name, in_order


class Game:
    """Spaces and payoffs: all that a solver sees. Pairwise payoffs may be given as matrices."""

    names: Any = None  # of fields, pages, items and so on, for tables and plots
    starts_in_equilibrium = False  # whether `default_start` is known to be one

    def __init__(
        self, spaces: Sequence[Space], payoffs: Payoffs | Mapping[tuple[int, int], Matrix]
    ) -> None:
        self.spaces, dims = tuple(spaces), [space.dim for space in spaces]
        self.payoff_kind = payoffs if isinstance(payoffs, Payoffs) else Pairwise(payoffs, dims)
        self.player_names = tuple(f"player {p}" for p in range(len(spaces)))

    def __repr__(self) -> str:
        dims = ", ".join(str(space.dim) for space in self.spaces)
        return f"<{type(self).__name__} of {len(self.spaces)} players, in dimensions {dims}>"

    def variables(self, p: int) -> Variables:
        """The named parts of p's pure strategies, in order, if they have any."""
        return ()

    def with_names(self, p: int, strategy: Strategy) -> dict[str, Any]:
        """A pure strategy as a reader would write it, under the headers of a table."""
        variables = self.variables(p)
        return by_name(variables, strategy) if variables else {"strategy": strategy}

    def without_names(self, p: int, strategy: Any) -> Strategy:
        """A pure strategy that a reader may have written with names, as p's space takes it."""
        if not hasattr(strategy, "keys") or not (variables := self.variables(p)):
            return strategy
        # A pandas series is a list, unless its index holds these very names.
        if isinstance(strategy, Mapping) or set(strategy.keys()) == {x.name for x in variables}:
            return in_order(variables, strategy)
        return strategy

    def as_mixture(self, p: int, entry: Any) -> MixedStrategy:
        """What a reader means by an entry of a profile that is no `MixedStrategy`."""
        return pure(entry)

    def default_start(self) -> str | Profile:
        """Where sampled generation begins unless told otherwise: a profile, or a start's name."""
        return "alone"

    def guess(self) -> Profile | None:
        """A profile that is often an equilibrium or near one, if the family knows of any."""
        return None

    def quotient(self) -> tuple["Game", Callable[[Profile], Profile]]:
        """A smaller game that symmetry allows, and the map from its equilibria to this game's."""
        return self, tuple

    @cached_property
    def zero_sum(self) -> bool:
        """Whether there are two players, whose payoffs add up to 0 or to any other constant."""
        with np.errstate(all="ignore"):  # a model with no feasible point may have infinite bounds
            return self.is_pairwise and has_constant_sum(self.spaces, self.matrices)

    @property
    def is_pairwise(self) -> bool:
        return isinstance(self.payoff_kind, Pairwise)

    def pairwise(self, purpose: str, advice: str = "use method='sgm'") -> Pairwise:
        """The only way to the matrices, so that nobody can overlook a term of another kind."""
        if not isinstance(self.payoff_kind, Pairwise):
            raise GameError(
                f"{purpose} is for pairwise games only, in which each term of a payoff involves at "
                f"most one rival, and this {type(self).__name__} is not given in that way; {advice}"
            )
        return self.payoff_kind

    @property
    def matrices(self) -> Matrices:
        return self.pairwise("`matrices`", "use `direction`").matrices

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        """What each coordinate is worth to p, against the others' mean strategies."""
        return self.payoff_kind.direction(p, means)


class ZeroSumGame(Game):
    """What the first player wins, ``embed(s) @ matrix @ embed(t)``, the second loses."""

    zero_sum = True

    def __init__(self, spaces: Sequence[Space], matrix: Matrix) -> None:
        self.matrix = matrix
        super().__init__(spaces, {(0, 1): matrix, (1, 0): -matrix.T})


class InfiniteGame(Game):
    """A game with infinitely many coordinates, which is solved and checked on finite parts of it.

    Its rules are about whole mixtures, and a mixture of it is one strategy of such a part.
    """

    def truncations(self) -> Iterator[Game]:
        """Ever larger games, to be solved in turn until an answer passes the check."""
        raise NotImplementedError

    def covering(self, profile: Profile) -> Game:
        """A finite game that holds this profile and a best response to it."""
        raise NotImplementedError

    def legal(self, p: int, mixed: MixedStrategy) -> MixedStrategy:
        """The mixed strategy in its usual form, or a `GameError` if p may not play it."""
        raise NotImplementedError


class GuardingGame(Game):
    """Player 1 picks a coordinate, and both payoffs depend only on player 0's mean there.

    Then it is nearly enough to solve the zero-sum game in which player 0 only wants to deter.
    """

    def opposed(self) -> ZeroSumGame:
        """The same spaces, where player 0 earns minus what player 1 does."""
        raise NotImplementedError

    def from_opposed(self, profile: Profile) -> Profile:
        """An equilibrium of that game, made into what is usually one of this game."""
        raise NotImplementedError

    def ceilings(self, floor: float) -> Array:
        """For each choice of player 1, the most that player 0 earns while it pays this `floor`."""
        raise NotImplementedError


def finite_part(game: Game, profile: Profile) -> Game:
    return game.covering(profile) if isinstance(game, InfiniteGame) else game


def legal_mixture(game: Game, p: int, mixed: MixedStrategy) -> MixedStrategy:
    if isinstance(game, InfiniteGame):
        return game.legal(p, mixed)
    space = game.spaces[p]
    if isinstance(mixed, GivenByMean) and mixed._space is space:
        return mixed
    checked = MixedStrategy.__new__(MixedStrategy)
    checked.probabilities, checked.fractions = mixed.probabilities, mixed.fractions
    checked.support = tuple(game.without_names(p, strategy) for strategy in mixed.support)
    if offers(space, Checked):
        checked.support = tuple(map(space.check, checked.support))
    return checked


def require_game(game: Any) -> None:
    if not isinstance(game, Game):
        raise GameError(f"game is {inputs.show(game)}; expected a game, such as Blotto(...)")


def by_player(game: Game, name: str, entries: Any) -> list[Any]:
    """One entry for each player, from a list or from a mapping by name."""
    if isinstance(entries, Mapping):
        return inputs.one_for_each("player", game.player_names, entries.items())
    return inputs.items(name, entries, len(game.spaces))


def legal_profile(game: Game, strategies: Any, name: str = "strategies") -> Profile:
    if hasattr(strategies, "converged") and hasattr(strategies, "strategies"):
        raise GameError(f"{name} is a whole result; give its `.strategies`")
    profile = []
    for p, entry in enumerate(by_player(game, name, strategies)):
        try:
            mixed = entry if isinstance(entry, MixedStrategy) else game.as_mixture(p, entry)
            profile.append(legal_mixture(game, p, mixed))
        except GameError as error:
            raise GameError(f"illegal strategy for {game.player_names[p]}: {error}") from None
    return tuple(profile)
