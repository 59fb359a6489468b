"""What every method shares: its tolerance, its history, and the best answer so far."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from gamekit.core import clock
from gamekit.core.game import Game, finite_part, legal_profile
from gamekit.core.spaces import Strategy, oracle_error
from gamekit.core.strategies import Profile, pure
from gamekit.core.tolerance import USUAL_TOL, worthwhile_tol
from gamekit.core.verification import Moments, Verification, assess, moments

Answer = TypeVar("Answer")  # a profile, or a lottery over profiles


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
        What joined the sample after this step.
    level, forced, excluded
        In m-SGM: the number of the sampled game, the ``(player, strategy)`` that had to be in
        the support, and those that had to stay out.
    """

    event: str
    seconds: float
    regret: float | None = None
    strategies: Profile | None = None
    sample: tuple[tuple[Strategy, ...], ...] = ()
    deviations: tuple[tuple[int, Strategy], ...] = ()
    level: int | None = None
    forced: tuple[int, Strategy] | None = None
    excluded: tuple[tuple[int, Strategy], ...] = ()


@dataclass(frozen=True)
class Candidate(Generic[Answer]):
    """An answer, with what the oracles said about it."""

    answer: Answer
    check: Verification


class Run(Generic[Answer]):
    def __init__(self, game: Game, tol: float | None, rng: np.random.Generator) -> None:
        """Without a `tol`, the run aims at what is worthwhile for the payoffs that it meets."""
        self.game, self.rng = game, rng
        self.tol, self.tol_given = (USUAL_TOL, False) if tol is None else (tol, True)
        self.history: list[Step] = []
        self.best: Candidate[Answer] | None = None
        self.on_step: Callable[[Step], Any] | None = None
        self._began = time.monotonic()

    def offer(self, candidate: Candidate[Answer]) -> None:
        """Keep the answer of least regret, in case the run is cut short."""
        if self.best is None or candidate.check.regret <= self.best.check.regret:
            self.best = candidate
        if not self.tol_given:
            self.tol = worthwhile_tol(candidate.check)

    def tempted(self, regrets: Sequence[float]) -> list[int]:
        """Who gains too much. An oracle that is cruder than `tol` is followed to `tol`."""
        players = []
        for p, space in enumerate(self.game.spaces):
            error = oracle_error(space)
            allowance = error if self.tol <= error < math.inf else 0
            if regrets[p] > self.tol + allowance:
                players.append(p)
        return players

    def record(self, event: str, regret: float | None = None, **details: Any) -> None:
        step = Step(event, time.monotonic() - self._began, regret, **details)
        self.history.append(step)
        if self.on_step is not None:
            self.on_step(step)

    def given_start(self, start: Any) -> Profile:
        return legal_profile(self.game, start, "start")


class NashRun(Run[Profile]):
    # The last question to the oracles, and their answer. A method's last is often `solve`'s too.
    _asked: tuple[Game, bytes, Verification] | None = None

    def evaluate(self, profile: Profile, known: Moments | None = None) -> Verification:
        """Ask the oracles. `known` are the profile's moments, if the caller has them."""
        game = finite_part(self.game, profile)
        means, owns = known or moments(game, profile)
        question = np.concatenate([*means, owns]).tobytes()
        # Past the time limit, the last answer may have been cut short.
        if self._asked is None or self._asked[:2] != (game, question) or clock.remaining() <= 0:
            self._asked = game, question, assess(game, means, owns, profile)
        return self._asked[2]

    def check(self, profile: Profile, known: Moments | None = None) -> Verification:
        """Evaluate a profile, and keep it if it is the best so far."""
        result = self.evaluate(profile, known)
        self.offer(Candidate(profile, result))
        return result

    def settle(self, event: str, profile: Profile) -> bool:
        """Check and record a profile, and say whether the search is over."""
        result = self.check(profile)
        self.record(event, result.regret, strategies=profile)
        return not self.tempted(result.regrets)


class TruncatedRun(NashRun):
    """A run on a finite part of an infinite game. Whatever it finds goes to the whole run."""

    def __init__(self, part: Game, whole: NashRun) -> None:
        super().__init__(part, whole.tol, whole.rng)
        self.whole = whole

    def offer(self, candidate: Candidate[Profile]) -> None:
        self.whole.check(legal_profile(self.whole.game, candidate.answer))
        self.tol = self.whole.tol

    def record(self, event: str, regret: float | None = None, **details: Any) -> None:
        self.whole.record(event, regret, **details)
        self.history = self.whole.history

    def given_start(self, start: Any) -> Profile:
        """A whole mixture of the infinite game is one strategy here."""
        return tuple(map(pure, self.whole.given_start(start)))
