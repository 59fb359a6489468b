"""The oracle of a cvxpy model, beside a bare HiGHS model that is kept between calls."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import highspy
import numpy as np

import gamekit as gk
from benchmarks.shapes import SHAPES, Variables
from gamekit.backends import search
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

CALLS, REPEATS = 30, 3
SIZES = {"several_budgets": 30, "committee": 24, "prices": 300, "time_windows": 30, "orders": 40}
USUAL_SIZE = 100


def bare_highs(program: Program) -> Callable[[Array], Array]:
    """Each call changes the costs and solves the LP, and then the MILP if that is fractional."""
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    n, matrix = len(program.linear), program.matrix
    highs.addVars(n, program.lower, program.upper)
    sides = program.row_lower, program.row_upper
    highs.addRows(matrix.shape[0], *sides, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    columns = np.arange(n, dtype=np.int32)
    integer, continuous = program.integer.astype(np.uint8), np.zeros(n, dtype=np.uint8)

    def maximize(direction: Array) -> Array:
        highs.changeColsCost(n, columns, program.linear + direction)
        highs.run()
        x = np.array(highs.getSolution().col_value)
        if np.abs(x - x.round())[program.integer].max(initial=0) > 1e-6:
            highs.changeColsIntegrality(n, columns, integer)
            highs.run()
            x = np.array(highs.getSolution().col_value)
            highs.changeColsIntegrality(n, columns, continuous)
        return x

    return maximize


def timed(maximize: Callable[[Array], Any], directions: Array) -> tuple[float, list[Any]]:
    """CPU seconds for a call, on average, and the answers."""
    began = time.process_time()
    answers = [maximize(direction) for direction in directions]
    return (time.process_time() - began) / len(directions), answers


def measured(shape: Any, seed: int) -> dict[str, Any]:
    rng, new = np.random.default_rng(seed), Variables()
    constraints, payoff, _ = shape(rng, SIZES.get(shape.__name__, USUAL_SIZE), new)
    space: Any = gk.IntegerGame([gk.Player(new.all, constraints, payoff)]).spaces[0]
    program = space.program
    directions = np.abs(program.linear) * rng.uniform(-0.5, 0.5, (CALLS, space.dim))
    solvers: dict[str, Callable[[Array], Any]] = {
        "gamekit": space.maximize,
        "baseline": bare_highs(program),
        "careful": lambda d: search.maximize(program.changed(linear=program.linear + d)).values,
    }
    row: dict[str, Any] = {"game": shape.__name__.replace("_", " "), "variables": space.variables}
    values = {}
    for name, maximize in list(solvers.items()) * REPEATS:
        seconds, answers = timed(maximize, directions)
        points = list(map(space.embed, answers)) if name == "gamekit" else answers
        values[name] = ((program.linear + directions) * points).sum(axis=1)
        row[name] = {"seconds": min(seconds, row.get(name, {}).get("seconds", seconds))}
    for name in solvers:
        agrees = np.allclose(values[name], values["careful"], rtol=1e-6, atol=1e-4)
        row[name]["status"] = "solved" if agrees else "wrong"
    return row


def oracle_calls(seed: int = 100) -> Iterator[dict[str, Any]]:
    return (measured(shape, seed) for shape in SHAPES)
