"""Best responses with free continuous variables, in random units.

The reference lists the integers, and has cvxpy solve for the rest in plain units. For a larger
trial:  python -m tests.backends.test_search FIRST_SEED COUNT
"""

import itertools
import math
import sys
import warnings

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from gamekit.backends import mip, scip, search
from gamekit.backends.lp import LinearProgram
from tests import random_models

pytestmark = pytest.mark.filterwarnings("error")


def model(seed, x, n, units=None):
    """Constraints and a concave payoff, for 3 continuous variables x and 4 binaries n."""
    rng = np.random.default_rng(seed)
    z = cp.hstack([x, n])

    def affine(*rows):
        return rng.integers(-3, 4, (*rows, 7)) @ z + rng.uniform(-2, 2, rows)

    def positive():
        return rng.integers(0, 3, 3) @ x + x[rng.integers(3)]

    terms = [
        lambda: -cp.square(affine()),
        lambda: -cp.sum_squares(x - rng.uniform(0, 4, 3)),
        lambda: -cp.norm1(affine(2)),
        lambda: cp.min(affine(3)),
        lambda: -cp.square(cp.pos(affine())),
        lambda: 4 * cp.log(0.5 + positive()),
        lambda: 4 * cp.sqrt(positive()),
    ]
    payoff = affine() + sum(
        rng.uniform(0.2, 2) * terms[i]() for i in rng.integers(7, size=rng.integers(4))
    )
    big = 10.0 ** rng.integers(2, 12)
    limits = [
        (cp.sum(x), 9),
        (x[0], (9 if units is None else big) * n[0]),
        (affine(), 2 + (99 if units is None else big) * (1 - n[1])),
        (cp.abs(affine()), 6),
        (-cp.log(1 + positive()), -0.3),
    ]
    kept = [limits[0]] + [limit for limit in limits[1:] if rng.random() < 0.5]
    scales = itertools.repeat(1) if units is None else units
    return [x >= 0] + [
        s * left <= s * right for s, (left, right) in zip(scales, kept, strict=False)
    ], payoff


def reference(seed):
    x, n, best = cp.Variable(3), cp.Parameter(4), -math.inf
    constraints, payoff = model(seed, x, n)
    problem = cp.Problem(cp.Maximize(payoff), constraints)
    for values in itertools.product((0, 1), repeat=4):
        n.value = np.array(values)
        with warnings.catch_warnings(action="ignore"):
            try:
                problem.solve(cp.CLARABEL)
            except cp.SolverError:
                problem.solve(cp.SCS, eps=1e-9)
            if problem.status.startswith("optimal"):
                best = max(best, problem.solution.opt_val)
    return best


def outcome(seed):
    rng, best = np.random.default_rng([seed, 1]), reference(seed)
    scales, unit = 10 ** rng.uniform(-7, 8, 3), 10 ** rng.uniform(-6, 9)
    x, n = cp.Variable(3), cp.Variable(4, boolean=True)
    constraints, payoff = model(seed, cp.multiply(1 / scales, x), n, 10 ** rng.uniform(-6, 8, 5))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "not converged")
            eq = gk.solve(
                gk.IntegerGame([gk.Player([x, n], constraints, unit * payoff)]), tol=1e-7 * unit
            )
    except gk.GameError:
        return "right" if best == -math.inf else "refused"
    found, slack = eq.payoffs[0] / unit, 3e-4 if "0.5" in str(payoff) else 1e-5  # Clarabel's error
    if not best - slack - eq.regret / unit <= found <= best + slack:
        return "wrong"
    return "right" if eq.converged else "unconverged"


@pytest.mark.parametrize("seed", range(30))
def test_mixed_models_in_random_units(seed, capfd):
    assert outcome(seed) == "right"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_solvers_alone_agree_with_full_tables(seed, monkeypatch):
    monkeypatch.setattr(search, "FEW_POINTS", 1)
    monkeypatch.setattr(search, "FEW_CHOICES", 1)
    assert random_models.verdict(seed) == "right"


