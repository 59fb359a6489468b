"""Many games at once, on any `concurrent.futures` executor."""

import copy
import math
import signal
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gamekit.api.correlated import solve_correlated
from gamekit.api.nash import solve
from gamekit.api.session import require_current
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game

# How often a worker looks whether its batch was interrupted.
LOOK_SECONDS = 0.1


def attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return error


def in_turn(function: Callable[[Any], Any], jobs: Sequence[Any]) -> Iterator[Any]:
    """A solver answers Ctrl-C by returning early, so the batch has to listen for it as well."""
    heard: list[BaseException] = []

    def listen(error: BaseException) -> None:
        heard.append(error)
        raise error

    for job in jobs:
        outcome: Any = CancelledError("the batch was interrupted")
        try:
            if not heard:
                with clock.catching(signal.SIGINT, listen):
                    outcome = attempt(function, job)
        except KeyboardInterrupt as error:
            heard.append(error)
        yield outcome


class StopSign:
    """Passes Ctrl-C on to a pool's threads, and to its processes on this machine, by a file."""

    def __init__(self) -> None:
        self.path = Path(tempfile.gettempdir(), f"gamekit-stop-{uuid.uuid4().hex}")

    def obey(self, function: Callable[[Any], Any], job: Any) -> Any:
        if self.path.exists():
            raise CancelledError("the batch was interrupted")
        next_look = time.monotonic() + LOOK_SECONDS

        def look() -> None:
            nonlocal next_look
            if time.monotonic() > next_look:
                next_look = time.monotonic() + LOOK_SECONDS
                if self.path.exists():
                    next_look = math.inf
                    raise KeyboardInterrupt

        with clock.limit(None, look):
            return function(job)

    def show(self, futures: list[Future[Any]]) -> None:
        """Until all of these have ended."""

        def take_down(_: Any) -> None:
            if all(future.done() for future in futures):
                self.path.unlink(missing_ok=True)

        with suppress(OSError):
            self.path.touch()
        for future in futures:
            future.cancel()
            future.add_done_callback(take_down)


def on_executor(
    function: Callable[[Any], Any], jobs: Sequence[Any], executor: Executor
) -> Iterator[Any]:
    sign = StopSign()
    futures = [attempt(executor.submit, sign.obey, function, job) for job in jobs]
    finished: set[Any] | None = None  # at Ctrl-C
    for future in futures:
        outcome: Any = CancelledError("the batch was interrupted")
        try:
            if isinstance(future, Exception):
                outcome = future
            elif finished is None or future in finished:
                outcome = future.exception() or future.result()
        except CancelledError as error:
            outcome = error
        except KeyboardInterrupt:
            submitted = [other for other in futures if isinstance(other, Future)]
            finished = {other for other in submitted if other.done()}
            sign.show(submitted)
        yield outcome


def outcomes(
    function: Callable[[Any], Any], jobs: Sequence[Any], executor: Executor | None
) -> Iterator[Any]:
    """In the order of the jobs, what the function returned for each or what it raised."""
    return in_turn(function, jobs) if executor is None else on_executor(function, jobs, executor)


def unshared(games: Sequence[Any]) -> Iterator[Any]:
    """An oracle may keep a solver between calls, so two threads must not get the same space."""
    seen: set[int] = set()
    for game in games:
        spaces = set(map(id, game.spaces if isinstance(game, Game) else ()))
        own = attempt(copy.deepcopy, game) if spaces & seen else game
        yield game if isinstance(own, Exception) else own
        seen |= spaces


def solve_many(
    games: Iterable[Game],
    *,
    executor: Executor | None = None,
    correlated: bool = False,
    **options: Any,
) -> list[Any]:
    """Solve each game, and return the results in the order of the games.

    A game that fails has its exception in place of a result, and a `RuntimeWarning` says so.
    After Ctrl-C the finished games keep their results, and the others have a `CancelledError`.

    Parameters
    ----------
    games : iterable of games
    executor : concurrent.futures.Executor, optional
        A thread pool, a process pool, or Dask's ``client.get_executor()``. It is left open.
        Give a process pool ``mp_context=multiprocessing.get_context("spawn")``, since a forked
        copy of the LP solver's threads can hang. By default games are solved here, in turn.
    correlated : bool
        Use `solve_correlated` in place of `solve`.
    **options
        For that function. ``time_limit`` applies to each game.

    Examples
    --------
    >>> import gamekit as gk
    >>> games = [gk.Blotto((troops, 5), [1, 1, 1]) for troops in (5, 6)]
    >>> [round(abs(eq.value), 3) for eq in solve_many(games)]
    [0.0, 0.444]
    """
    listed = inputs.items("games", games)
    if executor is not None:
        if not isinstance(executor, Executor):
            raise GameError(
                f"executor is {inputs.show(executor)}; expected a concurrent.futures executor, "
                "such as a ProcessPoolExecutor or Dask's client.get_executor()"
            )
        options.setdefault("progress", False)
        for game in listed:  # a copy in another process cannot know
            if isinstance(game, Game):
                require_current(game)
    solver = partial(solve_correlated if correlated else solve, **options)
    results = list(outcomes(solver, list(unshared(listed)) if executor else listed, executor))
    failed = [i for i, result in enumerate(results) if isinstance(result, BaseException)]
    if failed:
        first = f"the first is games[{failed[0]}], with {results[failed[0]]!r}"
        message = f"{len(failed)} of {len(results)} games failed; {first}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return [
        result if isinstance(result, BaseException) else replace(result, game=game)
        for game, result in zip(listed, results, strict=True)
    ]
