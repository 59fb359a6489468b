"""The picture of an integer game's result: the mean of each variable, on an axis of its own."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gamekit import games
from gamekit.core.inputs import Array
from gamekit.core.variables import by_name, is_plain, placeholder
from gamekit.display.canvas import bars, color, legend, panels, plain, ticks
from gamekit.display.pictures import Figure, mean, mean_bars
from gamekit.display.style import COLORS
from gamekit.display.summary import Summary

MOST_PANELS = 24
MOST_SIDE_BY_SIDE = 6  # whose bars stand side by side


class Mean(NamedTuple):
    player: int
    name: str
    values: Array


def entries(_: Any, point: Any) -> Array:
    return np.array(point, dtype=float)


def variables(game: games.IntegerGame, found: Summary) -> Figure:
    if all(is_plain(game.variables(p)) for p in range(len(game.spaces))):
        return mean_bars(found, entries, "variable")
    groups = grouped(game, found)
    figure, axes = panels(min(len(groups), MOST_PANELS), 1 if len(groups) <= 3 else 2, height=2.1)
    for ax, group in zip(axes, groups, strict=False):
        draw(ax, group, game.player_names, room=70 if len(groups) <= 3 else 30)
    if len(groups) > MOST_PANELS:
        rest = len(groups) - MOST_PANELS
        figure.supxlabel(f"{rest} more are left out; to_frame() has them all.", fontsize="small")
    elif 1 < len(game.spaces) <= len(COLORS):
        legend(figure, game.player_names)
    return figure


def grouped(game: games.IntegerGame, found: Summary) -> list[list[Mean]]:
    """What shares an axis: the players' variables of one name and shape, if there is room.

    So do scalars such as q1 and q2, if they belong to different players or are too many.
    """
    everybody = range(len(game.spaces))
    is_crowded = sum(len(game.variables(p)) for p in everybody) > MOST_PANELS
    groups: dict[Any, list[Mean]] = defaultdict(list)
    for p in everybody:
        means = by_name(game.variables(p), mean(found, p, entries).tolist())
        stems = Counter(map(without_numbers, means))
        for i, (name, shape, _) in enumerate(game.variables(p)):
            key: Any = name, shape
            if not shape and (is_crowded or stems[without_numbers(name)] == 1):
                key = without_numbers(name)
            elif (
                name == placeholder(i)
                or len(shape) > 1
                or (shape and len(everybody) > MOST_SIDE_BY_SIDE)
            ):
                key = name, p
            if np.size(means[name]):
                groups[key].append(Mean(p, name, np.asarray(means[name])))
    return list(groups.values())


def without_numbers(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def draw(ax: Any, group: list[Mean], player_names: Sequence[str], room: int) -> None:
    players, names, values = zip(*group, strict=True)
    title = plain(names[0]) + (f" to {plain(names[-1])}" if len(set(names)) > 1 else "")
    ax.set_title(title if len(set(players)) > 1 else f"{title} ({plain(player_names[players[0]])})")
    if values[0].ndim == 0:
        ax.bar(range(len(group)), values, 0.6, color=list(map(color, players)))
        ax.set(xlim=(-1, len(group)), ylabel="mean")
        ticks(ax.xaxis, names if len(set(names)) > 1 else [player_names[p] for p in players], room)
    elif values[0].ndim == 1:
        bars(ax, dict(zip(players, values, strict=True)))
        ax.set(xlabel="index", ylabel="mean")
    else:
        shaded_table(ax, values[0].reshape(-1, values[0].shape[-1]), color(players[0]))


def shaded_table(ax: Any, means: Array, shade: str) -> None:
    """From white for 0 to the player's colour, and to black for negative numbers."""
    from matplotlib.colors import LinearSegmentedColormap

    top = np.abs(means).max() or 1
    is_signed = means.min() < -1e-9 * top
    shades = LinearSegmentedColormap.from_list("", ["black"] * int(is_signed) + ["white", shade])
    limits = {"vmin": -top if is_signed else 0, "vmax": top}
    image = ax.imshow(means, shades, aspect="auto", interpolation="nearest", **limits)
    ax.figure.colorbar(image, label="mean").ax.tick_params(labelsize=9)
    ax.set(xlabel="column", ylabel="row")
    ticks(ax.xaxis, None)
    ticks(ax.yaxis, None)
