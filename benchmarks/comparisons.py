"""The benchmarks. Each yields one row per game, with a measurement per solver."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gamekit as gk
from benchmarks import baselines, repeated_milp
from benchmarks.commitment import commitment
from benchmarks.games import (
    blotto_game,
    cournot_market,
    electoral_college,
    knapsack,
    lot_sizing_as_published,
    majority_blotto,
    matching_duel,
    probabilities,
    selection_game,
    sum_game,
    summed_payoff,
    summed_players,
    uneven_matrix,
)
from benchmarks.large_supports import choice_of_method
from benchmarks.last_release import last_release
from benchmarks.many_players import normal_forms, three_way_knapsacks
from benchmarks.measure import Solver, measure
from benchmarks.mechanisms import mechanisms
from benchmarks.networks import network_formation, routing
from benchmarks.oracle_calls import oracle_calls
from benchmarks.structure import markets, pure_matrices
from benchmarks.sweep import sweep
from benchmarks.time_limits import time_limits
from benchmarks.trees import trees
from gamekit.games.integer import as_integer_game

Rows = Iterator[dict[str, Any]]


def compare(name: str, make: Callable[[], Any], cap: float, **solvers: Solver) -> dict[str, Any]:
    solvers = {"gamekit": gk.solve} | solvers
    return {"game": name, "cap": cap} | {key: measure(make, s, cap) for key, s in solvers.items()}


def published(folder: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
    return ((path.stem, partial(gk.load, path)) for path in sorted(folder.glob("*.npy")))


def published_knapsack(folder: Path) -> Rows:
    for name, make in published(folder):
        yield compare(name, make, 20, baseline=partial(gk.solve, method="m-sgm"))


def published_correlated(folder: Path) -> Rows:
    for name, make in published(folder):
        yield compare(
            name, make, 120, gamekit=gk.solve_correlated, baseline=baselines.rebuilt_correlated
        )


def large_knapsack() -> Rows:
    kinds = {"signed weights": (0.5, True), "tight": (0.1, False), "loose": (0.9, False)}
    for size, kind, seed in itertools.product(
        [(2, 500), (2, 1000), (5, 100), (10, 50)], kinds, range(3)
    ):
        name = f"{size[0]} players, {size[1]} items"
        yield compare(name, partial(knapsack, *size, *kinds[kind], seed), 60) | {"kind": kind}


def best_pure() -> Rows:
    """The search stops itself at the cap, so that its best equilibrium and its bound are known."""
    cap, kinds = 20, ["equal", "positive", "any sign"]
    for players, items, share, kind in itertools.product(
        [2, 3], [25, 50, 75, 100], [0.2, 0.5, 0.8], kinds
    ):
        make = partial(selection_game, players, items, share, kind)
        row = {"game": f"{players} players, {items} items", "cap": cap, "kind": kind}
        yield row | {
            "capacity": share,
            "gamekit": measure(make, partial(gk.best_pure, time_limit=cap), 2 * cap),
            "baseline": measure(make, repeated_milp.best_pure, cap),
        }


def blotto_rows(cases: list[tuple[int, tuple[int, int], str]]) -> Rows:
    for fields, (a, b), kind in cases:
        make = partial(blotto_game, fields, (a, b), kind)
        yield compare(f"{fields} fields, {a} v {b}, {kind}", make, 120, baseline=baselines.flow_lp)


def blotto() -> Rows:
    sizes, kinds = [(5, 20), (10, 40), (20, 80), (51, 200)], ["equal", "unequal", "tables"]
    return blotto_rows(
        [(k, (a, b), kind) for k, a in sizes for b in (a * 9 // 10, a // 2) for kind in kinds]
    )


def blotto_inexact() -> Rows:
    """The relaxation's first answer is no mixture of allocations in any of these."""
    return blotto_rows(
        [
            (5, (100, 60), "equal"),
            (7, (100, 23), "equal"),
            (4, (100, 90), "unequal"),
            (3, (60, 50), "tables"),
        ]
    )


def matrix_blotto() -> Rows:
    """Ever larger, until the peer no longer finishes. Writing its matrix down is not timed."""
    baselines.nashpy_lp(gk.MatrixGame([[1]]))
    for troops in itertools.count(6):
        game = gk.Blotto.random((troops, troops - 1), 5)
        row = compare(f"5 fields, {troops} v {troops - 1}", lambda game=game: game, 60)  # type: ignore[misc]
        row["baseline"] = measure(partial(baselines.written_out, game), baselines.nashpy_lp, 60)
        yield row
        if row["baseline"]["status"] != "solved":
            return


