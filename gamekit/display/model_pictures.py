"""The picture of an integer game's result: the mean of each variable, on an axis of its own."""

from typing import Any

import numpy as np

from gamekit import games
from gamekit.core.inputs import Array
from gamekit.core.variables import by_name, is_plain, placeholder
from gamekit.display.canvas import bars, color, legend, panels, plain, ticks
from gamekit.display.pictures import Figure, mean, mean_bars
from gamekit.display.summary import Summary

MOST_PANELS = 24
MOST_PLAYERS = 6  # whose bars stand side by side

Panel = tuple[str, dict[int, Array]]  # a variable's name, and its mean for each player who has it


def entries(_: Any, point: Any) -> Array:
    return np.array(point, dtype=float)


def variables(game: games.IntegerGame, found: Summary) -> Figure:
    everybody = range(len(game.spaces))
    if all(is_plain(game.variables(p)) for p in everybody):
        return mean_bars(found, entries, "variable")
    shown = grouped(game, found)
    figure, axes = panels(min(len(shown), MOST_PANELS), 1 if len(shown) <= 3 else 2, height=2.1)
    for ax, (name, means) in zip(axes, shown, strict=False):
        (p, first), *others = means.items()
        names = [game.player_names[k] for k in means]
        if first.ndim == 0:
            ax.bar(range(len(means)), list(means.values()), 0.6, color=list(map(color, means)))
            ax.set(xlim=(-1, len(means)), ylabel="mean")
            ticks(ax.xaxis, names, room=30)
        elif first.ndim == 1:
            bars(ax, means)
            ax.set(xlabel="index", ylabel="mean")
        else:
            shaded_table(ax, first.reshape(-1, first.shape[-1]), color(p))
        ax.set_title(plain(name) if others else f"{plain(name)} ({plain(names[0])})")
    if len(shown) > MOST_PANELS:
        rest = len(shown) - MOST_PANELS
        figure.supxlabel(f"{rest} more are left out; to_frame() has them all.", fontsize="small")
    elif any(len(means) > 1 and np.ndim([*means.values()]) == 2 for _, means in shown):
        legend(figure, game.player_names)
    return figure


def grouped(game: games.IntegerGame, found: Summary) -> list[Panel]:
    """Players share an axis for scalars, or a few for vectors, of the same name and shape."""
    found_panels: dict[Any, Panel] = {}
    for p in range(len(game.spaces)):
        means = by_name(game.variables(p), mean(found, p, entries).tolist())
        for i, (name, shape, _) in enumerate(game.variables(p)):
            has_room = not shape or (len(shape) == 1 and len(game.spaces) <= MOST_PLAYERS)
            key = (name, shape) if has_room and name != placeholder(i) else (name, p)
            if np.size(means[name]):
                found_panels.setdefault(key, (name, {}))[1][p] = np.asarray(means[name])
    return list(found_panels.values())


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
