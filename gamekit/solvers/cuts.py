"""Chapter "Which equilibrium?": inequalities that every pure equilibrium meets."""

import numpy as np

from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.programs import DRIFT
from gamekit.core.spaces import Maximal, ask, embed, offers, own
from gamekit.solvers.joint import JointProgram
from gamekit.solvers.proposals import softened
from gamekit.solvers.run import NashRun
from gamekit.solvers.swaps import Swaps

# A cut that is broken by less than this share of its largest entry is shallow.
WORTHWHILE = 1e-5
# The most swaps that one player adds in a round.
MOST_SWAPS = 5
# A kind of cut that has lately found nothing is still tried this often.
LEAST_CHANCE = 0.05

Rows = tuple[Array, Array]  # of cuts ``rows @ z >= least``


class Cuts:
    def __init__(self, joint: JointProgram, payoffs: Array, run: NashRun, size: float) -> None:
        """`payoffs[p] @ z` is what p earns, apart from a constant. `size` is for `softened`."""
        self.joint, self.payoffs, self.run = joint, payoffs, run
        self.size = size
        self.swaps = [Swaps(joint, p) for p in range(len(payoffs))]
        self.reactions = [cross.T.tocsr() for cross in joint.cross]
        self.kinds = self.against_best_response, self.against_swaps, self.against_unused_room
        self.success = np.ones((len(self.kinds), len(payoffs)))  # lately, as a share of the tries

    def against_best_response(self, p: int, z: Array) -> Rows:
        """Whatever the others do, p earns at least what this reply to z would earn."""
        joint, space = self.joint, self.joint.spaces[p]
        reply = ask(space, self.run.game.direction(p, joint.means(z)))
        vector = np.zeros(joint.variables)
        vector[joint.offsets[p] : joint.offsets[p] + space.dim] = embed(space, reply)
        row = self.payoffs[p].copy()
        row[: joint.variables] -= self.reactions[p] @ vector
        row = softened(row, joint, self.size)
        least = own(space, reply) - space.program.constant
        unit = largest_entry(row)
        least = (least - self.run.tol - DRIFT * (abs(least) + abs(space.program.constant))) / unit
        count = int(row @ z / unit < least - WORTHWHILE)
        return row[None][:count] / unit, np.full(count, least)

    def against_swaps(self, p: int, z: Array) -> Rows:
        return self.swaps[p].broken(z, self.run.tol, MOST_SWAPS, self.run.rng)

    def against_unused_room(self, p: int, z: Array) -> Rows:
        space, first = self.joint.spaces[p], self.joint.offsets[p]
        unmet = space.unmet(z[first : first + space.dim]) if offers(space, Maximal) else []
        rows = np.zeros((len(unmet), len(z)))
        for row, columns in zip(rows, unmet, strict=True):
            row[first + columns] = 1
        return rows, np.ones(len(rows))

    def broken_by(self, z: Array, thorough: bool) -> Rows:
        """Unless `thorough`, time goes to the kinds of cut that have lately been found."""
        found = [(np.zeros((0, len(z))), np.zeros(0))]
        for (kind, p), success in np.ndenumerate(self.success):
            if thorough or self.run.rng.random() < max(2 * success, LEAST_CHANCE):
                found.append(self.kinds[kind](p, z))
                self.success[kind, p] += (bool(len(found[-1][1])) - success) / 10
        rows, least = zip(*found, strict=True)
        return np.vstack(rows), np.concatenate(least)
