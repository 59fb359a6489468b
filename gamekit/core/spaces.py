"""A space of pure strategies, and all that a space may offer beyond its oracle.

These are protocols: an object fits one by having its members, and needs no base class.
"""

import copy
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeGuard, TypeVar

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

Strategy = Any  # a pure strategy, in the game's own terms
Hyperplane = tuple[Array, float]  # (normal, offset), with the mixtures at normal @ x <= offset
Ability = TypeVar("Ability")


class Space(Protocol):
    """The pure strategies of one player. Any object with these three members is a space."""

    @property
    def dim(self) -> int:
        """The length of an embedded strategy."""

    def embed(self, strategy: Strategy, /) -> Array:
        """The strategy as a vector."""

    def maximize(self, direction: Array, /) -> Strategy:
        """The oracle: a strategy ``s`` with the largest ``direction @ embed(s)``.

        It has to be right for every direction, whatever its signs, and not only for those that an
        opponent's strategy gives. One that cannot answer a direction should raise an error.
        """


class HasOwnTerm(Space, Protocol):
    """Every payoff includes this term, and so does `maximize`."""

    def own(self, strategy: Strategy, /) -> float:
        """The part of the payoff that the others cannot affect."""


class Inexact(Space, Protocol):
    """Every check adds this error to the regret."""

    @property
    def error(self) -> float:
        """How far the last answer from `maximize` may fall short of the best."""


class Checked(Space, Protocol):
    """`verify` and `start=` pass a reader's strategies through this."""

    def check(self, strategy: Strategy, /) -> Strategy:
        """The strategy in its usual form, or a `GameError` if it is illegal."""


class Listed(Space, Protocol):
    """Pivoting and the correlated LP take such a space whole."""

    def listed(self) -> Sequence[Strategy]:
        """Every pure strategy, in the order of the coordinates that mark them."""


class Enumerable(Space, Protocol):
    """Such a player can be the follower in `solve_stackelberg`."""

    def all_strategies(self) -> Iterable[Strategy]:
        """Every pure strategy, in any order. Past a limit, the rest are not asked for."""


class Description(NamedTuple):
    """The points ``projection @ z`` with ``matrix @ z = totals`` and ``z >= 0``."""

    matrix: Any
    totals: Array
    projection: Any


class Described(Space, Protocol):
    """The compact LP is made from two such spaces."""

    def linear_description(self) -> Description:
        """The polytope of mixtures."""


class Sized(Described, Protocol):
    """The choice of method reads this, before anybody builds a description that is too large."""

    @property
    def description_size(self) -> int:
        """About how many variables it has. Exactly `dim`, if they are the coordinates."""


class Decomposable(Space, Protocol):
    """It has a closed form for the mixture with a given mean, which takes no oracle call."""

    def mean_near(self, point: Array, /) -> Array:
        """The mean of some mixture. If the point is one, but for rounding, it is that."""

    def mixture(self, mean: Array, /) -> tuple[Sequence[Strategy], Array]:
        """Pure strategies, and probabilities that give this mean."""


class Sequential(Decomposable, Protocol):
    """Its coordinates are a player's moves in a tree. The method "cfr" needs these passes."""

    def action_values(self, direction: Array, behavior: Array, /) -> Array:
        """What each move is worth, if she goes on from it by this behaviour."""

    def realization(self, behavior: Array, /) -> Array:
        """The mean embedding of a behaviour, which holds each move's probability at its set."""

    def proportional(self, weights: Array, /) -> Array:
        """The behaviour in proportion to these weights."""

    def set_sums(self, numbers: Array, /) -> Array:
        """For each move, the sum over its information set."""


class Relaxed(Space, Protocol):
    """The method "relax" tries the simpler polytope first."""

    def relaxation(self) -> Description:
        """A polytope that holds all mixtures and perhaps more. Its variables are coordinates."""


class Separating(Relaxed, Protocol):
    """The method "relax" asks for cuts here, before it asks the oracle."""

    def violated(self, point: Array, /) -> list[Hyperplane]:
        """Some inequalities that all mixtures meet and this point breaks. It may miss them all."""


class Integral(Space, Protocol):
    """In a game of shared resources, `best_pure` makes one MILP of such descriptions."""

    def whole_description(self) -> Description:
        """Each strategy is a solution in 0s and 1s. Under costs, no solution beats them all."""

    def within(self, solution: Array, /) -> tuple[Strategy, Array]:
        """A strategy inside such a solution, and variables at 1 that no other has all of."""


class Graph(Protocol):
    """A directed graph whose edges are the coordinates."""

    ends: Array  # the numbers of each edge's tail and head
    nodes: tuple[Any, ...]

    @property
    def is_acyclic(self) -> bool:
        """Whether no path leads back to where it began."""

    def graph(self, costs: Array, /) -> Any:
        """With these costs of the edges, as `scipy.sparse.csgraph` takes it."""


