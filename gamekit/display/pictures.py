"""A picture of a result for each family. Matplotlib is loaded only when one is drawn."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from gamekit import games
from gamekit.core.inputs import Array
from gamekit.core.spaces import Space, Strategy, embed
from gamekit.core.strategies import average
from gamekit.display.canvas import bars, color, heat_map, legend, panels, plain, ring
from gamekit.display.summary import Summary
from gamekit.games.duels import PlacementDuel

Figure = Any  # Matplotlib's

MOST_HISTOGRAMS = 6
MOST_LABELS = 20
GREY = "#555555"


def mean(found: Summary, p: int, measure: Callable[[Space, Strategy], Array] = embed) -> Array:
    """The expectation of a function of p's pure strategy: by default, of its embedding."""
    return np.asarray(average(measure, found.game.spaces[p], found.strategies[p]))


def trimmed(tables: list[Array]) -> list[Array]:
    """Without the last columns that no player uses."""
    used = max(np.nonzero(table)[-1].max() for table in tables)
    return [table[..., : used + 1] for table in tables]


def heat_maps(game: Any, tables: list[Array], rows: str, columns: str) -> Figure:
    count = len(tables[0])
    height = 2.4 + 0.145 * min(count, 60 if game.names else 15)
    figure, axes = panels(2, height=height, sharey=True)
    for p, ax in enumerate(axes):
        heat_map(ax, tables[p], color(p), game.names)
        ax.set(title=plain(game.player_names[p]), xlabel=columns)
    axes[0].set_ylabel("" if game.names else rows)
    return figure


def mean_bars(found: Summary, measure: Callable[[Space, Strategy], Array], label: str) -> Figure:
    figure, axes = panels(len(found.strategies), columns=1, height=1.7)
    for p, ax in enumerate(axes):
        bars(ax, {p: mean(found, p, measure)})
        ax.set(title=plain(found.game.player_names[p]), ylabel="mean")
    axes[-1].set_xlabel(label)
    return figure


def coordinates(game: Any, found: Summary) -> Figure:
    return mean_bars(found, embed, "coordinate")


