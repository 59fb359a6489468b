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

# A profile is worth little without its regret, so oracles may overrun the limit by this much...
GRACE_SECONDS = 1.0
# ...and even then get long enough to bound it.
LAST_CALL_SECONDS = 0.1

SIGNALS = signal.valid_signals()


@dataclass(frozen=True, eq=False)
class Solve:
    """One call of a solver. An oracle keeps nothing from one to the next, so results repeat."""

    accuracy: Callable[[float], float]


_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_solve: ContextVar[Solve | None] = ContextVar("solve", default=None)
_listeners: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("listeners", default=())


@contextmanager
def limit(seconds: float | None, listener: Callable[[], None] | None = None) -> Iterator[None]:
    """Give the enclosed code at most this long, or what is left of an outer limit.

    `listener` is called often while that code runs, to show progress or to interrupt it.
    """
    end = math.inf if seconds is None else time.monotonic() + seconds
    token = _deadline.set(min(end, _deadline.get()))
    listening = _listeners.set(_listeners.get() + ((listener,) if listener else ()))
    try:
        yield
    finally:
        _listeners.reset(listening)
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


def last_look(stop: BaseException) -> Any:
    """The limit for checking some profile after a stop. After Ctrl-C, somebody is waiting."""
    return limit(-GRACE_SECONDS / 2 if isinstance(stop, KeyboardInterrupt) else 0)


def remaining() -> float:
    return _deadline.get() - time.monotonic()


def oracle_allowance() -> float:
    return max(remaining() + GRACE_SECONDS, LAST_CALL_SECONDS)


def pulse() -> None:
    for listener in _listeners.get():
        listener()


def tick() -> None:
    """Raise `OutOfTime` once the limit has passed."""
    pulse()
    if remaining() <= 0:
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
