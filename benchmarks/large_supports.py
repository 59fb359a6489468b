"""Zero-sum games whose equilibria mix hundreds of strategies. Any commit can import this file."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import gamekit as gk
from benchmarks.games import probabilities
from benchmarks.measure import measure

# For "auto", in seconds.
CAP = 60
# The choice between the methods was tuned on seeds below this one.
FIRST_SEED = 2_000
GAMES_PER_FAMILY = 20


class OracleAlone:
    """A space with nothing but the three members that every space has."""

    def __init__(self, space: Any) -> None:
        self.dim, self.embed, self.maximize = space.dim, space.embed, space.maximize


def guess_my_number(n: int) -> gk.BilinearGame:
    """The guesser is told "higher" or "lower", and earns 6 less the number of her guesses.

    The value is 34/9 for 5 numbers, 59/52 for 50, and 10/51 for 100.
    """
    trees = gk.SearchTreeDuel(probabilities(n, "equal")).spaces[0]
    numbers = gk.MatrixGame(np.eye(n)).spaces[1]
    by_depth = 5.0 - np.arange(n)[:, None]
    return gk.BilinearGame([trees, numbers], sparse.kron(sparse.eye_array(n), by_depth))


def ranking_duel_by_oracle(pages: int = 20, kind: str = "Zipf") -> gk.BilinearGame:
    duel = gk.RankingDuel(probabilities(pages, kind))
    return gk.BilinearGame(list(map(OracleAlone, duel.spaces)), duel.matrix)


def heavy_blotto(seed: int) -> tuple[str, gk.Blotto]:
    """One to four heavy fields beside some light ones, or weights that fall geometrically."""
    rng = np.random.default_rng([1, seed])
    troops = int(rng.integers(80, 106))
    armies = troops, int(troops * rng.uniform(0.7, 1))
    heavy, light = rng.integers(20, 61, rng.integers(1, 5)), rng.integers(1, 5, rng.integers(3, 10))
    weights = np.sort(np.append(heavy, light))[::-1]
    if seed % 4 == 0:
        weights = np.ceil(200 * rng.uniform(0.45, 0.7) ** np.arange(len(weights))).astype(int)
    return f"Blotto, {armies[0]} v {armies[1]}, {weights.tolist()}", gk.Blotto(armies, weights)


def unequal_matching_duel(seed: int) -> tuple[str, gk.MatchingDuel]:
    """On a complete graph, whose nodes more or less agree on the best partners."""
    rng = np.random.default_rng([2, seed])
    nodes, noise = 2 * int(rng.integers(27, 33)), rng.choice([0, 0.1, 0.3, 1])
    kind = str(rng.choice(["exponential", "Zipf", "lognormal", "geometric"]))
    chances = {
        "exponential": rng.exponential(size=nodes),
        "Zipf": 1 / (1 + rng.permutation(nodes)),
        "lognormal": rng.lognormal(sigma=1.5, size=nodes),
        "geometric": 0.9 ** rng.permutation(nodes),
    }[kind]
    u, v = np.triu_indices(nodes, 1)
    edges = list(zip(u, v, u + v + noise * nodes * rng.random(len(u)), strict=True))
    name = f"matching duel, {nodes} nodes, noise {noise:g}, {kind} probabilities"
    return name, gk.MatchingDuel(edges, chances / chances.sum())


def slow_games(
    family: Callable[[int], tuple[str, Any]], methods: list[str]
) -> Iterator[dict[str, Any]]:
    """Those that take "auto" over a second. Each other method is capped at the time of "auto"."""
    for seed in range(FIRST_SEED, FIRST_SEED + 10 * GAMES_PER_FAMILY):
        name, game = family(seed)
        make = partial(lambda game: game, game)
        ours = measure(make, gk.solve, CAP)
        if (seconds := ours.get("seconds", CAP)) > 1:
            others = {m: measure(make, partial(gk.solve, method=m), seconds) for m in methods}
            yield {"game": name, "cap": CAP, "seed": seed, "gamekit": ours} | others


def choice_of_method() -> Iterator[dict[str, Any]]:
    """On both families "auto" is "relax". A matching duel has no compact LP."""
    blotto = slow_games(heavy_blotto, ["double-oracle", "compact-lp"])
    duels = slow_games(unequal_matching_duel, ["double-oracle"])
    for rows in blotto, duels:
        yield from itertools.islice(rows, GAMES_PER_FAMILY)
