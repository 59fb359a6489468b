"""One call of a solver, as its user sees it: the arguments, the time limit, and the warnings."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from gamekit.api.progress import QUIET_SECONDS, ProgressLine, watched
from gamekit.core import clock, inputs
from gamekit.core.errors import Contradiction, GameError, OutOfTime, Stalled, Stopped
from gamekit.core.game import Game, require_game
from gamekit.core.inputs import Array
from gamekit.core.run import Run, Step
from gamekit.core.spaces import oracle_error
from gamekit.core.tolerance import default_tols, verdict
from gamekit.core.verification import Verification
from gamekit.games.integer import IntegerGame


def require_current(game: Any) -> None:
    """For a public function to call, so that the warning points at the user's line."""
    require_game(game)
    if isinstance(game, IntegerGame) and (reason := game.outdated()):
        warnings.warn(reason, RuntimeWarning, stacklevel=3)


def new_run(game: Game, tol: Any, seed: Any = 0, start: Any = None) -> Run:
    tol = None if tol is None else float(inputs.numbers("tol", tol, (), minimum=0))
    run = Run(game, tol, inputs.generator(seed))
    run.tolerance.counts_start = not isinstance(start, str | None)
    return run


def checked_weights(game: Game, weights: Any) -> Array:
    players = len(game.spaces)
    return np.ones(players) if weights is None else inputs.numbers("weights", weights, (players,))


class Session:
    def __init__(self, run: Run, time_limit: Any, progress: Any) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise GameError(
                f"progress is {inputs.show(progress)}; expected True, False or a function"
            )
        if time_limit is not None:
            time_limit = float(inputs.numbers("time_limit", time_limit, (), 0, allow_infinite=True))
        self.run, self.time_limit = run, time_limit
        self.began = time.monotonic()
        self.stop: BaseException | None = None  # why the method ended early, if it did
        self.expired = False
        self.line = None
        if callable(progress):
            run.on_step = progress
        elif progress or (progress is None and watched()):
            self.line = ProgressLine(0 if progress else QUIET_SECONDS)
            run.on_step = self.show_step

    def show_step(self, _: Step) -> None:
        if self.line is not None and self.run.best is not None:
            self.line.steps, self.line.regret = len(self.run.history), self.run.best.check.regret
            self.line.refresh()

    def accuracy(self, size: float) -> float:
        """Each oracle knows the size of its own answer, before any check does."""
        return self.run.tolerance.for_size(size) / 10

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the enclosed method. If it has to stop early, note why and carry on after it."""
        listener = self.line.refresh if self.line else None
        spent = time.monotonic() - self.began
        try:
            with clock.limit(self.time_limit, listener, spent), clock.solving(self.accuracy):
                yield
                self.expired = clock.remaining() <= 0
        except (Stopped, KeyboardInterrupt) as cause:
            self.stop = cause
        finally:
            if self.line is not None:
                self.line.close()

    @contextmanager
    def last_look(self) -> Iterator[None]:
        """For checking some profile after a stop: what is left of the grace, and at least half."""
        limit, overrun = 0.0, 0.0
        if isinstance(self.stop, KeyboardInterrupt):  # somebody is waiting
            overrun = clock.GRACE_SECONDS / 2
        elif self.time_limit is not None and time.monotonic() > self.began + self.time_limit:
            limit = self.time_limit
            overrun = min(time.monotonic() - self.began - limit, clock.GRACE_SECONDS / 2)
        with clock.limit(limit, spent=limit + overrun), suppress(Contradiction):
            yield

    def conclude(
        self, check: Verification, complete: bool = True, fault: str | None = None
    ) -> dict[str, Any]:
        """What every result holds. Warns unless the answer is within `tol`, and is `complete`.

        The check has been through `examine`.
        """
        run, tols = self.run, self.run.tolerance.each
        if run.tolerance.given is None:
            cut_short = self.expired or not (self.stop is None or isinstance(self.stop, Stalled))
            tols = default_tols(check.regrets, run.tolerance.sizes(check), cut_short)
        is_within, tol = verdict(check.regrets, tols)
        if check._fault is not None:
            warnings.warn(f"not converged: {check._fault}", RuntimeWarning, stacklevel=3)
        elif not (complete and is_within):
            facts = fault or f"the regret is {check.regret:.3g} and tol is {tol:.3g}"
            warnings.warn(f"not converged: {facts}; {self.reason()}", RuntimeWarning, stacklevel=3)
        return {
            "game": run.game,
            "payoffs": check.payoffs,
            "regret": check.regret,
            "tol": tol,
            "converged": complete and is_within,
            "history": tuple(run.history),
        }

    def reason(self) -> str:
        if isinstance(self.stop, KeyboardInterrupt):
            return "the solve was interrupted"
        if self.expired or not (self.stop is None or isinstance(self.stop, Stalled)):
            return str(self.stop or OutOfTime())
        game = self.run.game
        errors = list(map(oracle_error, game.spaces))
        if max(errors) > self.run.tolerance.smallest / 2:
            name = game.player_names[errors.index(max(errors))]
            return f"this includes an oracle's error of {max(errors):.3g}, for {name}"
        return str(self.stop or Stalled())
