"""The baseline for `best_pure`: the chapter's loop, with a new MILP search in each round.

It is for games of binaries. To be a fair baseline it first cuts the LP relaxation, and it also cuts
off the runners-up that each search meets.
"""

import numpy as np

from gamekit.algorithms.planner_loop import Planner, equilibrium_inequality, planner_loop
from gamekit.backends.joint import JointProgram
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.run import Run
from gamekit.core.spaces import Strategy

TOL = 1e-6
RELAXED_ROUNDS = 30
# A cut that is broken by less than this share of its largest entry is shallow.
WORTHWHILE = 1e-4
# The cuts are dense, so HiGHS's strong branching and its own cuts cost more than they save.
OPTIONS = {
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_improving_solution_save": True,
}


class TunedPlanner(Planner):
    def __init__(self, joint: JointProgram, weights: Array) -> None:
        super().__init__(joint, weights)
        self.runners_up: list[Array] = []
        columns = np.arange(len(joint.program.linear))
        self.model.set_options(**OPTIONS)
        self.model.set_integer(columns, False)
        for _ in range(RELAXED_ROUNDS):
            if (z := self.model.solve()) is None or not self.cut_off(z):
                break
        self.model.set_integer(columns)

    def propose(self) -> Array | None:
        for z in self.runners_up:
            self.cut_off(z)
        proposal = super().propose()
        met = self.model.highs.getSavedMipSolutions()
        self.runners_up = [np.array(found.col_value) for found in met[:-1]]
        return proposal

    def cut_off(self, z: Array) -> bool:
        joint, broken = self.joint, False
        for p, space in enumerate(joint.spaces):
            reply = space.maximize(joint.game.direction(p, joint.means(z)))
            row, least = equilibrium_inequality(joint, p, reply)
            if row @ z < least - TOL - WORTHWHILE * largest_entry(row):
                self.cut(p, reply, TOL)
                broken = True
        return broken


def best_pure(game: Game) -> list[Strategy] | None:
    planner = TunedPlanner(JointProgram(game, "the baseline"), np.ones(len(game.spaces)))
    return next(planner_loop(Run(game, TOL), planner), None)
