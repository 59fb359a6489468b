"""The quick suite: a few games for each method and each mechanism, in about two minutes.

A workload is a few games and one call. Its time is their total, since the path of a search on any
one game is a matter of luck. It uses only public names, so that any commit can run it.
"""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import gamekit as gk
from benchmarks import games, large_supports, trees
from benchmarks.measure import ACCEPTED_REGRET, Solver, measure

# Several times what any of these games needs.
CAP = 40

KINDS = ["equal", "positive", "any sign"]  # of the interactions in a knapsack game

Maker = Callable[[], Any]


class Workload(NamedTuple):
    makers: list[Maker]
    solver: Solver = gk.solve
    accepted: float = ACCEPTED_REGRET


def each(make: Callable[..., Any], *choices: Iterable[Any]) -> list[Maker]:
    """One game for each way to choose the arguments."""
    return [partial(make, *arguments) for arguments in itertools.product(*choices)]


def seeded(make: Callable[..., Any], seeds: range, *arguments: Any, **options: Any) -> list[Maker]:
    return [partial(make, *arguments, **options, seed=seed) for seed in seeds]


def by(method: str, **options: Any) -> Solver:
    return partial(gk.solve, method=method, **options)


def duel(family: Any, size: int, kind: str) -> Any:
    return family(games.probabilities(size, kind))


def zero_sum(seeds: range) -> dict[str, Workload]:
    blotto, two = gk.Blotto.random, seeds[:2]
    return {
        "Blotto, small": Workload(seeded(blotto, seeds, (40, 36), 10)),
        "Blotto, 51 fields": Workload(seeded(blotto, two, (200, 180), 51)),
        "Blotto, 500 fields": Workload(seeded(blotto, seeds[:1], (100, 90), 500)),
        "Blotto, tables": Workload(seeded(blotto, two, (150, 100), 40, tables=True)),
        "Blotto, 600 troops": Workload(each(games.electoral_college, [600])),
        "Blotto, equal fields": Workload(each(gk.Blotto, [(200, 180)], [[1] * 20, [1] * 51])),
        "Blotto, equal armies": Workload(each(gk.Blotto, [(100, 100)], [[1, 2] * 20, [1, 2, 3]])),
        "Blotto, few fields": Workload(seeded(blotto, seeds[:3], (80, 70), 4)),
        "Blotto, halving": Workload(each(gk.Blotto, [(50, 45)], [0.5 ** np.arange(12)])),
        "Blotto, one great field": Workload(each(gk.Blotto, [(100, 100)], [0.4 ** np.arange(12)])),
        "Colonel Lotto": Workload(each(gk.ColonelLotto, [(300, 290), (500, 20)], [3, 10])),
        "General Lotto": Workload(each(gk.GeneralLotto, [(500, 499.5), (300, 1.5)])),
        "ranking duel": Workload(each(duel, [gk.RankingDuel], [45], ["unequal", "Zipf"])),
        "ranking duel, geometric": Workload(each(duel, [gk.RankingDuel], [100], ["geometric"])),
        "ranking duel, by oracle": Workload(each(large_supports.ranking_duel_by_oracle, [17])),
        "search trees": Workload(each(duel, [gk.SearchTreeDuel], [14, 30], ["Zipf"])),
        "matching duel, greedy": Workload(each(games.matching_duel, [60], ["random"], ["equal"])),
        "matching duel": Workload(each(games.matching_duel, [40], ["u + v"], ["unequal", "Zipf"])),
        "matrix, large supports": Workload(each(games.matrix, [500], [500], ["random"], [True])),
        "matrix, small supports": Workload(each(games.uneven_matrix, [500, 2000])),
        "matrix, long": Workload(each(games.matrix, [100], [5000], ["random", "tied"], [True])),
        "matrix, degenerate": Workload(each(games.majority_blotto, [10], [5])),
        "double oracle": Workload(seeded(blotto, seeds[:4], (20, 18), 6), by("double-oracle")),
        "ellipsoid": Workload(seeded(blotto, two, (3, 2), 3), by("ellipsoid")),
        "learning": Workload(seeded(blotto, two, (8, 6), 3), by("perturbed-leader", tol=0.3), 0.3),
    }


