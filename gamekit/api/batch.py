"""Many games at once, on any `concurrent.futures` executor."""

import copy
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import replace
from functools import partial
from typing import Any

from gamekit.api.correlated import solve_correlated
from gamekit.api.nash import solve
from gamekit.api.pools import INTERRUPTED, Pool
from gamekit.api.session import require_current
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game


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
        outcome: Any = CancelledError(INTERRUPTED)
        try:
            if not heard:
                with clock.catching(signal.SIGINT, listen):
                    outcome = attempt(function, job)
        except KeyboardInterrupt as error:
            heard.append(error)
        yield outcome


def on_executor(
    function: Callable[[Any], Any], jobs: Sequence[Any], executor: Executor
) -> Iterator[Any]:
    pool, futures = Pool(executor), list[Any]()  # each is a future, or why there is none

    def stop() -> None:
        """Whatever has not ended by now is given up."""
        for i, future in enumerate(futures):
            if isinstance(future, Future) and not future.done():
                futures[i] = CancelledError(INTERRUPTED)
                future.cancel()
        futures.extend(CancelledError(INTERRUPTED) for _ in jobs[len(futures) :])
        pool.sign.show()

    def outcome(i: int) -> Any:
        return pool.outcome(futures[i]) if isinstance(futures[i], Future) else futures[i]

    try:
        for job in jobs:
            futures.append(attempt(pool.submit, function, job))
    except KeyboardInterrupt:
        stop()
    for i in range(len(jobs)):
        try:
            found = outcome(i)
        except KeyboardInterrupt:
            stop()
            found = outcome(i)
        yield found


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
        copy of the LP solver's threads can hang. Its workers ignore Ctrl-C from then on, so that
        the pool outlives an interrupt. By default games are solved here, in turn.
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