class Routed(Space, Protocol):
    """A strategy is the tuple of a path's edges. `best_pure` can sweep over such a network."""

    @property
    def network(self) -> Graph:
        """The same object for all players."""

    @property
    def origin(self) -> int:
        """The number of the path's first node."""

    @property
    def destination(self) -> int:
        """That of its last."""


class Programmed(Space, Protocol):
    """A planner, as in `best_pure`, joins these programs into one."""

    @property
    def program(self) -> Program:
        """Its solutions are the strategies, and their first `dim` variables the embeddings."""

    @property
    def continuous(self) -> bool:
        """Whether some of a strategy's variables are."""

    @property
    def magnitude(self) -> float:
        """The size of the terms in the last answer's worth, or 0 if no solver was needed."""

    def decode(self, values: Array, /) -> Strategy:
        """The strategy that a solution stands for."""


class Resumable(Programmed, Protocol):
    """A solver can go on from one of its strategies, alone or for all players at once."""

    def encode(self, strategy: Strategy, /) -> Array:
        """The solution that stands for a strategy."""

    def improve(self, strategy: Strategy, direction: Array, /) -> Strategy:
        """`maximize`, from a strategy that may be nearly the best already."""


class Maximal(Programmed, Protocol):
    """The planner counts only the strategies of such a space to which nothing can be added."""

    def unmet(self, values: Array, /) -> list[Array]:
        """Sets of binary variables that sum to 1 or more in all of those, and to less here."""


@cache
def members(ability: type) -> tuple[str, ...]:
    """What a protocol asks for beyond the three members of every space."""
    kinds = ability.__mro__[: ability.__mro__.index(Space)]
    return tuple(name for kind in kinds for name in vars(kind) if not name.startswith("_"))


def offers(space: Space, ability: type[Ability]) -> TypeGuard[Ability]:
    """Like `isinstance`, but quick enough for inner loops, and it computes no property."""
    for name in members(ability):  # type: ignore[arg-type]  # noqa: SIM110
        if not (hasattr(type(space), name) or hasattr(space, name)):
            return False
    return True


def require_space(name: str, space: Any) -> None:
    for member in ("dim", "embed", "maximize"):
        if not hasattr(space, member):
            raise GameError(f"{name} has no `{member}`; a space needs dim, embed and maximize")
    inputs.integer(f"{name}.dim", space.dim)
    inputs.numbers(f"{name}.error", oracle_error(space), (), minimum=0, allow_infinite=True)


class Mean(NamedTuple):
    """It stands in for all the strategies of a mixture, in a space with no own term."""

    vector: Array


def embed(space: Space, strategy: Strategy) -> Array:
    """`space.embed`, with its result checked, since readers write their own spaces."""
    if type(strategy) is Mean:
        return strategy.vector
    vector = np.array(space.embed(strategy), dtype=float)
    if vector.shape != (space.dim,) or not np.isfinite(vector).all():
        inputs.numbers(f"embed({inputs.show(strategy)})", vector, (space.dim,))
    return vector


def own(space: Space, strategy: Strategy) -> float:
    return float(space.own(strategy)) if offers(space, HasOwnTerm) else 0.0


def has_own_term(space: Space) -> bool:
    if not offers(space, HasOwnTerm):
        return False
    if not offers(space, Programmed):
        return True
    program = space.program
    return bool(program.linear.any() or program.quadratic.count_nonzero() or program.constant)


def has_no_integers(space: Space) -> TypeGuard[Programmed]:
    """Whether it is a program with a convex set of solutions. A constant is no integer here."""
    if not (offers(space, Programmed) and space.continuous):
        return False
    program = space.program
    return not (program.integer & (program.lower < program.upper)).any()


def ask(space: Space, direction: Array) -> Strategy:
    """`space.maximize`. A reader's oracle may change its argument, and its answer later on."""
    return detached(space.maximize(direction.copy()))


def detached(strategy: Strategy) -> Strategy:
    """A copy of whatever can change in it. What has a hash is taken not to."""
    try:
        hash(strategy)
    except TypeError:
        if type(strategy) in (list, tuple):
            return type(strategy)(map(detached, strategy))
        if type(strategy) is dict:
            return {key: detached(value) for key, value in strategy.items()}
        return copy.copy(strategy)
    return strategy


def oracle_error(space: Space) -> float:
    return space.error if offers(space, Inexact) else 0.0


def best_reply(space: Space, direction: Array, current: Strategy | None) -> Strategy:
    """`space.maximize`, with the help of the strategy in use if there is just one."""
    if current is not None and offers(space, Resumable) and space.continuous:
        return space.improve(current, direction.copy())
    return ask(space, direction)


def worth(space: Space, strategy: Strategy, direction: Array) -> float:
    """What `maximize` maximizes."""
    return own(space, strategy) + float(direction @ embed(space, strategy))
