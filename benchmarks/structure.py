"""Games with a structure that a researcher would use by hand, against the program for it."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import gamekit as gk
from benchmarks.games import market_data, price_takers
from benchmarks.measure import measure


def welfare_qp(demand: Any, costs: Any, capacities: Any, ramps: Any, **options: Any) -> Any:
    """The outputs that maximize the buyers' surplus plus the profits, by cvxpy."""
    import cvxpy as cp

    outputs = cp.Variable((len(costs), len(demand)), nonneg=True)
    changes, ramps = cp.diff(outputs, axis=1), ramps[:, None]
    limits = [outputs <= capacities[:, None], changes <= ramps, changes >= -ramps]
    welfare = -cp.sum_squares(demand - cp.sum(outputs, axis=0)) / 2 - cp.sum(costs @ outputs)
    cp.Problem(cp.Maximize(welfare), limits).solve(**options)
    return outputs.value


def welfare_prices(demand: Any, *firms: Any) -> Any:
    """The prices that clear those outputs. At a tie, OSQP gets more digits than Clarabel."""
    accurate = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 10**6, "adaptive_rho": False}
    return demand - welfare_qp(demand, *firms, solver="OSQP", **accurate).sum(axis=0)


def markets() -> Iterator[dict[str, Any]]:
    """The prices are compared with those of a further QP, which is solved more accurately."""
    for firms, periods, seed in itertools.product([3, 10, 20], [24, 72, 168], range(3)):
        data = market_data(firms, periods, seed)
        game = price_takers(*data)
        (prices,) = gk.solve(game).strategies[-1].support
        yield {
            "game": f"{firms} firms, {periods} periods",
            "price error": np.abs(prices - welfare_prices(*data)).max(),
            "gamekit": measure(partial(price_takers, *data), gk.solve, 60),
            "baseline": measure(lambda data=data: data, timed_welfare_qp, 60),  # type: ignore[misc]
        }


def timed_welfare_qp(data: Any) -> None:
    """Its answer is not checked: at cvxpy's default tolerance, its regret is above 1e-6."""
    welfare_qp(*data, solver="CLARABEL")


def numpy_scan(game: gk.MatrixGame) -> list[int]:
    """The first cell that is the best of its column for player 0, and of its row for player 1."""
    first, second = game.payoffs
    is_stable = (first == first.max(axis=0)) & (second == second.max(axis=1, keepdims=True))
    return list(map(int, np.unravel_index(is_stable.argmax(), is_stable.shape)))


def pure_matrices() -> Iterator[dict[str, Any]]:
    """For each size, the first five random games that have a pure equilibrium."""
    for size in 300, 600, 1000, 1500:
        makers = (partial(gk.MatrixGame.random, size, size, seed=s) for s in itertools.count())
        for make in itertools.islice(filter(has_pure_equilibrium, makers), 5):
            ours, theirs = measure(make, gk.solve, 60), measure(make, numpy_scan, 60)
            yield {"game": f"{size:,} rows", "gamekit": ours, "baseline": theirs}


def has_pure_equilibrium(make: Any) -> bool:
    game = make()
    return gk.verify(game, numpy_scan(game)).regret == 0
