"""Mixed strategies."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gamekit.core import inputs, variables
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.spaces import Decomposable, Mean, Space, Strategy
from gamekit.core.tables import Report, lottery

CERTAIN = inputs.numbers("certainty", [1], (1,))


class MixedStrategy:
    """A probability distribution over pure strategies.

    Parameters
    ----------
    support : sequence
        Pure strategies. Those of probability zero are dropped.
    probabilities : sequence of float
        One per strategy: nonnegative, summing to one.

    Attributes
    ----------
    fractions : tuple of Fraction, or None
        The probabilities exactly, in a result of `all_equilibria`.

    Examples
    --------
    >>> coin = MixedStrategy(["heads", "tails", "edge"], [0.5, 0.5, 0])
    >>> coin.support
    ('heads', 'tails')
    >>> coin.sample(np.random.default_rng(0))
    'tails'
    """

    support: tuple[Strategy, ...]
    probabilities: Array
    fractions: tuple[Fraction, ...] | None = None
    _variables: variables.Variables = ()  # for its table, in a result

    def __init__(self, support: Any, probabilities: Any) -> None:
        support = inputs.items("support", support)
        if not support:
            raise GameError("support is empty; expected at least one pure strategy")
        self._keep(support, inputs.distribution("probabilities", probabilities, len(support)))

    def _keep(self, support: Sequence[Strategy], probabilities: Array) -> None:
        used = np.flatnonzero(probabilities > 0)
        self.support = tuple([support[i] for i in used.tolist()])
        self.probabilities = probabilities[used]
        self.probabilities.flags.writeable = False

    def _in_brief(self) -> "MixedStrategy":
        """As few terms as give the same mean embedding."""
        return self

    def sample(self, rng: Any = None) -> Strategy:
        """Draw a pure strategy. `rng` is a NumPy generator or a seed."""
        return self.support[inputs.generator(rng).choice(len(self.support), p=self.probabilities)]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, MixedStrategy)
            and np.array_equal(self.probabilities, other.probabilities)
            and all(
                np.array_equal(s, t) if np.ndarray in (type(s), type(t)) else s == t
                for s, t in zip(self.support, other.support, strict=True)
            )
        )

    def _report(self) -> Report:
        def cells(i: int) -> list[str]:
            return variables.cells(self._variables, self.support[i])

        headers = variables.headers(self._variables)
        table = lottery("Mixed strategy", headers, self.probabilities, cells, self.fractions)
        return Report("", [table])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


class GivenByMean(MixedStrategy):
    """A mixture whose pure strategies are listed only if somebody reads them.

    A check needs the mean alone. In a large tree, the list would take far longer than the solve.
    """

    def __init__(self, space: Decomposable, mean: Array) -> None:
        self._space, self._mean = space, mean

    @cached_property
    def _listed(self) -> MixedStrategy:
        return mix(*self._space.mixture(self._mean))

    @cached_property
    def support(self) -> tuple[Strategy, ...]:  # type: ignore[override]
        return self._listed.support

    @cached_property
    def probabilities(self) -> Array:  # type: ignore[override]
        return self._listed.probabilities

    def _in_brief(self) -> MixedStrategy:
        return pure(Mean(self._mean))


Profile = tuple[MixedStrategy, ...]


def mix(support: Sequence[Strategy], weights: Array) -> MixedStrategy:
    """A mixed strategy from a solver's own nonnegative weights, which need no checking."""
    mixed = MixedStrategy.__new__(MixedStrategy)
    mixed._keep(support, weights / weights.sum())
    return mixed


def merged(strategies: Sequence[Strategy], weights: Array) -> MixedStrategy:
    """`mix`, where a strategy may come several times."""
    unique: dict[Any, Strategy] = {}
    totals: dict[Any, float] = defaultdict(float)
    for strategy, weight in zip(strategies, weights.tolist(), strict=True):
        try:
            key = hash(strategy), strategy
        except TypeError:  # then it is the same object each time
            key = id(strategy), None
        unique[key] = strategy
        totals[key] += weight
    return mix(list(unique.values()), np.array(list(totals.values())))


def pure(strategy: Strategy) -> MixedStrategy:
    mixed = MixedStrategy.__new__(MixedStrategy)
    mixed.support, mixed.probabilities = (strategy,), CERTAIN
    return mixed


def average(function: Callable[[Any, Strategy], Any], space: Space, mixed: MixedStrategy) -> Any:
    """Of `embed` or `own` or, if the mixture is not given by its mean, of any function."""
    mixed = mixed._in_brief()
    if mixed.probabilities is CERTAIN:
        return function(space, mixed.support[0])
    pairs = zip(mixed.support, mixed.probabilities.tolist(), strict=True)
    return sum(chance * function(space, strategy) for strategy, chance in pairs)
