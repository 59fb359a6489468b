"""What the solvers return."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gamekit.algorithms.to_nash import to_nash
from gamekit.api.session import Session
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.run import Run, Step
from gamekit.core.spaces import Strategy
from gamekit.core.strategies import MixedStrategy, Profile, merged, mix
from gamekit.core.verification import examine
from gamekit.display import figures, frames
from gamekit.display.summary import Summary
from gamekit.display.tables import report
from gamekit.games.extensive import ExtensiveGame


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    game: Game
    payoffs: tuple[float, ...]
    regret: float
    tol: float
    converged: bool
    method: str
    history: tuple[Step, ...]
    _title: ClassVar[str]

    @property
    def value(self) -> float:
        """The first player's payoff, if the two players' payoffs add up to a constant."""
        if not self.game.zero_sum:
            raise NoValue(
                "only a zero-sum game, or one of constant sum, has a value; use `payoffs`"
            )
        return self.payoffs[0]

    def __getitem__(self, player: str | int) -> MixedStrategy:
        """A player's mixed strategy, by her name or number."""
        try:
            p = inputs.position("player", self.game.player_names, player)
        except GameError as error:
            raise NoPlayer(error) from None
        return self._play()[0][p]

    __iter__ = None  # Python would otherwise count through the players until an IndexError

    def to_frame(self) -> Any:
        """A pandas table, with a row for each player and each pure strategy that she uses.

        Its columns are ``player``, ``probability``, and her variables by name: a number for a
        scalar, and otherwise an array of the variable's shape. The named fields, keys or items of
        a game count as variables. Without any, there is one column ``strategy``. For a correlated
        equilibrium, a first column ``profile`` numbers the profiles, and the probability is theirs.

        A tree's table has a row for each action, with the columns ``player``, ``infoset``,
        ``reached`` (the probability that play comes to the set), ``action`` and ``probability``.
        """
        return frames.frame(self._summary())

    def plot(self) -> Any:
        """Draw the result in the way that suits its game, and return the Matplotlib figure."""
        return figures.strategies(self._summary())

    def plot_convergence(self) -> Any:
        """Draw the regret of each step, and return the Matplotlib figure."""
        return figures.convergence(self._summary(), [step.regret for step in self.history])

    def __repr__(self) -> str:
        return report(self._summary()).text()

    def _repr_html_(self) -> str:
        return report(self._summary()).html()

    def _summary(self) -> Summary:
        strategies, joint = self._play()
        return Summary(
            title=self._title,
            has_value=self.game.zero_sum and not isinstance(self, SocialOptimum),
            game=self.game,
            strategies=strategies,
            joint=joint,
            payoffs=self.payoffs,
            regret=self.regret,
            tol=self.tol,
            converged=self.converged,
            method=self.method,
        )

    def _play(self) -> tuple[Profile, MixedStrategy | None]:
        """Each player's own mixture, and the lottery over profiles if they are correlated."""
        raise NotImplementedError


def labelled(game: Game, profile: Profile) -> Profile:
    """The same mixtures, which then show the names of their variables when they are printed."""
    copies = tuple(map(copy.copy, profile))
    for p, mixed in enumerate(copies):
        mixed._variables = game.variables(p)
    return copies


class NoPlayer(GameError, KeyError):
    """Also a `KeyError`, as from any mapping."""

    __str__ = GameError.__str__


class NoValue(GameError, AttributeError):
    """Also an `AttributeError`, so that `hasattr` and debuggers work."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Independent(Result):
    """A result in which each player draws her strategy by herself."""

    strategies: Profile
    bound: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "strategies", labelled(self.game, self.strategies))

    @cached_property
    def behavior(self) -> tuple[dict[Hashable, Array], ...]:
        """For a tree: ``behavior[p][infoset]`` holds the probabilities of that set's actions."""
        if not isinstance(self.game, ExtensiveGame):
            raise NoValue("only an ExtensiveGame has information sets; use `strategies`")
        return self.game.behavior_of(self.strategies)

    def _play(self) -> tuple[Profile, None]:
        return self.strategies, None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Equilibrium(Independent):
    """A profile of mixed strategies that the oracles have checked.

    Attributes
    ----------
    strategies : tuple of MixedStrategy
        One per player. ``eq[name]`` is that of the player of this name.
    payoffs : tuple of float
        One per player.
    regret : float
        The most that any player gains by deviating, plus her oracle's declared error.
    converged : bool
        True only if ``regret <= tol`` and, from `best_pure`, if it is proved to be the best.
    bound : float or None
        From `best_pure`: no pure equilibrium has a higher weighted sum of payoffs.
    method : str
        The method that was used.
    history : tuple
        The method's steps. Each has ``event``, ``seconds``, ``regret``, ``strategies``,
        ``sample`` and ``deviations``, and in m-SGM ``level``, ``forced`` and ``excluded``.
    tol : float
        As given to `solve`, or else the default that applied.
    game
        As given to `solve`.

    Examples
    --------
    >>> import gamekit as gk
    >>> eq = gk.solve(gk.Blotto((4, 1), [5, 1], names=["Ohio", "Utah"]))
    >>> eq["player 0"].support
    ((2, 2),)
    >>> list(eq.to_frame())
    ['player', 'probability', 'Ohio', 'Utah']
    """

    _title = "Nash equilibrium"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Commitment(Independent):
    """A leader's mixed strategy, and the follower's best response to it."""

    leader: int
    _title = "Stackelberg equilibrium"

    def _summary(self) -> Summary:
        return replace(super()._summary(), leader=self.leader, bound=self.bound)


class SocialOptimum(Independent):
    """A pure profile of the highest weighted sum of payoffs. Its regret may be above `tol`."""

    _title = "Social optimum"

    @property
    def value(self) -> float:
        raise NoValue("a social optimum need not have the game's value; use `payoffs`")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CorrelatedEquilibrium(Result):
    """A lottery over profiles whose recommendations the oracles have checked.

    It also has `payoffs`, `converged`, `method`, `history`, `game` and `tol`, as an `Equilibrium`
    does. Indexed by a player's name, it gives the mixed strategy of what she is told.

    Attributes
    ----------
    profiles : tuple
        Each holds one pure strategy per player.
    probabilities : array
        One per profile: positive, summing to one.
    regret : float
        The most that any player gains on average by replacing each recommendation with her best
        response to it.
    """

    profiles: tuple[tuple[Strategy, ...], ...]
    probabilities: Array
    _title = "Correlated equilibrium"

    def to_nash(self) -> Equilibrium | None:
        """A Nash equilibrium with the same payoffs that uses only recommended strategies.

        Returns `None` if there is none, to within `tol`. It is for pairwise games only.
        """
        self.game.pairwise("to_nash", "use solve for some Nash equilibrium")
        run = Run(self.game, self.tol)
        profile = to_nash(run, self.profiles, self.probabilities, np.array(self.payoffs))
        if profile is None or run.last.check.regret > self.tol:
            return None
        facts = Session(run, None, False).conclude(examine(self.game, profile, run.last.check))
        return Equilibrium(strategies=profile, method="to-nash", **facts)

    def _play(self) -> tuple[Profile, MixedStrategy]:
        advice = zip(*self.profiles, strict=True)
        marginals = tuple(merged(told, self.probabilities) for told in advice)
        return labelled(self.game, marginals), mix(self.profiles, self.probabilities)
