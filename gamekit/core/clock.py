"""The time limit of the solve in progress, and Ctrl-C, which loops at any depth can both hear."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from gamekit.core.errors import OutOfTime

# A profile is worth little without its regret, so all oracles together may overrun by this much.
GRACE_SECONDS = 1.0
# There is no profile until each player has a strategy, so looking for one gets at least this long.
FIRST_STRATEGY_SECONDS = 2.0

SIGNALS = signal.valid_signals()


@dataclass(frozen=True, eq=False)
class Solve:
    """One call of a solver. An oracle keeps nothing from one to the next, so results repeat."""

    accuracy: Callable[[float], float]


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_span: ContextVar[float] = ContextVar("span", default=0.0)  # the time limit as it was given
_calls_left: ContextVar[int] = ContextVar("calls left", default=0)
_solve: ContextVar[Solve | None] = ContextVar("solve", default=None)
_listeners: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("listeners", default=())


@contextmanager
def limit(
    seconds: float | None, listener: Callable[[], None] | None = None, spent: float = 0.0
) -> Iterator[None]:
    """Give the enclosed code this long less what is `spent`, or what is left of an outer limit.

    `listener` is called often while that code runs, to show progress or to interrupt it.
    """
    end = math.inf if seconds is None else time.monotonic() + seconds - spent
    token = _deadline.set(min(end, _deadline.get()))
    spanning = _span.set(_span.get() if seconds is None else seconds)
    listening = _listeners.set(_listeners.get() + ((listener,) if listener else ()))
    try:
        yield
    finally:
        _listeners.reset(listening)
        _span.reset(spanning)
        _deadline.reset(token)


@contextmanager
def solving(accuracy: Callable[[float], float]) -> Iterator[None]:
    """The enclosed code is one solve, whose oracles may save time by stopping a little short."""
    token = _solve.set(Solve(accuracy))
    try:
        yield
    finally:
        _solve.reset(token)


def current_solve() -> Solve | None:
    return _solve.get()


def accuracy(size: float) -> float:
    """How far short an oracle may stop, for a payoff whose terms have this size."""
    solve = _solve.get()
    return 0.0 if solve is None else solve.accuracy(size)


def remaining() -> float:
    return _deadline.get() - time.monotonic()


def is_overdue() -> bool:
    """Whether the grace has run out too."""
    return remaining() <= -GRACE_SECONDS


class Turn:
    """The enclosed oracle call is the first of so many that a checked profile still needs.

    It has to give some answer, and past the time limit it gets its share of the grace.
    """

    def __init__(self, calls_left: int) -> None:
        self.calls_left = calls_left

    def __enter__(self) -> None:
        self.token = _calls_left.set(self.calls_left)

    def __exit__(self, *_: object) -> None:
        _calls_left.reset(self.token)


def oracle_allowance() -> float:
    left = remaining()
    grace = max(GRACE_SECONDS + min(left, 0), 0)
    return max(left, 0) + grace / max(_calls_left.get(), 1)


def first_strategy_allowance() -> float:
    """The players before her may have used up the time limit, so she gets as long again."""
    return max(_span.get(), FIRST_STRATEGY_SECONDS)


def pulse() -> None:
    for listener in _listeners.get():
        listener()


def tick() -> None:
    """Raise `OutOfTime` once the limit has passed, except in an oracle's `Turn`."""
    pulse()
    if remaining() <= 0 and not _calls_left.get():
        raise OutOfTime


@contextmanager
def catching(number: int, on_error: Callable[[BaseException], None]) -> Iterator[None]:
    """Let the present handler of a signal run as usual, and hand over whatever it raises."""
    previous = signal.getsignal(number)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handle(number: int, frame: Any) -> None:
        try:
            previous(number, frame)
        except BaseException as error:
            on_error(error)

    signal.signal(number, handle)
    try:
        yield
    finally:
        signal.signal(number, previous)


@contextmanager
def deferred_exceptions() -> Iterator[Callable[[], bool]]:
    """For a solver written in C, through which no exception may pass.

    Ctrl-C, any other signal's handler and any listener may raise one. The solver's callback asks
    the function that this yields whether to stop, and the exception comes afterwards.
    """
    raised: list[BaseException] = []

    def interrupted() -> bool:
        try:
            pulse()
        except BaseException as error:
            raised.append(error)
        return bool(raised)

    try:
        with ExitStack() as handlers:
            for number in SIGNALS:
                if callable(signal.getsignal(number)):
                    handlers.enter_context(catching(number, raised.append))
            yield interrupted
    finally:
        if raised:
            raise raised[0]
