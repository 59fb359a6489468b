"""Chapter "Integer programming games": the feasible points of a mixed-integer program.

The oracle is a general solver.
"""

from typing import Any

import numpy as np

from gamekit.backends import search
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError, OutOfTime, Stopped
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Infeasible, Program, Unbounded


class ProgramSpace:
    """A space whose strategies are the solutions of `program`, as `decode` writes them."""

    program: Program
    name = "this player"
    continuous = False
    error = 0.0  # how far the last answer may fall short, with rounding and solvers' tolerances
    magnitude = 0.0  # the size of the terms that the last answer was worth
    _last: Array | None = None

    def decode(self, values: Array) -> Any:
        raise NotImplementedError

    def maximize(self, direction: Array) -> Any:
        return self.decode(self._solve(direction))

    def _solve(self, direction: Array, start: Array | None = None) -> Array:
        program = self.program
        added = np.pad(
            np.asarray(direction, dtype=float), (0, len(program.linear) - len(direction))
        )
        try:
            found = search.maximize(
                program.changed(linear=program.linear + added), clock.oracle_allowance(), start
            )
        except Infeasible:
            raise GameError(f"{self.name} has no feasible strategy") from None
        except Unbounded:
            raise GameError(
                f"{self.name} has an unbounded best response: her payoff grows without limit"
            ) from None
        except Stopped as stop:
            if self._last is None:
                cause = stop if isinstance(stop, OutOfTime) else describe_numbers(program)
                raise GameError(f"no feasible strategy of {self.name} was found: {cause}") from None
            self.error = np.inf  # the last answer is still feasible, but proves nothing
            return self._last
        # Her own gains and the direction may have cancelled, and their rounding error has not.
        cancelled = (
            np.abs(program.linear) + np.abs(added) - np.abs(program.linear + added)
        ) @ np.abs(found.values)
        self._last, self.magnitude = found.values, found.size + float(cancelled)
        self.error = found.gap + float(ROUNDING / 2 * cancelled if found.gap else 0)
        return self._last


def describe_numbers(program: Program) -> str:
    numbers = np.abs(np.r_[program.matrix.data, program.row_lower, program.row_upper])
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    return (
        f"the coefficients of her constraints run from {numbers.min(initial=np.inf):g} to "
        f"{numbers.max(initial=0):g}, and floating point could not meet them all"
    )


class IntegerPoints(ProgramSpace):
    """A strategy lists the first `variables` variables. The others are fixed, or are helpers."""

    def __init__(self, program: Program, name: str, variables: int | None = None) -> None:
        self.program, self.name, self.dim = program, name, len(program.linear)
        self.variables = self.dim if variables is None else variables
        self.continuous = not program.integer[: self.variables].all()

    def embed(self, point: Any) -> Array:
        return self.program.lift(np.concatenate([point, self.program.lower[self.variables :]]))

    def own(self, point: Any) -> float:
        return self.program.objective(self.embed(point))

    def encode(self, point: Any) -> Array:
        return self.embed(point)

    def improve(self, point: Any, direction: Array) -> Any:
        return self.decode(self._solve(direction, self.encode(point)))

    def decode(self, values: Array) -> tuple[float, ...]:
        pairs = zip(values[: self.variables].tolist(), self.program.integer, strict=False)
        return tuple(round(value) if whole else value for value, whole in pairs)

    def check(self, point: Any) -> tuple[float, ...]:
        point = inputs.numbers("strategy", point, (self.variables,))
        return self.decode(
            self.program.check(np.append(point, self.program.lower[self.variables :]))
        )