def random_matrices() -> Rows:
    peers: dict[str, Solver] = {
        "nashpy": baselines.nashpy_lemke_howson,
        "quantecon": baselines.quantecon_lemke_howson,
        "quantecon, capping=10": partial(baselines.quantecon_lemke_howson, capping=10),
    }
    for peer in peers.values():  # import and compile
        peer(gk.MatrixGame.random(3, 3))
    for size, count in (50, 50), (200, 20):
        for seed in range(count):
            yield compare(
                f"{size} by {size}",
                partial(gk.MatrixGame.random, size, size, seed=seed),
                5,
                **peers,
            )


def dense_matrices() -> Rows:
    makers: dict[str, Callable[[], Any]] = {}
    for size in 500, 1000, 2000:
        makers[f"random, {size:,} rows"] = partial(gk.MatrixGame.random, size, size, zero_sum=True)
    for size in 500, 2000:
        makers[f"small supports, {size:,} rows"] = partial(uneven_matrix, size)
    for troops, fields in (16, 4), (10, 5), (12, 5):
        size = math.comb(troops + fields - 1, troops)
        makers[f"majority Blotto, {size:,} rows"] = partial(majority_blotto, troops, fields)
    for name, make in makers.items():
        yield compare(name, make, 180, baseline=baselines.scipy_lp)


def cournot() -> Rows:
    for firms in 5, 20, 100:
        make = partial(cournot_market, firms)
        yield compare(f"Cournot, {firms} firms", make, 60, baseline=baselines.cournot_qp)


def matching_duels() -> Rows:
    double_oracle = partial(gk.solve, method="double-oracle")
    for weights, chances in itertools.product(["u + v", "random"], ["equal", "unequal"]):
        for nodes in 30, 60:
            make = partial(matching_duel, nodes, weights, chances)
            name = f"{nodes} nodes, {weights} weights, {chances} probabilities"
            yield compare(name, make, 60, baseline=double_oracle)


def many_troops() -> Rows:
    for troops in 500, 1000:
        name, make = f"{troops:,} v {troops * 9 // 10}", partial(electoral_college, troops)
        yield compare(f"Electoral College, {name}", make, 180, baseline=baselines.on_all_levels)


def python_sums() -> Rows:
    """Here building is timed. The answer is checked on the same game, written with a matrix."""

    def expression(game: Any) -> Callable[[], Any]:
        summed_payoff(game.spaces[0].dim)
        return partial(gk.solve, game)

    def expression_and_game(game: Any) -> Callable[[], Any]:
        return partial(gk.solve, gk.IntegerGame(summed_players(*summed_payoff(game.spaces[0].dim))))

    for size in 30, 55, 100:
        name, make = f"{size**2:,} terms", partial(sum_game, size)
        yield compare(name, make, 60, gamekit=expression_and_game, baseline=expression)


def general_oracle() -> Rows:
    for firms, seed in itertools.product([2, 3], range(2)):
        name = f"{firms} firms, seed {seed}"
        make = partial(lot_sizing_as_published, firms, 50, seed)
        yield compare(name, make, 60, baseline=baselines.best_responses_alone)


def ranking_duel() -> Rows:
    make = partial(gk.RankingDuel, probabilities(20, "Zipf"))
    yield compare("20 pages, Zipf", make, 60, baseline=partial(gk.solve, method="double-oracle"))


def lot_sizing() -> Rows:
    for seed in range(3):
        make = partial(gk.LotSizingGame.random, 3, 20, seed=seed)
        row = compare("3 firms, 20 periods", make, 120)
        yield row | {"baseline": measure(partial(as_integer_game, make()), gk.solve, 120)}


def growth() -> Rows:
    series: dict[str, tuple[int, Callable[[int], Any]]] = {
        "Blotto fields, with 100 v 90 troops": (51, partial(gk.Blotto.random, (100, 90))),
        "Blotto troops, on 51 fields": (100, lambda n: gk.Blotto.random((n, n * 9 // 10), 51)),
        "knapsack items, for 2 players": (100, lambda n: knapsack(2, n, 0.5, True, 0)),
        "knapsack players, with 20 items": (2, lambda n: knapsack(n, 20, 0.5, True, 0)),
    }
    for name, (usual, make) in series.items():
        for factor in 1, 2, 3, 5, 10:
            size = usual * factor
            yield compare(name, partial(make, size), 300) | {"size": size, "factor": factor}


# Growth is first and the peers are last, so that importing them adds to no memory figure.
BENCHMARKS: dict[str, Callable[..., Rows]] = {
    function.__name__.replace("_", "-"): function
    for function in (
        growth, many_troops, matching_duels, general_oracle, dense_matrices, sweep, cournot,
        oracle_calls, python_sums, published_knapsack, large_knapsack, published_correlated,
        blotto, blotto_inexact, ranking_duel, lot_sizing, best_pure, matrix_blotto, random_matrices,
        three_way_knapsacks, routing, network_formation, normal_forms, commitment, trees,
        time_limits, mechanisms, markets, pure_matrices, last_release, choice_of_method,
    )
}  # fmt: skip
