"""A scaled quadratic program in SCIP. Nothing that SCIP prints or raises escapes."""

import contextlib
import io
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from gamekit.backends.curvature import blocks
from gamekit.core import clock
from gamekit.core.errors import OutOfTime
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

# On rows and on reduced costs. Any tighter, and SCIP's LP solver writes to standard error.
TOLERANCE = 1e-7
# A square is passed as this times a smaller square, so that its tangents have moderate slopes.
SQUARE_WEIGHT = 1e3
# No coefficient inside a square is larger. A smaller square only raises the bound.
STEEPEST = 1e4
# SCIP closes in on a continuous optimum that is not concave ever more slowly, so it stops this far
# short. That is about a millionth of the objective, and a smaller box then does the rest.
ROUGH_GAP = 1.0

PARAMETERS = {
    "numerics/feastol": TOLERANCE,
    "numerics/dualfeastol": TOLERANCE,
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/freq": -1,
    "nlp/disable": True,
    "misc/catchctrlc": False,
}
# SCIP's error messages go through one hook for the whole process.
ONE_AT_A_TIME = threading.Lock()


def build(model: Any, local: Program, must_stop: Callable[[], bool]) -> list[Any]:
    """Raises `OutOfTime` once it `must_stop`."""
    import pyscipopt

    def finite(bound: float) -> float | None:
        return float(bound) if abs(bound) < 1e19 else None

    def combined(variables: Any, factors: Array) -> Any:
        if must_stop():
            raise OutOfTime
        pairs = zip(variables, factors.tolist(), strict=True)
        return pyscipopt.quicksum(factor * x[j] for j, factor in pairs if factor)

    x = [
        model.addVar(lb=finite(low), ub=finite(high), vtype="I" if whole else "C")
        for low, high, whole in zip(local.lower, local.upper, local.integer, strict=True)
    ]
    matrix = local.matrix
    for i, sides in enumerate(zip(local.row_lower, local.row_upper, strict=True)):
        row, (low, high) = slice(matrix.indptr[i], matrix.indptr[i + 1]), map(finite, sides)
        if low is not None or high is not None:
            total = combined(matrix.indices[row], matrix.data[row])
            model.addCons(pyscipopt.ExprCons(total, lhs=low, rhs=high))
    losses = []
    for block in blocks(local.quadratic, local.lower < local.upper):
        if block.squares is None:
            halves = zip(block.variables, block.matrix / (2 * SQUARE_WEIGHT), strict=True)
            form = pyscipopt.quicksum(x[j] * combined(block.variables, row) for j, row in halves)
            losses.append(model.addVar(lb=None))
            model.addCons(form <= losses[-1])
            if not local.integer[block.variables].all():
                model.setParam("limits/absgap", max(ROUGH_GAP, model.getParam("limits/absgap")))
            continue
        for factors in block.squares / math.sqrt(2 * SQUARE_WEIGHT):
            # One epigraph per square gives far tighter cuts than one for their sum.
            factors = factors * min(1, STEEPEST / np.abs(factors).max())
            inner = model.addVar(lb=None)
            losses.append(model.addVar(lb=0))
            model.addCons(inner == combined(block.variables, factors))
            model.addCons(inner * inner <= losses[-1])
    gains = combined(range(len(x)), local.linear)
    model.setObjective(gains - SQUARE_WEIGHT * pyscipopt.quicksum(losses), "maximize")
    return x


def listen(model: Any, interrupted: Callable[[], bool]) -> None:
    """Python sees Ctrl-C only while it runs, so have SCIP call back into it after each step."""
    import pyscipopt

    kinds = pyscipopt.SCIP_EVENTTYPE

    class Listener(pyscipopt.Eventhdlr):
        def eventinit(self) -> None:
            for kind in kinds.PRESOLVEROUND, kinds.LPEVENT, kinds.NODESOLVED, kinds.ROWADDEDLP:
                self.model.catchEvent(kind, self)

        def eventexec(self, _event: Any) -> None:
            if interrupted() and self.model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
                self.model.interruptSolve()

    model.includeEventhdlr(Listener(), "listener", "hears Ctrl-C")


def run(local: Program, enough: float, seconds: float) -> tuple[Array | None, float, int]:
    """The best point found, the bound that SCIP claims, and its effort."""
    deadline = time.monotonic() + seconds
    import pyscipopt  # slow to import, and most games never need it

    model = pyscipopt.Model()
    model.redirectOutput()  # to sys.stderr, where it can be caught
    model.hideOutput()
    model.setParams(PARAMETERS | {"limits/absgap": enough})
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    try:
        with clock.deferred_exceptions() as interrupted:
            listen(model, interrupted)
            with ONE_AT_A_TIME, contextlib.redirect_stderr(io.StringIO()):
                x = build(model, local, lambda: interrupted() or time.monotonic() > deadline)
                model.setParam("limits/time", np.clip(deadline - time.monotonic(), 0, 1e20))
                model.optimize()
        status, bound = model.getStatus(), model.getDualbound()
        if status not in ("optimal", "gaplimit", "timelimit") or model.isInfinity(abs(bound)):
            bound = -math.inf if status == "infeasible" else math.inf
        point = np.array([model.getVal(variable) for variable in x]) if model.getNSols() else None
        solving = model.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
        return point, bound, model.getNLPIterations() if solving else 0
    except OutOfTime:
        return None, math.inf, 0
    except Exception as error:
        if not str(error).startswith("SCIP"):  # its own errors have no class of their own
            raise
        return None, math.inf, 0
    finally:
        model.freeProb()
