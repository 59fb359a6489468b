"""Each family in awkward shapes: is there a method that `auto` should have taken instead?"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import gamekit as gk
from benchmarks import games
from benchmarks.measure import measure
from gamekit.api.methods import METHODS, fastest_method

CAP = 90
# Below this many seconds nobody waits, and the other methods are not tried.
QUICK = 1.0

Shapes = Iterator[tuple[str, Callable[[], Any]]]


def blotto_shapes() -> Shapes:
    weights = {
        "3 unequal fields": [1, 2, 3],
        "5 equal fields": np.ones(5),
        "10 fields, one worth half": [9] + [1] * 9,
        "12 fields, halving": 0.5 ** np.arange(12),
        "30 fields, halving": 0.5 ** np.arange(30),
        "30 fields, falling by a fifth": 0.8 ** np.arange(30),
        "40 fields of two sizes": [1, 2] * 20,
        "300 unequal fields": np.random.default_rng(0).integers(1, 21, 300),
    }
    for name, weight in weights.items():
        for troops in (100, 90), (100, 100), (200, 20):
            yield f"Blotto, {name}, {troops[0]} v {troops[1]}", partial(gk.Blotto, troops, weight)
    for a, b, fields in (150, 140, 3), (300, 10, 10), (20, 20, 200):
        make = partial(gk.Blotto.random, (a, b), fields, tables=True)
        yield f"Blotto, {fields} tables, {a} v {b}", make


def lotto_shapes() -> Shapes:
    for a, b, fields in (300, 290, 3), (300, 70, 6), (500, 20, 10), (500, 450, 200), (30, 20, 500):
        yield f"Colonel Lotto, {fields} fields, {a} v {b}", partial(gk.ColonelLotto, (a, b), fields)
    for means in (500, 499.5), (800, 1.5):
        for name, payoff in ("signs", (-1, 0, 1)), ("a ramp", np.linspace(-1, 1, 41)):
            make = partial(gk.GeneralLotto, means, payoff)
            yield f"General Lotto, {name}, {means[0]} v {means[1]}", make


def duel_shapes() -> Shapes:
    for kind in "equal", "unequal", "Zipf", "geometric":
        for pages in 40, 100:
            chances = games.probabilities(pages, kind)
            yield f"Ranking duel, {pages} pages, {kind}", partial(gk.RankingDuel, chances)
        for keys in 14, 20, 30:
            chances = games.probabilities(keys, kind)
            yield f"Search-tree duel, {keys} keys, {kind}", partial(gk.SearchTreeDuel, chances)
        for weights in "u + v", "random", "tied", "noisy u + v", "distance":
            make = partial(games.matching_duel, 40, weights, kind)
            yield f"Matching duel, {weights} weights, {kind}", make


def matrix_shapes() -> Shapes:
    for kind in "random", "tied", "mostly zero", "opposed", "geometric", "hide and seek":
        for rows, columns in (150, 150), (400, 400), (20, 3000):
            make = partial(games.matrix, rows, columns, kind, False)
            yield f"Matrix, {kind}, {rows} by {columns}", make
        for rows, columns in [(700, 700), (100, 5000)] * (kind != "opposed"):
            make = partial(games.matrix, rows, columns, kind, True)
            yield f"Zero-sum matrix, {kind}, {rows} by {columns}", make


def program_shapes() -> Shapes:
    make: Callable[[], Any]
    for kind in "tied", "geometric", "fractional", "crowding", "opposed":
        for players, items in (2, 50), (5, 30), (30, 10):
            make = partial(games.awkward_knapsack, players, items, kind)
            yield f"Knapsack, {kind}, {players} players, {items} items", make
    for kind in "tied", "crowding", "opposed":
        yield f"Knapsack by MILP, {kind}", partial(games.general_knapsack, 4, 20, kind)
    for kind in "random", "alike", "free setups":
        for firms, periods in (2, 400), (10, 50), (60, 10):
            make = partial(games.lot_sizing, firms, periods, kind)
            yield f"Lot-sizing, {kind}, {firms} firms, {periods} periods", make
    for firms, periods in (2, 15), (8, 5):
        make = partial(games.lot_sizing, firms, periods, "capacities")
        yield f"Lot-sizing, capacities, {firms} firms, {periods} periods", make
    for kind in "whole quantities", "fixed costs", "own slopes", "a log":
        for firms in 4, 20:
            yield f"Cournot, {kind}, {firms} firms", partial(games.market, firms, kind)
    for pairs, longest in (150, 2), (60, 3), (100, 3):
        make = partial(gk.KidneyExchangeGame.random, pairs, max_cycle=longest)
        yield f"Kidney exchange, {pairs} pairs, cycles of {longest}", make


def shapes() -> Shapes:
    for family in blotto_shapes, lotto_shapes, duel_shapes, matrix_shapes, program_shapes:
        yield from family()


def swept(name: str, make: Callable[[], Any]) -> dict[str, Any]:
    """The other methods get a third of `auto`'s time. Those that refuse the game are left out."""
    game = make()
    method, ours = fastest_method(game, False), measure(lambda: game, gk.solve, CAP)
    row = {"game": name, "cap": CAP, "method": method, "gamekit": ours}
    seconds = ours["seconds"] if ours["status"] == "solved" else CAP
    for other in METHODS:
        if seconds > QUICK and other != method:
            theirs = measure(lambda: game, partial(gk.solve, method=other), seconds / 3)
            if not theirs.get("error", "").startswith("GameError"):
                row[other] = theirs
    return row


def sweep() -> Iterator[dict[str, Any]]:
    return (swept(name, make) for name, make in shapes())