def general_sum(seeds: range) -> dict[str, Workload]:
    knapsack, matrix, firms = games.knapsack, gk.MatrixGame.random, gk.LotSizingGame.random
    many = range(2 * seeds.start, 2 * seeds.stop)
    return {
        "knapsack, small": Workload(each(knapsack, [2, 3], [20], [0.5], [True], seeds)),
        "knapsack, 500 items": Workload(each(knapsack, [2], [500], [0.5], [True], seeds)),
        "knapsack, 6 players": Workload(each(knapsack, [6], [30], [0.5], [True], seeds)),
        "knapsack, 60 players": Workload(
            each(games.selection_game, [60], [50], [0.5], KINDS[:2], seeds[:3])
        ),
        "knapsack, m-SGM": Workload(each(knapsack, [2], [20], [0.5], [True], seeds), by("m-sgm")),
        "knapsack, correlated": Workload(
            each(knapsack, [2, 3], [30], [0.5], [True], seeds[:4]), gk.solve_correlated
        ),
        "bimatrix, 50 by 50": Workload(seeded(matrix, many, 50, 50)),
        "bimatrix, 200 by 200": Workload(seeded(matrix, many, 200, 200)),
        "bimatrix, hide and seek": Workload(
            each(games.matrix, [400], [400], ["hide and seek"], [False])
        ),
        "bimatrix, correlated": Workload(seeded(matrix, seeds[:4], 60, 60), gk.solve_correlated),
        "bimatrix, all equilibria": Workload(seeded(matrix, seeds[:2], 8, 8), last_extreme),
        "normal form, 30 by 30 by 30": Workload(
            each(games.normal_form, [(30,) * 3], [False], many)
        ),
        "normal form, 8 players": Workload(each(games.normal_form, [(2,) * 8], [False], many)),
        "knapsack, three-way terms": Workload(each(games.three_way_knapsack, [40], [True], seeds)),
        "routing": Workload(each(games.city, [20], [200], seeds[:2])),
        "kidney exchange": Workload(seeded(gk.KidneyExchangeGame.random, seeds[:3], 80)),
        "lot-sizing": Workload(seeded(firms, seeds[:2], 10, 50) + seeded(firms, seeds[:2], 60, 10)),
    }


def last_extreme(game: gk.MatrixGame) -> gk.Equilibrium:
    return gk.all_equilibria(game)[-1]


def market(firms: int, periods: int, seed: int) -> Any:
    return games.price_takers(*games.market_data(firms, periods, seed))


def models(seeds: range) -> dict[str, Workload]:
    shaped, quadratic, two = games.shaped_game, games.quadratic_game, seeds[:2]
    whole_relaxations = ["assignment", "committee", "flow"]
    searches = ["several_budgets", "prices", "path_with_fuel", "orders"]
    big_ms = ["facilities", "inventory", "time_windows"]
    return {
        "models, whole relaxation": Workload(each(shaped, whole_relaxations, [64], two)),
        "models, MILP": Workload(each(shaped, searches, [30], two)),
        "models, big M": Workload(each(shaped, big_ms, [30], two)),
        "models, awkward units": Workload(each(shaped, big_ms, [30], two, [True])),
        "models, tiny quadratic": Workload(each(quadratic, [2], [4], [True, False], seeds[:4])),
        "models, concave integers": Workload(each(quadratic, [5], [10, 300], [True], two)),
        # Payoffs reach 1e12 here, and the default tolerance is up to 1e-10 of that.
        "models, wide integers": Workload(
            each(quadratic, [5], [100_000], [True], two), accepted=100
        ),
        "models, not concave": Workload(each(quadratic, [5], [10], [False], two)),
        "models, lot-sizing": Workload(each(games.lot_sizing_as_published, [2, 3], [50], two)),
        "models, capacities": Workload(each(games.lot_sizing, [2, 4], [10], ["capacities"])),
        "models, 30 cars": Workload(each(games.charging_game, [30], [24], seeds[:1])),
        "price takers": Workload([partial(market, 3, 24, seeds[0])]),
        "Cournot": Workload(each(games.cournot_market, [20])),
        "Cournot, whole quantities": Workload(each(games.market, [12], ["whole quantities"])),
        "Cournot, fixed costs": Workload(each(games.market, [20], ["fixed costs"])),
        "Cournot, own slopes": Workload(each(games.market, [20], ["own slopes", "a log"])),
    }


