"""The contract with HiGHS: its refusals are heard, and no exception passes through it."""

import signal
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

import gamekit as gk
from gamekit.backends import lp
from gamekit.core import clock
from gamekit.core.errors import Stalled
from tests.api.test_ctrl_c import market_split

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("entry", "lower"), [(1e15, 0), (1, 1e20)])
def test_refused_rows_are_not_dropped_in_silence(entry, lower):
    with pytest.raises(Stalled, match="refused"):
        lp.LinearProgram(np.ones(1)).add_rows(np.array([[entry]]), lower)


def test_no_callback_outlives_its_run(monkeypatch):
    model, calls = lp.LinearProgram(np.ones(30), 0, 1, presolve="off"), []
    rng = np.random.default_rng(0)
    model.add_rows(rng.uniform(0, 1, (30, 30)), upper=5)
    with clock.limit(None, lambda: calls.append(1)):
        with monkeypatch.context() as patch:
            patch.setattr(lp, "QUICK_ENTRIES", 0)
            model.run(10)
        assert calls
        calls.clear()
        model.set_gains(rng.normal(size=30))
        model.run(10)
    assert not calls


@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX timer")
@pytest.mark.parametrize("quadratic", [False, True])
def test_an_exception_from_another_signal_comes_through(quadratic):
    def give_up(number, frame):
        raise TimeoutError

    game, usual = market_split(quadratic), signal.signal(signal.SIGVTALRM, give_up)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 1)
        with pytest.raises(TimeoutError):
            gk.solve(game, time_limit=60)
        assert signal.getsignal(signal.SIGVTALRM) is give_up
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)


SIMPLEX = np.array([[-1.0, 0], [0, -1], [1, 1], [-1, -1]]), np.array([0.0, 0, 1, -1])


@pytest.mark.parametrize(
    "rows",
    [
        (np.r_[SIMPLEX[0], [[1, 0]]], np.r_[SIMPLEX[1], 1e20]),
        (np.r_[SIMPLEX[0], [[-1, 0]]], np.r_[SIMPLEX[1], 1e90]),
        (1e15 * SIMPLEX[0], 1e15 * SIMPLEX[1]),
        (1e-15 * SIMPLEX[0], 1e-15 * SIMPLEX[1]),
    ],
)
def test_polytopes_with_huge_numbers(rows):
    eq = gk.solve(gk.BilinearGame([gk.Polytope(*rows)] * 2, [[3, -1], [-2, 1]]))
    assert eq.converged and eq.value == pytest.approx(1 / 7)


def test_a_polytope_takes_one_lp_however_many_coordinates_it_has(monkeypatch):
    runs, run = [], lp.LinearProgram.run
    monkeypatch.setattr(lp.LinearProgram, "run", lambda *given: runs.append(1) or run(*given))
    space = gk.Polytope(np.r_[-np.eye(1093), np.ones((1, 1093))], np.r_[np.zeros(1093), 1])
    assert len(runs) < 5 and space.maximize(np.arange(1093.0))[-1] == 1


@pytest.mark.parametrize("seed", range(40))
def test_a_polytope_is_bounded_exactly_when_each_coordinate_is(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 5))
    A = rng.integers(-2, 3, (int(rng.integers(1, 3 * n + 2)), n))
    sides = np.r_[np.eye(n), -np.eye(n)]
    results = [linprog(c, A, np.zeros(len(A)), bounds=(-1, 1)) for c in sides]
    rows, columns = 10 ** rng.uniform(-8, 8, len(A)), 10 ** rng.uniform(-6, 6, n)
    if all(result.fun > -1e-9 for result in results):
        gk.Polytope(rows[:, None] * A * columns, rows)
    else:
        with pytest.raises(gk.GameError, match="unbounded"):
            gk.Polytope(rows[:, None] * A * columns, rows)
