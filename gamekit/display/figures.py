"""The two figures of a result."""

import math
from typing import Any

import numpy as np

from gamekit.display.canvas import color, panels, styled, ticks
from gamekit.display.families import view_of
from gamekit.display.pictures import GREY
from gamekit.display.summary import Summary


def strategies(found: Summary) -> Any:
    """Of a correlated equilibrium, most families show each player's marginal."""
    title = found.title
    if not found.converged:
        title = f"NOT CONVERGED: regret {found.regret:.2g}"
        if found.leader is not None:
            title += f", payoff {found.payoff_text(found.leader)}, bound {found.bound:.6g}"
    if found.has_value:
        title += f", value {found.payoff_text(0)}"
    with styled():
        figure = view_of(found.game).draw(found.game, found)
        figure.suptitle(title, fontsize="medium")
    return figure


def convergence(found: Summary, history: list[float | None]) -> Any:
    """The regret of each step, on a scale that is logarithmic above the tolerance."""
    steps = history or [found.regret]
    regrets = np.array([np.nan if r in (None, math.inf) else r for r in steps])
    known = np.flatnonzero(np.isfinite(regrets))
    floor = 10 ** math.floor(math.log10(found.tol or 1e-12))
    with styled():
        figure, (ax,) = panels(1)
        style = {"color": color(0), "markersize": 4, "linewidth": 1, "clip_on": False}
        ax.plot(
            known + 1, regrets[known], "o-" if len(known) < 100 else "-", label="regret", **style
        )
        if len(known) > 1:
            best = np.minimum.accumulate(regrets[known])
            ax.step(known + 1, best, where="post", color=color(1), label="best so far", zorder=1)
        ax.axhline(found.tol, color=GREY, linestyle="--", linewidth=1, label="tolerance")
        ax.set_yscale("symlog", linthresh=floor)
        top = 3 * max(regrets[known].max(initial=0), found.tol, floor)
        ax.set(xlabel="step", ylabel="regret", xlim=(0.5, len(steps) + 0.5), ylim=(0, top))
        ax.set_title(f"{found.method}: {'converged' if found.converged else 'NOT CONVERGED'}")
        ticks(ax.xaxis, None)
        figure.legend(loc="outside lower center", ncols=3)
    return figure
