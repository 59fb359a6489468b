"""Chapter "Which equilibrium?": best-response dynamics, as a quick source of equilibria.

They need not converge. When they do, the equilibrium lets the planner drop every worse proposal.
"""

from functools import partial

import numpy as np

from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.spaces import Strategy, ask, embed, own
from gamekit.core.strategies import average
from gamekit.solvers.best_pure import Pool
from gamekit.solvers.joint import JointProgram

# Each player gets this many turns before a start is given up.
MOST_TURNS = 8


class Dynamics:
    def __init__(self, pool: Pool, joint: JointProgram) -> None:
        self.pool, self.joint, self.rng = pool, joint, pool.run.rng
        self.met: set[int] = set()

    def start_near(self, z: Array, count: int) -> None:
        """From the proposal itself, then from points between it and the best equilibrium so far."""
        proposal = z[: self.joint.variables]
        self.follow(self.joint.means(proposal))
        for _ in range(count - 1):
            self.follow(self.joint.means(self.blend(proposal)))

    def blend(self, proposal: Array) -> Array:
        joint = self.joint
        if not self.pool.waiting:
            bounds = joint.program.lower[: len(proposal)], joint.program.upper[: len(proposal)]
            return np.clip(proposal + self.rng.normal(0, 0.2, len(proposal)), *bounds)
        profile = self.pool.waiting[0][-1].answer
        point = np.concatenate(list(map(partial(average, embed), joint.spaces, profile)))
        different = np.flatnonzero(np.abs(point - proposal) > 0.01)
        for j in self.rng.permutation(different)[: self.rng.integers(1, 4)]:
            # Variables that are multiplied together move together.
            group = np.r_[j, joint.second[joint.first == j], joint.first[joint.second == j]]
            point[group] = proposal[group]
        return point

    def follow(self, means: list[Array]) -> None:
        run, spaces = self.pool.run, self.joint.spaces
        players, content = len(spaces), 0
        strategies: dict[int, Strategy] = {}
        first = int(self.rng.integers(players))
        for turn in range(first, first + MOST_TURNS * players):
            clock.tick()
            p = turn % players
            space, direction = spaces[p], run.game.direction(p, means)
            reply = ask(space, direction)
            vector = embed(space, reply)
            if (
                p in strategies
                and own(space, reply) + direction @ vector
                <= own(space, strategies[p]) + direction @ means[p] + run.tol
            ):
                content += 1
            else:
                strategies[p], means[p], content = reply, vector, 1
            if content == players:
                value = sum(
                    weight
                    * (own(spaces[k], strategies[k]) + run.game.direction(k, means) @ means[k])
                    for k, weight in enumerate(self.pool.weights)
                )
                if value > self.pool.best_value:
                    self.pool.consider([strategies[k] for k in range(players)], "best responses")
                return
            state = hash((p, content, *(mean.tobytes() for mean in means)))
            if state in self.met:  # in a cycle, or on a path that was followed before
                return
            self.met.add(state)
