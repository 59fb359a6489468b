"""A pool outlives a game that cannot travel, and an interrupt that reaches its workers too."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import gamekit as gk
from tests.api.test_batch import EXECUTORS
from tests.api.test_ctrl_c import market_split
from tools import ROOT


class Fussy(Exception):
    def __init__(self, what, why):  # so it cannot be made again from its one message
        super().__init__(f"{what} because {why}")


class Failing:
    dim = 2

    def embed(self, index):
        return np.eye(2)[index]

    def maximize(self, direction):
        raise Fussy("no licence", "it is Sunday")


@pytest.mark.parametrize("kind", EXECUTORS)
def test_an_exception_that_cannot_be_unpickled_is_one_failure(kind):
    games = [gk.BilinearGame([Failing()] * 2, np.eye(2)), *(gk.MatrixGame([[k]]) for k in range(4))]
    with EXECUTORS[kind]() as pool:
        with pytest.warns(RuntimeWarning, match="1 of 5 games failed.*it is Sunday"):
            failure, *others = gk.solve_many(games, executor=pool)
        assert "no licence" in str(failure) and [eq.value for eq in others] == [0, 1, 2, 3]
        assert gk.solve_many(games[-1:], executor=pool)[0].value == 3


def start(program, *arguments, folder):
    """As in a notebook, the program is in no file that a worker could import."""
    return subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", program, *arguments],
        cwd=folder,
        env={"PYTHONPATH": str(ROOT), "TMPDIR": str(folder), "OMP_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


IN_A_NOTEBOOK = """
import numpy as np
import gamekit as gk
from tests.api.test_batch import EXECUTORS

class Mine:
    dim = 2
    def embed(self, index): return np.eye(2)[index]
    def maximize(self, direction): return int(np.argmax(direction))

games = [gk.BilinearGame([Mine()] * 2, np.eye(2)), gk.MatrixGame([[1]]), gk.MatrixGame([[2]])]
with EXECUTORS["processes"]() as pool:
    for _ in range(2):
        failure, *others = gk.solve_many(games, executor=pool)
        print([eq.value for eq in others], repr(failure))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="starts a process group")
def test_a_space_from_a_notebook_is_one_failure(tmp_path):
    first, second = start(IN_A_NOTEBOOK, folder=tmp_path).communicate(timeout=120)[0].splitlines()
    assert first == second and first.startswith("[1.0, 2.0] GameError")
    assert "Mine" in first and "not in a notebook" in first


INTERRUPTED = """
import functools, multiprocessing, pathlib, sys
from concurrent.futures import ProcessPoolExecutor
import gamekit as gk
from tests.api.test_batch import EXECUTORS
from tests.api.test_pools import Announcing

spawn = multiprocessing.get_context("spawn")
kinds = EXECUTORS | {"idle": lambda: ProcessPoolExecutor(4, spawn)}
easy, hard = gk.MatrixGame([[1]]), gk.load("game.json")
hard.spaces[0].__class__ = Announcing
with kinds[sys.argv[1]]() as pool:
    games = [easy, hard] if sys.argv[1] == "idle" else [easy, hard, hard, hard]
    print(*(type(each).__name__ for each in gk.solve_many(games, executor=pool)))
    # A worker that is still at a hard game would keep these waiting for hours.
    print(*(eq.value for eq in gk.solve_many([easy] * 4, executor=pool)))
"""


class Announcing(gk.spaces.integer_programs.IntegerPoints):
    def maximize(self, direction):
        open("begun", "w").close()
        return super().maximize(direction)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("kind", ["threads", "processes", "idle", "dask"])
def test_after_an_interrupt_the_pool_is_free_and_whole(kind, tmp_path):
    if kind == "dask":
        pytest.importorskip("distributed")
    gk.save(market_split(), tmp_path / "game.json")
    process = start(INTERRUPTED, kind, folder=tmp_path)
    try:
        while not (tmp_path / "begun").exists():
            assert process.poll() is None
            time.sleep(0.1)
        time.sleep(2)
        # A notebook interrupts its kernel's whole group. A cluster's workers are not in that.
        (os.kill if kind == "dask" else os.killpg)(process.pid, signal.SIGINT)
        first, second = process.communicate(timeout=60)[0].splitlines()
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    assert first.split() == ["Equilibrium"] + ["CancelledError"] * (1 if kind == "idle" else 3)
    assert second == "1.0 1.0 1.0 1.0" and not list(tmp_path.glob("gamekit-stop-*"))
