"""Chapter "Integer programming games": the feasible points of a mixed-integer program.

The oracle is a general solver.
"""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamekit.backends import search
from gamekit.backends.plain import PlainSolver, plain_solver
from gamekit.backends.products import linearized
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError, NoBestResponse, OutOfTime, Stalled, Stopped
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Broken, Helper, Infeasible, Program, Unbounded, Wording

# With hidden variables an embedding takes a solver, so up to this many are remembered.
MOST_EMBEDDINGS = 10_000


@dataclass(frozen=True)
class Kept:
    """A solver's last basis breaks ties. So it serves one solve, in one thread."""

    user: Any = None
    solver: PlainSolver | None = None

    def __reduce__(self) -> Any:
        """A copy of a space, as in another process, loads its own."""
        return Kept, ()


class ProgramSpace:
    """A space whose strategies are the solutions of `program`, as `decode` writes them."""

    program: Program
    name = "this player"
    continuous = False
    error = 0.0  # how far the last answer may fall short, with rounding and solvers' tolerances
    magnitude = 0.0  # the size of the terms that the last answer was worth
    _last: Array | None = None
    _kept = Kept()

    def decode(self, values: Array) -> Any:
        raise NotImplementedError

    def maximize(self, direction: Array) -> Any:
        return self.decode(self._solve(direction))

    def _solve(self, direction: Array, start: Array | None = None) -> Array:
        program, gains = self.program, self.program.linear.astype(float)
        gains[: len(direction)] += direction
        try:
            found = self._best_point(gains, start)
        except Infeasible:
            raise GameError(f"{self.name} has no feasible strategy") from None
        except Unbounded:
            raise NoBestResponse(
                f"{self.name} has an unbounded best response: against what the others play at this "
                "step, her payoff grows without limit. An equilibrium may exist all the same. To "
                "find it, give her variables bounds that are wide enough not to bind there"
            ) from None
        except Stopped as stop:
            if self._last is None:
                cause = stop if isinstance(stop, OutOfTime) else describe_numbers(program)
                raise GameError(f"no feasible strategy of {self.name} was found: {cause}") from None
            self.error = np.inf  # the last answer is still feasible, but proves nothing
            return self._last
        # Her own gains and the direction may have cancelled, and their rounding error has not.
        terms = np.abs(program.linear) + np.abs(gains - program.linear)
        cancelled = float((terms - np.abs(gains)) @ np.abs(found.values))
        self._last, self.magnitude = found.values, found.size + cancelled
        self.error = found.gap + (float(ROUNDING / 2 * cancelled) if found.gap else 0.0)
        return found.values

    def _best_point(self, gains: Array, start: Array | None) -> search.Solution:
        """By the plain solver if it can, and otherwise by the careful search, while time lasts."""
        began, seconds = time.monotonic(), clock.oracle_allowance()
        solver = self._plain_solver() if seconds > 0 else None

        def left() -> float:
            return max(began + seconds - time.monotonic(), 0)

        found, bound = None, math.inf
        if solver is not None:
            kept, self._kept = self._kept, Kept()  # a solver that an exception leaves is not kept
            with suppress(OutOfTime):
                found = solver.maximize(gains, left())
                self._kept = kept
            if found is not None:
                return found
            bound = solver.bound + self.program.constant
        program = self.program.changed(linear=gains)
        with suppress(OutOfTime):
            found = search.maximize(program, left(), start) if left() else None
        if found is not None and left():
            return found

        # The time is up. Any feasible point is an answer, with a bound on what it misses.
        known = [x for x in (start, self._last) if x is not None]
        if found is not None:
            known.append(found.values)
            bound = min(bound, program.objective(found.values) + found.gap)
        if not known:
            spent = time.monotonic() - began
            known.append(search.any_point(program, clock.first_strategy_allowance() - spent))
        return search.best_known(program, known, bound)

    def _plain_solver(self) -> PlainSolver | None:
        kept, user = self._kept, (clock.current_solve(), threading.get_ident())
        if kept.user != user:
            kept = self._kept = Kept(user, plain_solver(self.program))
        return kept.solver


def describe_numbers(program: Program) -> str:
    numbers = np.abs(np.r_[program.matrix.data, program.row_lower, program.row_upper])
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    return (
        f"the coefficients of her constraints run from {numbers.min(initial=np.inf):g} to "
        f"{numbers.max(initial=0):g}, and floating point could not meet them all"
    )


class IntegerPoints(ProgramSpace):
    """A strategy lists the first `variables` variables. The others follow from those.

    A direction may put a value on the `products`, so the oracle writes them as linear constraints.
    """

    def __init__(
        self,
        program: Program,
        name: str,
        variables: int | None = None,
        products: Sequence[Helper] = (),
    ) -> None:
        self.program, self.name, self.dim = program, name, len(program.linear)
        self.variables = self.dim if variables is None else variables
        self.continuous = not program.integer[: self.variables].all()
        self.wording = Wording()
        self._embeddings: dict[tuple[float, ...], Array] = {}
        self._wider = IntegerPoints(linearized(program, products), name) if products else None

    def embed(self, point: Any) -> Array:
        program = self.program
        rest = np.clip(0, program.lower[self.variables :], program.upper[self.variables :])
        if program.definitions is None:
            return program.lift(np.concatenate([point, rest]))
        if (key := tuple(point)) not in self._embeddings:
            if len(self._embeddings) == MOST_EMBEDDINGS:
                self._embeddings.clear()
            try:
                self._embeddings[key] = search.completed(program, np.concatenate([point, rest]))
            except (Infeasible, Stalled):
                raise GameError(
                    f"a function in the model of {self.name} has no value at {inputs.show(point)}"
                ) from None
        return self._embeddings[key].copy()

    def _best_point(self, gains: Array, start: Array | None) -> search.Solution:
        if (wider := self._wider) is None:
            return super()._best_point(gains, start)
        found = wider._best_point(np.pad(gains, (0, wider.dim - self.dim)), None)
        wider._last = found.values
        return found._replace(values=found.values[: self.dim])

    def _solve(self, direction: Array, start: Array | None = None) -> Array:
        values = super()._solve(direction, start)
        if self.program.definitions is not None:  # a second program sets the hidden variables
            again = self.embed(self.decode(values))
            loss = self.program.objective(values) - self.program.objective(again)
            self.error += max(loss + float(direction @ (values - again)), 0.0)
        return values

    def own(self, point: Any) -> float:
        return self.program.objective(self.embed(point))

    def encode(self, point: Any) -> Array:
        return self.embed(point)

    def improve(self, point: Any, direction: Array) -> Any:
        return self.decode(self._solve(direction, self.encode(point)))

    def decode(self, values: Array) -> tuple[float, ...]:
        pairs = zip(values[: self.variables].tolist(), self.program.integer.tolist(), strict=False)
        return tuple([round(value) if whole else value for value, whole in pairs])

    def check(self, point: Any) -> tuple[float, ...]:
        point = inputs.numbers("strategy", point, (self.variables,))
        x = self.embed(self.decode(point))
        x[: self.variables] = point
        try:
            return self.decode(self.program.check(x))
        except Broken as fault:
            raise GameError(self.wording.explain(fault, x)) from None