def normal_form(game: games.NormalFormGame, found: Summary) -> Figure:
    players = len(game.spaces)
    names = game.names or (None,) * players
    if found.joint is not None and players == 2:
        joint = np.zeros(game.payoffs[0].shape)
        np.add.at(joint, tuple(np.transpose(found.joint.support)), found.joint.probabilities)
        figure, (ax,) = panels(1, height=3.4 + 0.1 * min(len(joint), 60))
        heat_map(ax, joint, GREY, *names)
        ax.set(ylabel=plain(game.player_names[0]), xlabel=plain(game.player_names[1]))
        return figure
    columns = min(players, 2 if players == 4 else 3)
    figure, axes = panels(players, columns, 3.0 if players <= 3 else 2.1, sharey=True)
    for p, ax in enumerate(axes):
        bars(ax, {p: mean(found, p)}, names[p], room=72 // columns)
        ax.set(title=plain(game.player_names[p]), xlabel=game.strategy_word(p))
        ax.set_ylabel("" if p % columns else "probability")
    return figure


def blotto(game: games.Blotto, found: Summary) -> Figure:
    tables = trimmed([mean(found, p).reshape(-1, game.troops[p] + 1) for p in range(2)])
    fields = len(tables[0])
    if fields > MOST_HISTOGRAMS:
        return heat_maps(game, tables, "field", "troops")
    wide = max(table.shape[1] for table in tables) > 30
    columns, height = (1, 1.5) if wide else (2 if fields == 4 else 3, 2.5)
    figure, axes = panels(fields, columns, height, sharex=True, sharey=True)
    for k, ax in enumerate(axes):
        bars(ax, {p: table[k] for p, table in enumerate(tables)})
        ax.set_title(plain(game.names[k]) if game.names else f"field {k}")
        ax.set_xlabel("troops" if k >= fields - columns else "")
        ax.set_ylabel("probability" if ax.get_subplotspec().is_first_col() else "")
    legend(figure, game.player_names)
    return figure


def colonel_lotto(game: games.ColonelLotto, found: Summary) -> Figure:
    return histogram(game, [mean(found, p) for p in range(2)], "troops on a random field")


def general_lotto(game: games.GeneralLotto, found: Summary) -> Figure:
    shares = [np.bincount(mixed.support, mixed.probabilities) for mixed in found.strategies]
    return histogram(game, shares, "draw")


def histogram(game: Any, shares: list[Array], label: str) -> Figure:
    figure, (ax,) = panels(1)
    bars(ax, dict(enumerate(trimmed(shares))))
    ax.set(xlabel=label, ylabel="probability")
    legend(figure, game.player_names)
    return figure


def places(game: PlacementDuel, found: Summary) -> list[Array]:
    return trimmed([mean(found, p).reshape(len(game.probabilities), -1) for p in range(2)])


def ranking(game: games.RankingDuel, found: Summary) -> Figure:
    return heat_maps(game, places(game, found), "page", "rank (0 is the top)")


def search_tree(game: games.SearchTreeDuel, found: Summary) -> Figure:
    return heat_maps(game, places(game, found), "key", "depth")


def matching(game: games.MatchingDuel, found: Summary) -> Figure:
    from matplotlib.collections import LineCollection

    longest = max(len(plain(node)) for node in game.nodes)
    figure, axes = panels(2, 2, 3.4) if longest <= 4 else panels(2, 1, 3.4 + 0.12 * longest)
    index = {node: i for i, node in enumerate(game.nodes)}
    ends = np.array([(index[u], index[v]) for u, v, _ in game.edges])
    for p, ax in enumerate(axes):
        lines, chances = ring(ax, game.nodes, GREY)[ends], mean(found, p)
        ax.add_collection(LineCollection(list(lines), colors="#E3E3E3", linewidths=0.6))
        widths = 0.5 + 4 * chances[chances > 0]
        ax.add_collection(LineCollection(list(lines[chances > 0]), color=color(p), lw=widths))
        ax.set_title(plain(game.player_names[p]))
    figure.supxlabel("The wider an edge, the likelier it is in the matching.", fontsize="small")
    return figure


def cycle_chances(found: Any) -> dict[Any, float]:
    """The probability that each cycle takes place, which needs all its countries to agree."""
    game, chances = found.game, defaultdict[Any, float](float)
    if found.joint is not None:
        for profile, chance in zip(found.joint.support, found.joint.probabilities, strict=True):
            for cycle in set().union(*profile):
                chances[cycle] += chance * all(cycle in profile[game.countries[v]] for v in cycle)
        return chances
    agreed = [dict(zip(s.cycles, mean(found, p), strict=True)) for p, s in enumerate(game.spaces)]
    return {c: math.prod(agreed[p][c] for p in set(game.countries[list(c)])) for c in game.cycles}


def kidney_exchange(game: games.KidneyExchangeGame, found: Summary) -> Figure:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import FancyArrowPatch

    figure, (ax,) = panels(1, height=5)
    order = np.argsort(game.countries, kind="stable")
    points = ring(ax, order.tolist(), [color(p) for p in game.countries[order]])[order.argsort()]
    lines = [points[list(arc)] for arc in game.arcs]
    ax.add_collection(LineCollection(lines, colors="#E3E3E3", linewidths=0.4))
    for cycle, chance in cycle_chances(found).items():
        owners = set(game.countries[list(cycle)])
        shade = color(owners.pop()) if len(owners) == 1 else "#222222"
        for u, v in zip(cycle, cycle[1:] + cycle[:1], strict=True) if chance > 0 else ():
            arrow = FancyArrowPatch(points[u], points[v], arrowstyle="-|>", mutation_scale=11)
            arrow.set(color=shade, linewidth=0.3 + 1.3 * chance, connectionstyle="arc3,rad=0.15")
            arrow.shrinkA = arrow.shrinkB = 4
            ax.add_patch(arrow)
    ax.set_title("Arrows are transplants: black if international, wider if likelier.", size="small")
    legend(figure, game.player_names)
    return figure


def knapsack(game: games.KnapsackGame, found: Summary) -> Figure:
    figure, axes = panels(len(game.spaces), columns=1, height=1.4, sharex=True)
    for p, ax in enumerate(axes):
        bars(ax, {p: mean(found, p)}, game.names if ax is axes[-1] else None)
        ax.set(title=plain(game.player_names[p]), ylim=(0, 1.05))
    axes[-1].set_xlabel("item")
    figure.supylabel("probability of taking it", fontsize="medium")
    return figure


def lot_sizing(game: games.LotSizingGame, found: Summary) -> Figure:
    figure, axes = panels(3, columns=1, height=1.5, sharex=True)
    plans = [mean(found, p, lambda _, plan: np.array(plan)) for p in range(len(game.spaces))]
    for row, (ax, label) in enumerate(zip(axes, ["production", "sales", "inventory"], strict=True)):
        bars(ax, {p: plan[row + 1] for p, plan in enumerate(plans)})
        ax.set(ylabel=f"mean\n{label}", ylim=(0, None))
    axes[-1].set_xlabel("period")
    figure.align_ylabels()
    legend(figure, game.player_names)
    return figure


def security(game: games.SecurityGame, found: Summary) -> Figure:
    figure, (ax,) = panels(1, height=3.6)
    values, coverage, attacks = game.attacker[:, 1], mean(found, 0)[:-1], mean(found, 1)
    ax.plot(values, coverage, "o", color=color(0), markersize=5, clip_on=False, label="a target")
    rings = {"facecolors": "none", "edgecolors": color(1), "clip_on": False}
    areas = np.where(attacks > 0, 60 + 200 * attacks / attacks.max(), 0)
    ax.scatter(values, coverage, areas, label="attacked, by its chance", **rings)
    if len(values) <= MOST_LABELS:
        labels = defaultdict(list)  # equal targets share a point
        for t, spot in enumerate(zip(values, coverage.round(3), strict=True)):
            labels[spot].append(game.names[t] if game.names else str(t))
        for spot, names in labels.items():
            placing = {"textcoords": "offset points", "ha": "center", "fontsize": 8.5}
            ax.annotate(plain(", ".join(names)), spot, (0, 11), **placing)
    ax.set(xlabel="value to the attacker, if not covered", ylabel="coverage")
    ax.set_ylim(0, 1.15 * coverage.max() or 1)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
