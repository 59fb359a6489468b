"""Inequalities that every pure equilibrium meets."""

import numpy as np

from gamekit.algorithms.planner_loop import equilibrium_inequality
from gamekit.backends.joint import JointProgram
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.programs import DRIFT
from gamekit.core.run import Run
from gamekit.core.spaces import Maximal, ask, offers
from gamekit.engine.pure.planner_lp import softened
from gamekit.engine.pure.swap_cuts import Swaps

# A cut that is broken by less than this share of its largest entry is shallow.
WORTHWHILE = 1e-5
# The most swaps that one player adds in a round.
MOST_SWAPS = 5

Rows = tuple[Array, Array]  # of cuts ``rows @ z >= least``


class Cuts:
    """Finds cuts of three kinds that a point z of the planner's LP breaks."""

    def __init__(self, joint: JointProgram, run: Run, size: float) -> None:
        """`size` is that of the payoffs of some profile."""
        self.joint, self.run, self.size = joint, run, size
        self.swaps = [Swaps(joint, p) for p in range(len(joint.spaces))]
        self.kinds = self.against_best_response, self.against_swaps, self.against_unused_room

    def against_best_response(self, p: int, z: Array) -> Rows:
        """Whatever the others do, p earns at least what this reply to z would earn."""
        joint, space = self.joint, self.joint.spaces[p]
        reply = ask(space, self.run.game.direction(p, joint.means(z)))
        row, least = equilibrium_inequality(joint, p, reply)
        row = softened(row, joint, self.size)
        unit = largest_entry(row)
        rounding = DRIFT * (abs(least) + abs(space.program.constant))
        least = (least - self.run.tolerance.largest - rounding) / unit
        count = int(row @ z / unit < least - WORTHWHILE)
        return row[None][:count] / unit, np.full(count, least)

    def against_swaps(self, p: int, z: Array) -> Rows:
        return self.swaps[p].broken(z, self.run.tolerance.largest, MOST_SWAPS, self.run.rng)

    def against_unused_room(self, p: int, z: Array) -> Rows:
        space, first = self.joint.spaces[p], self.joint.offsets[p]
        unmet = space.unmet(z[first : first + space.dim]) if offers(space, Maximal) else []
        rows = np.zeros((len(unmet), len(z)))
        for row, columns in zip(rows, unmet, strict=True):
            row[first + columns] = 1
        return rows, np.ones(len(rows))

    def broken_by(self, z: Array) -> Rows:
        found = [kind(p, z) for kind in self.kinds for p in range(len(self.swaps))]
        rows, least = zip(*found, strict=True)
        return np.vstack(rows), np.concatenate(least)
