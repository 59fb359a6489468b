"""Chapter "Which equilibrium?": a planner whose proposals have to survive the players' cuts.

The cuts are the equilibrium inequalities of Dragotto and Scatamacchia. The chapter solves the
planner's integer program afresh in each round. Here there is one tree of branch and bound for all
rounds, and its fractional proposals are cut too.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from gamekit.core.inputs import Array
from gamekit.solvers.best_pure import Pool
from gamekit.solvers.cuts import Cuts
from gamekit.solvers.dynamics import Dynamics
from gamekit.solvers.joint import JointProgram
from gamekit.solvers.proposals import Proposal, ProposalLP

# Rounds of cuts on a fractional proposal: at the root, unless they stop helping, and further down.
ROOT_ROUNDS, NODE_ROUNDS = 100, 2
# The root's rounds stop after this many that each lower its bound by less than this share.
IDLE_ROUNDS, IDLE_SHARE = 3, 3e-5
# Best-response dynamics start this often from the root's proposal, then from one node in so many.
FIRST_STARTS, START_EVERY = 10, 5
# A binary variable this near 0 or 1 is whole.
WHOLE = 1e-7


@dataclass(order=True)
class Node:
    """The proposals whose deciding variables lie within these bounds."""

    priority: float  # minus the bound on their value
    age: int
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)
    branch: tuple[int, int, float] | None = field(compare=False)  # variable, value, and distance


class Planner:
    def __init__(self, pool: Pool, joint: JointProgram, only_best: bool) -> None:
        self.pool, self.only_best = pool, only_best
        self.lp = ProposalLP(joint, pool.weights, pool.size)
        self.cuts = Cuts(joint, self.lp.payoffs, pool.run, pool.size)
        self.dynamics = Dynamics(pool, joint)
        self.branching = Branching(self.lp)
        self.ages, self.visits = itertools.count(0, -1), 0
        self.nodes = [Node(-math.inf, next(self.ages), *self.lp.first_bounds, None)]
        self.next: Node | None = None  # following one child at once meets whole proposals sooner
        self.resolution = self.lp.resolution

    @property
    def bound(self) -> float:
        nodes = self.nodes[:1] + ([self.next] if self.next else [])
        return max((-node.priority for node in nodes), default=-math.inf)

    def is_promising(self, value: float) -> bool:
        return value > self.pool.best_value + self.resolution

    def advance(self) -> None:
        node = self.next = self.next or heapq.heappop(self.nodes)
        self.visits += 1
        self.lp.restrict(node.lower, node.upper)
        children = self.visit(node)
        self.next = (
            children.pop() if children and self.is_promising(-children[-1].priority) else None
        )
        for child in children:
            heapq.heappush(self.nodes, child)

    def visit(self, node: Node) -> list[Node]:
        """The nodes that replace this one, with the likeliest last."""
        lp, is_root = self.lp, self.visits == 1
        rounds, idle = ROOT_ROUNDS if is_root else NODE_ROUNDS, 0
        for count in itertools.count():
            # Step 1: the best proposal that the cuts so far allow.
            before = -node.priority
            proposal = lp.solve()
            value = -math.inf if proposal is None else proposal.value
            if node.branch is not None:
                self.branching.learn(*node.branch, before - value, before - self.pool.best_value)
            node.priority, node.branch = -min(before, lp.rounded_down(value)), None
            if proposal is None:
                return []
            if not self.is_promising(-node.priority):
                return [] if self.only_best else [node]

            # Step 2: ask the oracles. Best responses often lead from a proposal to an equilibrium.
            is_whole = np.abs(proposal.choices - proposal.choices.round()).max(initial=0) <= WHOLE
            if is_whole and (strategies := lp.strategies(proposal)) is not None:
                self.pool.consider(strategies, "planner")
            if is_root or is_whole or (count == 0 and self.visits % START_EVERY == 0):
                self.dynamics.start_near(proposal.z, 1 if count else 2)

            # Step 3: cut the proposal off. A whole proposal has been dealt with, so it has to go.
            idle = idle + 1 if before - value <= IDLE_SHARE * abs(value) else 0
            if not is_whole and (count >= rounds or idle > IDLE_ROUNDS):
                break
            rows, least = self.cuts.broken_by(proposal.z, thorough=is_root or is_whole)
            if len(least):
                lp.add_cuts(rows, least)
            elif is_whole:
                lp.exclude(proposal)
            else:
                break
        assert proposal is not None
        if is_root:
            self.dynamics.start_near(proposal.z, FIRST_STARTS)
        return self.split(node, proposal)

    def split(self, node: Node, proposal: Proposal) -> list[Node]:
        lower, upper = node.lower, node.upper
        spare = proposal.value - self.pool.best_value
        if self.only_best:  # a variable whose change costs more than is to spare keeps its value
            stays = proposal.costs > spare + self.resolution
            lower, upper = np.where(stays, proposal.choices.round(), [lower, upper])
        j, children = self.branching.choose(proposal, node.lower, node.upper, spare), []
        for value in sorted((0, 1), key=lambda value: -abs(value - proposal.choices[j])):
            bounds = lower.copy(), upper.copy()
            bounds[0][j] = bounds[1][j] = value
            branch = j, value, abs(value - proposal.choices[j])
            children.append(Node(node.priority, next(self.ages), *bounds, branch))
        return children


class Branching:
    """Chooses a variable by how far the bound fell, per unit, when it was fixed before."""

    def __init__(self, lp: ProposalLP) -> None:
        self.lp, self.largest_fall = lp, 3 * lp.largest_gain
        count = len(lp.deciding)
        self.falls, self.trials = (
            np.full((2, count), lp.largest_gain / 30),
            np.full((2, count), 0.3),
        )

    def learn(self, j: int, value: int, distance: float, fall: float, spare: float) -> None:
        self.falls[value, j] += max(min(fall, spare, self.largest_fall), 0) / distance
        self.trials[value, j] += 1

    def scores(self, choices: Array) -> Array:
        down, up = self.falls / self.trials * [choices, 1 - choices]
        return np.where(np.minimum(choices, 1 - choices) > WHOLE, down * up, -1)

    def choose(self, proposal: Proposal, lower: Array, upper: Array, spare: float) -> int:
        scores = self.scores(proposal.choices)
        for j in np.argsort(-scores)[:6].tolist():
            if scores[j] >= 0 and self.trials[:, j].min() < 1:  # never tried, so try it now
                for value in (0, 1):
                    fall = proposal.value - self.lp.value_with(j, value, lower[j], upper[j])
                    self.learn(j, value, abs(value - proposal.choices[j]), fall, spare)
        return int(self.scores(proposal.choices).argmax())
