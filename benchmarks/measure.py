"""Times one solver on one game, in a process of its own, under caps on time and memory.

Times are CPU seconds, which other work on the machine disturbs less than the clock does. This
needs `fork` and POSIX timers, so it does not run on Windows.
"""

import gc
import multiprocessing
import os
import resource
import signal
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import gamekit as gk
from gamekit.core.spaces import embed, oracle_error, worth

ACCEPTED_REGRET = 1e-6
MEMORY_CAP = 8 * 2**30
# A solve is repeated, up to five times, while the total is below this. The least time counts.
REPEAT_SECONDS = 0.3
TICK = 0.02

Solver = Callable[[Any], Any]


def share_one_core() -> None:
    """Keep this process and all that it starts on one core. Only Linux can."""
    if sys.platform == "linux":
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def regret(game: Any, answer: Any) -> float:
    """`answer` is a result, a profile, or a function that gives a profile and is not timed."""
    if isinstance(answer, gk.CorrelatedEquilibrium):
        return correlated_regret(game, answer)
    answer = answer() if callable(answer) else answer
    return gk.verify(game, getattr(answer, "strategies", answer)).regret


def correlated_regret(game: Any, answer: gk.CorrelatedEquilibrium) -> float:
    """One oracle call per recommendation, on the mean of the directions at its profiles."""
    totals = []
    for p, space in enumerate(game.spaces):
        chances: dict[Any, float] = defaultdict(float)
        directions: dict[Any, Any] = defaultdict(float)
        for profile, chance in zip(answer.profiles, answer.probabilities, strict=True):
            chances[profile[p]] += chance
            vectors = list(map(embed, game.spaces, profile))
            directions[profile[p]] += chance * game.direction(p, vectors)
        totals.append(0.0)
        for told, chance in chances.items():
            direction = directions[told] / chance
            best = worth(space, space.maximize(direction), direction) + oracle_error(space)
            totals[p] += chance * (best - worth(space, told, direction))
    return max(totals)


def outcome(game: Any, answer: Any, accepted: float = ACCEPTED_REGRET) -> dict[str, Any]:
    """`None` claims that there is no pure equilibrium, which only another solver can check."""
    if answer is None:
        return {"status": "solved", "welfare": None}
    if isinstance(answer, float):  # a leader's payoff, which another solver has to confirm
        return {"status": "solved", "payoff": answer}
    if hasattr(answer, "leader"):  # older commits run this too, and have no class for it
        is_best = gk.verify(game, answer.strategies).regrets[1 - answer.leader] <= accepted
        status = "solved" if is_best and answer.converged else "wrong"
        return {"status": status, "payoff": answer.payoffs[answer.leader]}
    is_equilibrium = regret(game, answer) <= accepted
    row: dict[str, Any] = {"status": "solved" if is_equilibrium else "wrong"}
    if hasattr(answer, "payoffs"):
        row["welfare"] = sum(answer.payoffs)
        if game.zero_sum:
            row["value"] = answer.payoffs[0]
    elif isinstance(answer, list):
        row["welfare"] = sum(gk.verify(game, answer).payoffs)
    if getattr(answer, "bound", None) is not None:  # from best_pure
        steps = (step for step in answer.history if step.strategies == answer.strategies)
        row |= {"bound": answer.bound, "found after": next(steps).seconds}
        if not answer.converged:
            row |= {"status": "capped", "welfare": row["welfare"] if is_equilibrium else None}
    return row


def child(make: Callable[[], Any], solver: Solver, cap: float, accepted: float, pipe: Any) -> None:
    warnings.simplefilter("ignore")
    gc.freeze()  # or a collection copies every page of the parent, which takes 0.15 s
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    try:
        game, times = make(), list[float]()
        while len(times) < 5 and sum(times) < REPEAT_SECONDS:
            signal.setitimer(signal.ITIMER_PROF, cap)  # its signal ends the process
            thread, process = time.thread_time(), time.process_time()
            answer = solver(game)
            # Under a timer the process's clock moves in ticks. It counts only if other threads ran.
            times.append(max(time.thread_time() - thread, time.process_time() - process - TICK))
            signal.setitimer(signal.ITIMER_PROF, 0)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        row = {
            "seconds": min(times),
            "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
        }
        pipe.send(row | outcome(game, answer, accepted))
    except Exception as error:
        pipe.send({"status": "failed", "error": f"{type(error).__name__}: {error}"[:200]})


def measure(
    make: Callable[[], Any], solver: Solver, cap: float, accepted: float = ACCEPTED_REGRET
) -> dict[str, Any]:
    """The status is "solved", "capped" (and then the time is the cap), "wrong" or "failed"."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=child, args=(make, solver, cap, accepted, theirs))
    process.start()
    theirs.close()
    try:
        return dict(ours.recv())
    except EOFError:
        process.join()
        if process.exitcode == -signal.SIGPROF:
            return {"status": "capped", "seconds": cap}
        return {"status": "failed", "error": f"exit code {process.exitcode}"}
    finally:
        process.join()
