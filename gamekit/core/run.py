"""The bookkeeping of one solve: its tolerance, its history, and the best answer so far.

An algorithm needs only `Run.step`. It hands over a profile, and gets back the deviations from it.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gamekit.core import clock
from gamekit.core.errors import Contradiction, OutOfTime
from gamekit.core.game import Game, finite_part
from gamekit.core.spaces import Strategy
from gamekit.core.strategies import Profile
from gamekit.core.tolerance import Tolerance
from gamekit.core.verification import Moments, Verification, assess, examine, moments

Deviations = tuple[tuple[int, Strategy], ...]  # each is a player, and her best response


@dataclass(frozen=True)
class Step:
    """One entry of a result's `history`.

    Attributes
    ----------
    event : str
        ``"sampled game"``, ``"backtrack"``, or the stage of another method.
    seconds : float
        Since the solve began.
    regret : float or None
        Of this step's profile. A backtrack has none.
    strategies : tuple of MixedStrategy, or None
        This step's profile. Correlated equilibria and backtracks have none.
    sample : tuple
        For each player, the pure strategies of the sampled game.
    deviations : tuple of (player, strategy)
        The best responses to this step's profile that joined the sample. With large supports,
        the double oracle adds further strategies, which the next step's `sample` shows.
    level, forced, excluded
        In m-SGM: the number of the sampled game, the ``(player, strategy)`` that had to be in
        the support, and those that had to stay out.
    """

    event: str
    seconds: float
    regret: float | None = None
    strategies: Profile | None = None
    sample: tuple[tuple[Strategy, ...], ...] = ()
    deviations: Deviations = ()
    level: int | None = None
    forced: tuple[int, Strategy] | None = None
    excluded: tuple[tuple[int, Strategy], ...] = ()


class Candidate(NamedTuple):
    """An answer, with what the oracles said about it."""

    answer: Any  # a profile, or a lottery over profiles
    check: Verification
    moments: Moments | None = None  # of a profile: what the oracles were asked about


class Run:
    """One solve of one game.

    >>> import gamekit as gk
    >>> from gamekit.core.strategies import pure
    >>> run = Run(gk.MatrixGame([[1, -1], [-1, 1]]))
    >>> run.step("a guess", (pure(0), pure(0)))  # player 1 would rather play her column 1
    ((1, 1),)
    """

    def __init__(self, game: Game, tol: float | None = None, seed: Any = 0) -> None:
        self.game, self.rng = game, np.random.default_rng(seed)
        self.tolerance = Tolerance(game.spaces, tol)
        self.history: list[Step] = []
        self.best: Candidate | None = None
        self.last = Candidate(None, Verification((), (math.inf,), ()))  # nothing is checked yet
        self.on_step: Callable[[Step], Any] | None = None
        self._began = time.monotonic()

    def step(
        self,
        event: str,
        profile: Profile,
        known: Moments | None = None,
        movers: Callable[[Verification], Sequence[int]] | None = None,
        **details: Any,
    ) -> Deviations:
        """Ask the oracles, note the step, and return the deviations. An equilibrium has none.

        `known` are the profile's moments, if the caller has them. Whoever gains more than the
        tolerance deviates, unless `movers` chooses otherwise. `details` are fields of `Step`.
        """
        check = self.check(profile, known)
        players = movers(check) if movers else self.tolerance.exceeded(check.regrets)
        deviations = tuple((p, check.deviations[p]) for p in players)
        if "sample" in details:
            details["deviations"] = deviations
        self.record(event, check.regret, strategies=profile, **details)
        return deviations

    def report(self, event: str, answer: Any, check: Verification, **details: Any) -> bool:
        """`step`, for a caller that has asked the oracles itself. True for an equilibrium."""
        self.offer(Candidate(answer, check))
        self.record(event, check.regret, **details)
        return not self.tolerance.exceeded(check.regrets)

    def is_equilibrium(self, profile: Profile) -> bool:
        """`step`, with no entry in the history."""
        return not self.tolerance.exceeded(self.check(profile).regrets)

    def check(self, profile: Profile, known: Moments | None = None) -> Verification:
        """Ask the oracles, unless the time is up and there is an answer already."""
        if self.best is not None and clock.is_overdue():
            raise OutOfTime
        candidate = self.evaluate(profile, known)
        self.offer(candidate)
        return candidate.check

    def evaluate(self, profile: Profile, known: Moments | None = None) -> Candidate:
        """Ask the oracles, whatever the time."""
        game = finite_part(self.game, profile)
        known = known or moments(game, profile)
        check = assess(game, *known, profile)
        if self.tolerance.is_in_doubt(check):
            check = examine(self.game, profile, check)
        return Candidate(profile, check, known)

    def offer(self, candidate: Candidate) -> None:
        """Keep the answer of least regret, in case the run is cut short."""
        self.last, check = candidate, candidate.check
        self.tolerance.follow(check)
        if check._fault is not None:  # whatever that oracle said before proves nothing either
            self.best = candidate
            raise Contradiction(check._fault)
        if self.best is None or check.regret <= self.best.check.regret:
            self.best = candidate

    def record(self, event: str, regret: float | None = None, **details: Any) -> None:
        """Add a step to the history."""
        step = Step(event, time.monotonic() - self._began, regret, **details)
        self.history.append(step)
        if self.on_step is not None:
            self.on_step(step)
