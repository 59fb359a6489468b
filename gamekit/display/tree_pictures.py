"""The picture of a game tree, from left to right, with the probability of each move."""

import itertools
import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from gamekit.core.tables import literal
from gamekit.display.canvas import color, legend, panels, plain
from gamekit.display.pictures import GREY, Figure
from gamekit.display.summary import Summary
from gamekit.games.extensive import ExtensiveGame
from gamekit.games.tree_nodes import Fork

# A larger tree is cut off, after as many moves as fit.
MOST_BRANCHES, MOST_MOVES = 48, 7


class Drawn(NamedTuple):
    node: Any
    depth: int
    parent: int  # its place in the list
    move: int  # the number of the action that leads to it


def top_of(game: ExtensiveGame) -> list[Drawn]:
    """The nodes that fit, in prefix order."""
    found, waiting = list[Drawn](), [(0, 0, 0)]
    for i, node in enumerate(game.nodes):
        found.append(Drawn(node, *waiting.pop()))
        moves = range(len(node.actions) if isinstance(node, Fork) else 0)
        waiting += [(found[i].depth + 1, i, move) for move in reversed(moves)]
    nodes = Counter(each.depth for each in found)
    leaves = Counter(each.depth for each in found if not isinstance(each.node, Fork))
    last = 1
    while (
        last < MOST_MOVES
        and nodes[last + 1] + sum(leaves[d] for d in range(last + 1)) <= MOST_BRANCHES
    ):
        last += 1
    kept = [i for i, each in enumerate(found) if each.depth <= last][: MOST_BRANCHES * MOST_MOVES]
    places = {i: place for place, i in enumerate(kept)}
    return [found[i]._replace(parent=places[found[i].parent]) for i in kept]


def tree(game: ExtensiveGame, found: Summary) -> Figure:
    drawn, behavior = top_of(game), game.behavior_of(found.strategies)
    children = defaultdict(list)
    for i, each in enumerate(drawn[1:], start=1):
        children[each.parent].append(i)

    # Each end of a branch has a row. Any other node stands level with the middle of its children.
    ends = [i for i in range(len(drawn)) if i not in children]
    heights = np.zeros(len(drawn))
    heights[ends] = -np.arange(len(ends))
    for i in sorted(children, reverse=True):
        heights[i] = (heights[children[i][0]] + heights[children[i][-1]]) / 2

    figure, (ax,) = panels(1, height=0.3 * len(ends) + 1)
    small: dict[str, Any] = {
        "fontsize": 8.5,
        "annotation_clip": False,
        "textcoords": "offset points",
    }
    sets = defaultdict(list)
    for i, (node, depth, parent, move) in enumerate(drawn):
        spot = depth, heights[i]
        if i > 0:
            fork, p = drawn[parent].node, drawn[parent].node.player
            chances = game._shares[fork.probabilities] if p is None else behavior[p][fork.infoset]
            shade, chance = GREY if p is None else color(p), chances[move]
            corner = [depth - 1, depth - 1, depth], [heights[parent], heights[i], heights[i]]
            ax.plot(*corner, color=shade, lw=0.6 + 2 * chance, alpha=1 if chance else 0.35)
            text = f"{plain(literal(fork.actions[move]))}: {round(chance, 2):g}"
            ax.annotate(text, (depth - 1, heights[i]), (4, 3), **small)
        if not isinstance(node, Fork):
            payoffs = ", ".join(f"{float(x):.4g}" for x in node)
            ax.annotate(payoffs, spot, (4, 0), va="center", **small)
        elif node.player is None:
            ax.plot(*spot, "s", color=GREY, zorder=3)
        else:
            ax.plot(*spot, "o", color=color(node.player), zorder=3)
            name = plain(game.set_name(node.player, node.infoset))
            label = ax.annotate(name, spot, (-4, -4), ha="right", va="top", zorder=4, **small)
            label.set(color=color(node.player), bbox={"fc": "white", "ec": "none", "pad": 0.5})
            sets[node.player, node.infoset].append(spot)
    for (p, _), spots in sets.items():
        style = {"arrowstyle": "-", "ls": ":", "color": color(p), "alpha": 0.7}
        for pair in itertools.pairwise(spots):
            bend = 0.4 / max(math.dist(*pair), 1) ** 0.7  # to the left, where there is less text
            ax.annotate("", *pair, arrowprops=style | {"connectionstyle": f"arc3,rad={-bend}"})
    ax.set(xlim=(-0.1, max(each.depth for each in drawn) + 0.5), ylim=(0.4 - len(ends), 0.8))
    ax.set_axis_off()
    part = f" Only {len(drawn)} of {len(game.nodes):,} nodes fit." * (len(drawn) < len(game.nodes))
    ax.set_title(f"A dotted line joins the nodes of a set.{part}", size="small")
    legend(figure, game.player_names)
    return figure
