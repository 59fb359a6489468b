"""What every method shares: its tolerance, its history, and the best answer so far."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from gamekit.core import clock, tolerance
from gamekit.core.errors import Contradiction, OutOfTime
from gamekit.core.game import Game, finite_part, legal_profile
from gamekit.core.spaces import Strategy, oracle_error
from gamekit.core.strategies import Profile, pure
from gamekit.core.verification import FORGIVEN, Moments, Verification, assess, examine, moments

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
        """Without a `tol`, each player's follows the size of her payoffs at the last check."""
        self.game, self.rng, self.given_tol = game, rng, tol
        self.tols = [tol or 0.0] * len(game.spaces)
        # Payoffs may shrink to 0 on the way from a reader's own start, so its size counts too.
        self.counts_start, self.least_size = False, 0.0
        self.history: list[Step] = []
        self.best: Candidate[Answer] | None = None
        self.on_step: Callable[[Step], Any] | None = None
        self._began = time.monotonic()

    @property
    def tol(self) -> float:
        return max(self.tols)

    def aim(self, size: float) -> float:
        """The tolerance for payoffs of this size."""
        return tolerance.aim(size) if self.given_tol is None else self.given_tol

    def sizes(self, check: Verification) -> list[float]:
        return [max(size, self.least_size) for size in check._sizes]

    def tols_for(self, check: Verification) -> list[float]:
        return tolerance.aims(self.sizes(check)) if self.given_tol is None else self.tols

    def offer(self, candidate: Candidate[Answer]) -> None:
        """Keep the answer of least regret, in case the run is cut short."""
        check = candidate.check
        if self.best is None and self.counts_start:
            self.least_size = min(max(check._sizes), 1.0)
        if check._fault is not None:  # whatever that oracle said before proves nothing either
            self.best = candidate
            raise Contradiction(check._fault)
        if self.best is None or check.regret <= self.best.check.regret:
            self.best = candidate
        self.tols = self.tols_for(check)

    def tempted(self, regrets: Sequence[float]) -> list[int]:
        """Who gains too much. An oracle that is cruder than `tol` is followed to `tol`."""
        players = []
        for p, (space, tol) in enumerate(zip(self.game.spaces, self.tols, strict=True)):
            error = oracle_error(space)
            allowance = error if tol <= error < math.inf else 0
            if regrets[p] > tol + allowance:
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
        result = self._asked[2]
        return examine(self.game, profile, result) if self.is_in_doubt(result) else result

    def is_in_doubt(self, check: Verification) -> bool:
        """Whether an oracle may have erred, or the true sizes could make a player content."""
        pairs = zip(check.regrets, self.tols_for(check), strict=True)
        if self.given_tol is None and any(
            tol < regret <= tolerance.USUAL_TOL for regret, tol in pairs
        ):
            return True
        triples = zip(check.payoffs, check._claims, check._sizes, strict=True)
        return any(payoff - claim > FORGIVEN * size for payoff, claim, size in triples)

    def check(self, profile: Profile, known: Moments | None = None) -> Verification:
        """Evaluate a profile, and keep it if it is the best so far."""
        if self.best is not None and clock.is_overdue():
            raise OutOfTime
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
        super().__init__(part, whole.given_tol, whole.rng)
        self.whole = whole

    def offer(self, candidate: Candidate[Profile]) -> None:
        self.whole.check(legal_profile(self.whole.game, candidate.answer))
        self.tols = self.whole.tols

    def record(self, event: str, regret: float | None = None, **details: Any) -> None:
        self.whole.record(event, regret, **details)
        self.history = self.whole.history

    def given_start(self, start: Any) -> Profile:
        """A whole mixture of the infinite game is one strategy here."""
        return tuple(map(pure, self.whole.given_start(start)))
