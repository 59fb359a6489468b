"""One model for every game: a space per player, and a matrix per ordered pair of players.

payoff of p = own_p(s_p) + sum over k != p of embed(s_p)' M[p, k] embed(s_k)
"""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.constant_sum import has_constant_sum
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix, assembled, product_sizes
from gamekit.core.spaces import Checked, Space, Strategy, offers
from gamekit.core.strategies import MixedStrategy, Profile, pure
from gamekit.core.variables import Variables, by_name, in_order


class Matrices(dict[tuple[int, int], Matrix]):
    """Those of the pairs who affect each other. Asked for another pair's, it gives zeros."""

    def __init__(self, matrices: Mapping[tuple[int, int], Matrix], dims: list[int]) -> None:
        super().__init__(matrices)
        self.dims = dims

    def __missing__(self, pair: tuple[int, int]) -> Matrix:
        p, k = pair
        if p == k or not {p, k} <= set(range(len(self.dims))):
            raise KeyError(pair)
        return sparse.csr_array((self.dims[p], self.dims[k]))


class Game:
    """Spaces and matrices: all that a solver sees. A missing matrix is zero."""

    names: Any = None  # of fields, pages, items and so on, for tables and plots
    start = "alone"  # where sampled generation begins unless told otherwise

    def __init__(self, spaces: Sequence[Space], matrices: Mapping[tuple[int, int], Matrix]) -> None:
        self.spaces = tuple(spaces)
        self.matrices = Matrices(matrices, [space.dim for space in spaces])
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
            return has_constant_sum(self.spaces, self.matrices)

    @cached_property
    def whole_matrix(self) -> Any:
        """All the matrices as one sparse matrix, on everybody's coordinates in order."""
        return assembled(self.matrices, np.cumsum([0] + [space.dim for space in self.spaces]))

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        """What each coordinate is worth to p, against the others' mean strategies."""
        total = np.zeros(self.spaces[p].dim)
        for k, mean in enumerate(means):
            if (p, k) in self.matrices:
                total += self.matrices[p, k] @ mean
        return total

    def direction_sizes(self, p: int, extents: Sequence[Array]) -> Array:
        """The terms of `direction` before they cancel, given the means of ``abs(embed(s))``."""
        total = np.zeros(self.spaces[p].dim)
        for k, extent in enumerate(extents):
            if (p, k) in self.matrices:
                total += product_sizes(self.matrices[p, k], extent)
        return total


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


def finite_part(game: Game, profile: Profile) -> Game:
    return game.covering(profile) if isinstance(game, InfiniteGame) else game


def legal_mixture(game: Game, p: int, mixed: MixedStrategy) -> MixedStrategy:
    if isinstance(game, InfiniteGame):
        return game.legal(p, mixed)
    space, checked = game.spaces[p], copy.copy(mixed)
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
    profile = []
    for p, entry in enumerate(by_player(game, name, strategies)):
        mixed = entry if isinstance(entry, MixedStrategy) else pure(entry)
        try:
            profile.append(legal_mixture(game, p, mixed))
        except GameError as error:
            raise GameError(f"illegal strategy for {game.player_names[p]}: {error}") from None
    return tuple(profile)
