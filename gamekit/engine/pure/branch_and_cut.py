"""The planner's loop as one tree of branch and bound, whose fractional proposals are cut too.

The chapter solves the planner's integer program afresh in each round. Beside that, this makes
knapsack games about 3 times faster, and 9 times if their interactions have both signs.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from gamekit.algorithms.best_response_dynamics import take_turns
from gamekit.backends.joint import JointProgram
from gamekit.core.inputs import Array
from gamekit.core.spaces import Strategy, ask, embed, worth
from gamekit.engine.pure.cuts import Cuts
from gamekit.engine.pure.planner_lp import PlannerLP, Proposal
from gamekit.engine.pure.ranking import Ranking

# Rounds of cuts on a fractional proposal: at the root, and further down.
ROOT_ROUNDS, NODE_ROUNDS = 100, 2
# Best-response dynamics start from one node in so many. They may cycle, so they get so many rounds.
DYNAMICS_EVERY, DYNAMICS_ROUNDS = 5, 8
# A binary variable this near 0 or 1 is whole.
NEARLY_WHOLE = 1e-7
# Of the variables that look best to branch on, so many are tried out if they never have been.
TRIED_OUT = 6


@dataclass(order=True)
class Node:
    """The proposals whose deciding variables lie within these bounds."""

    priority: float  # minus the bound on their value
    age: int
    lower: Array = field(compare=False)
    upper: Array = field(compare=False)
    branch: tuple[int, int, float] | None = field(compare=False)  # variable, value, and distance


class BranchAndCut:
    """Each call of `advance` visits the node of the highest bound."""

    def __init__(self, ranking: Ranking, joint: JointProgram, only_best: bool) -> None:
        self.ranking, self.joint, self.only_best = ranking, joint, only_best
        self.lp = PlannerLP(joint, ranking.weights, ranking.size)
        self.cuts = Cuts(joint, ranking.run, ranking.size)
        self.branching = Branching(self.lp)
        self.ages, self.visits = itertools.count(0, -1), 0
        self.nodes = [Node(-math.inf, next(self.ages), *self.lp.first_bounds, None)]
        self.visiting: list[Node] = []  # its bound still counts, if the visit is cut short
        self.resolution = self.lp.resolution
        self.followed: set[int] = set()  # the profiles that best responses have passed through

    @property
    def bound(self) -> float:
        return max((-node.priority for node in self.nodes[:1] + self.visiting), default=-math.inf)

    def advance(self) -> None:
        node = heapq.heappop(self.nodes)
        self.visiting, self.visits = [node], self.visits + 1
        self.lp.restrict(node.lower, node.upper)
        for child in self.visit(node):
            heapq.heappush(self.nodes, child)
        self.visiting = []

    def visit(self, node: Node) -> list[Node]:
        """The nodes that replace this one."""
        lp, ranking, is_root = self.lp, self.ranking, self.visits == 1
        rounds = ROOT_ROUNDS if is_root else NODE_ROUNDS
        for count in itertools.count():
            # Step 1: the best proposal that the cuts so far allow.
            before = -node.priority
            proposal = lp.solve()
            value = -math.inf if proposal is None else proposal.value
            if node.branch is not None:
                self.branching.learn(*node.branch, before - value, before - ranking.best_value)
            node.priority, node.branch = -min(before, lp.rounded_down(value)), None
            if proposal is None:
                return []
            if -node.priority <= ranking.best_value + self.resolution:
                return [] if self.only_best else [node]

            # Step 2: ask the oracles.
            fractions = np.abs(proposal.choices - proposal.choices.round())
            is_whole = fractions.max(initial=0) <= NEARLY_WHOLE
            if is_whole and (strategies := lp.strategies(proposal)) is not None:
                ranking.consider(strategies, "planner")
            if is_root or is_whole or (count == 0 and self.visits % DYNAMICS_EVERY == 0):
                self.follow_best_responses(proposal)

            # Step 3: cut the proposal off. A whole proposal has been dealt with, so it has to go.
            if not is_whole and count >= rounds:
                break
            rows, least = self.cuts.broken_by(proposal.z)
            if len(least):
                lp.add_cuts(rows, least)
            elif is_whole:
                lp.exclude(proposal)
            else:
                break
        assert proposal is not None
        return self.split(node, proposal)

    def follow_best_responses(self, proposal: Proposal) -> None:
        """They often lead to an equilibrium, which ends every node that cannot beat it.

        That makes knapsack games about 2 times faster, and leaves an answer at a time limit.
        """
        run, spaces, vectors = self.ranking.run, self.joint.spaces, self.joint.means(proposal.z)
        players = np.roll(range(len(spaces)), run.rng.integers(len(spaces))).tolist()
        strategies: list[Strategy] = [None] * len(spaces)
        for p in players:  # the first round replaces each fractional point by a strategy
            strategies[p] = ask(spaces[p], run.game.direction(p, vectors))
            vectors[p] = embed(spaces[p], strategies[p])
        for _ in range(DYNAMICS_ROUNDS):
            state = hash((players[0], *(vector.tobytes() for vector in vectors)))
            if state in self.followed:
                return
            self.followed.add(state)
            if not take_turns(run.game, players, strategies, vectors, {}):
                directions = [run.game.direction(p, vectors) for p in range(len(spaces))]
                payoffs = list(map(worth, spaces, strategies, directions))
                if self.ranking.weights @ payoffs > self.ranking.best_value:
                    self.ranking.consider(strategies, "best responses")
                return

    def split(self, node: Node, proposal: Proposal) -> list[Node]:
        """Two nodes, with one more variable fixed. The likelier is the younger."""
        lower, upper = node.lower, node.upper
        spare = proposal.value - self.ranking.best_value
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
    """Chooses a variable by how far the bound fell, per unit, when it was fixed before.

    Beside taking the most fractional one, that makes knapsack games about 1.5 times faster, and
    some kinds 2 times.
    """

    def __init__(self, lp: PlannerLP) -> None:
        self.lp, self.largest_fall = lp, 3 * lp.largest_gain
        count = len(lp.deciding)
        # Each variable starts with a third of a trial, in which it lost a tenth of the top gain.
        self.falls = np.full((2, count), lp.largest_gain / 30)
        self.trials = np.full((2, count), 0.3)

    def learn(self, j: int, value: int, distance: float, fall: float, spare: float) -> None:
        self.falls[value, j] += max(min(fall, spare, self.largest_fall), 0) / distance
        self.trials[value, j] += 1

    def scores(self, choices: Array) -> Array:
        down, up = self.falls / self.trials * [choices, 1 - choices]
        return np.where(np.minimum(choices, 1 - choices) > NEARLY_WHOLE, down * up, -1)

    def choose(self, proposal: Proposal, lower: Array, upper: Array, spare: float) -> int:
        scores = self.scores(proposal.choices)
        for j in np.argsort(-scores)[:TRIED_OUT].tolist():
            if scores[j] >= 0 and self.trials[:, j].min() < 1:  # never tried, so try it now
                for value in (0, 1):
                    fall = proposal.value - self.lp.value_with(j, value, lower[j], upper[j])
                    self.learn(j, value, abs(value - proposal.choices[j]), fall, spare)
        return int(self.scores(proposal.choices).argmax())