def worst_pure(game: Any) -> gk.Equilibrium | None:
    return gk.best_pure(game, weights=-np.ones(len(game.spaces)))


def last_pure(game: Any) -> gk.Equilibrium | None:
    return [None, *gk.pure_equilibria(game)][-1]


def pure(seeds: range) -> dict[str, Workload]:
    best, select, kidneys = gk.best_pure, games.selection_game, gk.KidneyExchangeGame.random
    found = {}
    for kind in KINDS:
        for players, items in (2, 50), (3, 25):
            makers = each(select, [players], [items], [0.2, 0.5, 0.8], [kind], seeds[:1])
            found[f"best pure, knapsack, {players} players, {kind}"] = Workload(makers, best)
    many = range(2 * seeds.start, 2 * seeds.stop)
    wide = each(games.quadratic_game, [4], [12], [True, False], seeds[:3])
    demands = [(0.6, 0.2, 0.2), (0.45, 0.45, 0.1)]
    return found | {
        "best pure, small": Workload(each(select, [2], [8], [0.5], ["any sign"], seeds), best),
        "best pure, wide integers": Workload(wide, best),
        "worst pure, kidney exchange": Workload(seeded(kidneys, many, 20), worst_pure),
        "worst pure, knapsack": Workload(
            each(select, [2, 3], [10], [0.5], KINDS, seeds[:2]), worst_pure
        ),
        "all pure, knapsack": Workload(
            each(select, [2], [12], [0.5], ["positive", "any sign"], seeds[:3]), last_pure
        ),
        "best pure, networks": Workload(
            each(games.layered_network, [300], demands, seeds[:1])
            + each(games.scattered_network, [300], demands, seeds[:1]),
            best,
        ),
        "best pure, kidney exchange": Workload(seeded(kidneys, seeds[:3], 40), best),
    }


def tree(rules: Callable[[int], Any], size: int) -> Any:
    return gk.ExtensiveGame(rules(size))


def security(*sizes: int, seed: int) -> Any:
    return gk.SecurityGame.random(*sizes, seed=seed)


def commit(game: Any) -> Any:
    return gk.solve_stackelberg(game)


def in_turns(seeds: range) -> dict[str, Workload]:
    """New names are looked up only when a workload runs, since an older commit lacks them."""
    return {
        "trees, Leduc": Workload(each(tree, [trees.leduc], [3, 4])),
        "trees, liar's dice": Workload(each(tree, [trees.liars_dice], [4])),
        "trees, CFR+": Workload(each(tree, [trees.leduc], [3]), by("cfr", tol=1e-3), 1e-3),
        "commitment, targets": Workload(seeded(security, seeds[:3], 1000, 100), commit),
        "commitment, schedules": Workload(seeded(security, seeds[:2], 200, 10, 400), commit),
        "commitment, matrix": Workload(seeded(gk.MatrixGame.random, seeds[:3], 200, 200), commit),
    }


def workloads(seed: int = 0) -> dict[str, Workload]:
    """The random games of two seeds have nothing in common."""
    seeds = range(8 * seed, 8 * seed + 8)
    return zero_sum(seeds) | general_sum(seeds) | models(seeds) | pure(seeds) | in_turns(seeds)


def run(workload: Workload, cap: float = CAP) -> dict[str, Any]:
    """The total time, the first status that is not "solved", and what any right answers share."""
    rows = [measure(make, workload.solver, cap, workload.accepted) for make in workload.makers]
    faults = [row for row in rows if row["status"] != "solved"]
    shared = "welfare" if workload.solver in (gk.best_pure, worst_pure, last_pure) else "value"
    return {
        "status": faults[0].get("error", faults[0]["status"]) if faults else "solved",
        "seconds": sum(row.get("seconds", 0) for row in rows),
        "answers": [row.get("payoff", row.get(shared)) for row in rows],
    }