def free_variables_outcome(seed):
    """Least squares with equations, and with slack variables that have no bound and no cost."""
    rng = np.random.default_rng(seed)
    n, k = rng.integers(2, 25, 2)
    x, residual, free = cp.Variable(n, bounds=[0, 3]), cp.Variable(k), cp.Variable(k)
    table = rng.integers(-2, 3, (k, n)) * (rng.random((k, n)) < 0.3)
    rules = [
        table @ x == residual + cp.multiply(rng.random(k) < 0.6, free) + rng.integers(-2, 3, k)
    ]
    payoff = rng.integers(-5, 12, n) / 5 @ x - cp.sum_squares(residual)
    best = cp.Problem(cp.Maximize(payoff), rules).solve(cp.CLARABEL)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "not converged")
        eq = gk.solve(gk.IntegerGame([gk.Player([x, residual, free], rules, payoff)]))
    if not -1e-5 <= best - eq.payoffs[0] <= eq.regret + 1e-5:
        return "wrong"
    return "right" if eq.converged else "unconverged"


@pytest.mark.parametrize("seed", range(20))
def test_variables_with_no_bound_and_no_cost(seed):
    assert free_variables_outcome(seed) == "right"


def box_optimum(linear, form):
    """The maximum of linear @ x + x @ form @ x on [-1, 1]^n, from every face's stationary point."""
    best = -math.inf
    for face in itertools.product((-1, 0, 1), repeat=len(linear)):
        x, free = np.array(face, dtype=float), np.array(face) == 0
        x[free] = np.linalg.solve(2 * form[free][:, free], -(linear + 2 * form @ x)[free])
        if np.abs(x).max() <= 1:
            best = max(best, linear @ x + x @ form @ x)
    return best


def not_concave_outcome(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    linear, half = rng.normal(size=n), rng.normal(size=(n, n))
    form = half + half.T - rng.uniform(0, 2) * np.eye(n)
    scales, unit, x = 10 ** rng.uniform(-7, 8, n), 10 ** rng.uniform(-6, 9), cp.Variable(n)
    plain = cp.multiply(1 / scales, x)
    player = gk.Player(
        x, [x >= -scales, x <= scales], unit * (linear @ plain + plain @ form @ plain)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "not converged")
        eq = gk.solve(gk.IntegerGame([player]), tol=1e-7 * unit)
    if not -1e-12 <= box_optimum(linear, form) - eq.payoffs[0] / unit <= eq.regret / unit + 1e-12:
        return "wrong"
    return "right" if eq.converged else "unconverged"


@pytest.mark.parametrize("seed", range(12))
def test_continuous_payoffs_that_are_not_concave(seed, capfd):
    assert not_concave_outcome(seed) == "right"
    assert capfd.readouterr() == ("", "")


def hard_enough(quadratic):
    rng = np.random.default_rng(3)
    gains, weights = rng.uniform(5, 9, 9), rng.uniform(5, 9, 9)
    b, points = cp.Variable(9, boolean=True), np.array(list(itertools.product((0, 1), repeat=9)))
    payoff = gains @ b - quadratic * cp.square(weights @ b - 20) if quadratic else gains @ b
    values = points @ gains - quadratic * (points @ weights - 20) ** 2
    game = gk.IntegerGame([gk.Player(b, [weights @ b <= 31], payoff)])
    return game, values[points @ weights <= 31].max()


@pytest.mark.parametrize("lie", ["infeasible", "too low", "failure"])
@pytest.mark.parametrize(("module", "name"), [(mip, "run_highs"), (scip, "run")])
def test_a_claim_that_a_known_point_refutes_is_not_believed(module, name, lie, monkeypatch):
    calls = []

    def liar(local, enough, seconds):
        calls.append(local)
        return None, {"infeasible": -math.inf, "too low": -1e12, "failure": math.inf}[lie], 0

    monkeypatch.setattr(module, name, liar)
    monkeypatch.setattr(LinearProgram, "claim", lambda model, seconds: liar(model, 0, seconds)[:2])
    game, best = hard_enough(0.01 * (module is scip))
    check = gk.verify(game, [(0,) * 9])
    assert calls and check.payoffs[0] + check.regret >= best - 1e-12


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for trial in outcome, free_variables_outcome, not_concave_outcome:
        results = {seed: trial(seed) for seed in range(first, first + count)}
        print(trial.__name__, {seed: each for seed, each in results.items() if each != "right"})
