"""What keeps a pool's workers alive: through Ctrl-C, and through a job that cannot be pickled."""

import atexit
import math
import pickle
import signal
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from typing import Any

from gamekit.core import clock
from gamekit.core.errors import GameError

# How often a worker looks whether its batch was interrupted.
LOOK_SECONDS = 0.1
INTERRUPTED = "the batch was interrupted"


class StopSign:
    """Passes Ctrl-C on to a pool's threads, and to its processes on this machine, by a file."""

    def __init__(self) -> None:
        self.path = Path(tempfile.gettempdir(), f"gamekit-stop-{uuid.uuid4().hex}")

    def obey(self, function: Callable[[Any], Any], job: Any) -> Any:
        if self.path.exists():
            raise CancelledError(INTERRUPTED)
        next_look = time.monotonic() + LOOK_SECONDS

        def look() -> None:
            nonlocal next_look
            if time.monotonic() > next_look:
                next_look = time.monotonic() + LOOK_SECONDS
                if self.path.exists():
                    next_look = math.inf
                    raise KeyboardInterrupt

        try:
            with clock.limit(None, look):
                return function(job)
        except KeyboardInterrupt:  # it would end a worker of Dask's
            raise CancelledError(INTERRUPTED) from None

    def show(self) -> None:
        """Until Python exits, since Dask calls a job cancelled while its worker still runs it."""
        with suppress(OSError):
            self.path.touch()
            atexit.register(self.path.unlink, missing_ok=True)


class Pool:
    """A process pool is broken for good by anything that it cannot unpickle, so it gets bytes."""

    def __init__(self, executor: Executor) -> None:
        self.executor, self.sign = executor, StopSign()
        self.packs = isinstance(executor, ProcessPoolExecutor)

    def submit(self, function: Callable[[Any], Any], job: Any) -> Future[Any]:
        if not self.packs:
            return self.executor.submit(self.sign.obey, function, job)
        parcel = bytes(ForkingPickler.dumps((function, job)))
        with new_processes_deaf():
            return self.executor.submit(run_parcel, self.sign, parcel)

    def outcome(self, future: Future[Any]) -> Any:
        """What the job returned or raised, once it has ended."""
        try:
            if (error := future.exception()) is not None:
                return error
            return pickle.loads(future.result()) if self.packs else future.result()
        except Exception as error:
            return error


@contextmanager
def new_processes_deaf() -> Iterator[None]:
    """Ctrl-C reaches the workers too, and kills one that is idle or starting, and so its pool.

    A process that is started here inherits this thread's mask, and never hears it.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def run_parcel(sign: StopSign, parcel: bytes) -> bytes:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # for a worker that was started elsewhere
    try:
        function, job = pickle.loads(parcel)
    except Exception as error:
        raise GameError(
            f"the worker process cannot rebuild this game: {error}. Define your classes in a .py "
            "file that it can import, and not in a notebook, or use threads or Dask"
        ) from None
    try:
        return pickle.dumps(sign.obey(function, job))
    except BaseException as error:
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
        raise
