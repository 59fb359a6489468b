"""Chapter "Which equilibrium?": a planner proposes profiles, and each objection becomes a cut.

This is the Zero Regrets algorithm of Dragotto and Scatamacchia (2023), continued after each
equilibrium. The first that it finds is the best.

1. Find a proposal of the highest value that meets all cuts and exclusions. If there is none, stop.
2. Ask each player's oracle for a best response to it.
3. For each player who gains, add the cut that her best response gives.
4. If nobody gains, output the proposal. Exclude it, and go to step 1.

In a stag hunt, both hunt the stag or both hunt hares. Matching pennies has no pure equilibrium:

>>> import gamekit as gk
>>> def listed(game):
...     planner = Planner(JointProgram(game, "the example"), weights=np.ones(2))
...     return list(planner_loop(Run(game), planner))
>>> listed(gk.MatrixGame([[4, 0], [3, 3]], [[4, 3], [0, 3]]))
[[0, 0], [1, 1]]
>>> listed(gk.MatrixGame([[1, -1], [-1, 1]]))
[]
"""

from collections.abc import Iterator

import numpy as np

from gamekit.backends.joint import JointProgram
from gamekit.backends.lp import LinearProgram
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.run import Run
from gamekit.core.spaces import Strategy, embed, own
from gamekit.core.strategies import pure

# HiGHS ignores differences below 1e-9, so the largest term of the value is scaled to this.
VALUE_SCALE = 1e4


def planner_loop(run: Run, planner: "Planner") -> Iterator[list[Strategy]]:
    """Every pure equilibrium, from the highest value down."""
    while (proposal := planner.propose()) is not None:  # Step 1
        strategies = planner.joint.decode(proposal)
        deviations = run.step("planner", tuple(map(pure, strategies)))  # Step 2
        for p, reply in deviations:  # Step 3
            planner.cut(p, reply, run.tolerance.largest)
        if not deviations:  # Step 4
            yield strategies
        planner.exclude(proposal)  # even after a cut, which may be too shallow for the solver


def equilibrium_inequality(joint: JointProgram, p: int, reply: Strategy) -> tuple[Array, float]:
    """``row @ z >= least`` says that at the profile z, player p earns at least what `reply` would.

    `joint` holds every player's variables and their products, so p's payoff is linear in z.
    """
    space, first = joint.spaces[p], joint.offsets[p]
    vector = np.zeros(joint.variables)
    vector[first : first + space.dim] = embed(space, reply)
    row = joint.payoffs[p].copy()
    row[: joint.variables] -= joint.reactions[p] @ vector
    return row, own(space, reply) - space.program.constant


class Planner:
    """The planner's integer program, for a game of binary variables. It is solved afresh."""

    def __init__(self, joint: JointProgram, weights: Array) -> None:
        self.joint, program, gains = joint, joint.program, weights @ joint.payoffs
        gains = VALUE_SCALE * gains / largest_entry(gains)
        self.model = LinearProgram(gains, program.lower, program.upper)
        self.model.add_rows(program.matrix, *program.sides)
        self.model.set_integer(np.arange(len(gains)))

    def propose(self) -> Array | None:
        z = self.model.solve()
        return None if z is None else z.round()

    def cut(self, p: int, reply: Strategy, tol: float) -> None:
        row, least = equilibrium_inequality(self.joint, p, reply)
        unit = largest_entry(row)
        self.model.add_rows(row[None] / unit, lower=(least - tol) / unit)

    def exclude(self, proposal: Array) -> None:
        choices = np.arange(self.joint.variables)
        self.model.exclude(choices, proposal[choices])
