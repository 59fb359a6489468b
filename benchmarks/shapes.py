"""Synthetic cvxpy models in the shapes that people write, for the benchmarks and the tests.

Each shape takes a generator, about how many variables to have, and a source of variables.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.random import Generator


class Variables:
    """Makes a model's variables and lists them. With `units`, each amount has a unit of its own."""

    def __init__(self, units: Generator | None = None) -> None:
        self.units = units
        self.all: list[cp.Variable] = []
        self.scales: list[float] = []

    def add(self, shape: Any, scale: float = 1, **attributes: Any) -> Any:
        self.all.append(cp.Variable(shape, **attributes))
        self.scales.append(scale)
        return self.all[-1] if scale == 1 else self.all[-1] / scale

    def binaries(self, *shape: int) -> Any:
        return self.add(shape, boolean=True)

    def counts(self, *shape: int) -> Any:
        return self.add(shape, integer=True)

    def amounts(self, *shape: int) -> Any:
        scale = 1 if self.units is None else 10 ** self.units.uniform(-5, 6)
        return self.add(shape, scale, nonneg=True)


class Shape(NamedTuple):
    constraints: list[Any]
    payoff: Any
    seen: Any  # a vector with entries of about 0 to 1, which a rival's payoff may depend on


def numbers(rng: Generator, low: int, high: int, *shape: int) -> Any:
    """Whole numbers, or prices with two decimals."""
    if rng.random() < 0.6:
        return rng.integers(low, high + 1, shape)
    return rng.uniform(low, high, shape).round(2)


def flat(x: Any) -> Any:
    return cp.vec(x, order="C")


def knapsack(rng: Generator, size: int, new: Variables) -> Shape:
    x, weights = new.binaries(size), numbers(rng, 1, 50, size)
    return Shape([weights @ x <= weights.sum() // 3], numbers(rng, 1, 50, size) @ x, x)


def several_budgets(rng: Generator, size: int, new: Variables) -> Shape:
    x, weights = new.binaries(size), numbers(rng, 1, 9, int(rng.integers(2, 4)), size)
    return Shape([weights @ x <= weights.sum(axis=1) // 3], numbers(rng, 1, 9, size) @ x, x)


def committee(rng: Generator, size: int, new: Variables) -> Shape:
    x = new.binaries(size)
    return Shape([cp.sum(x) == size // 3], numbers(rng, -9, 30, size) @ x, x)


def assignment(rng: Generator, size: int, new: Variables) -> Shape:
    n = math.isqrt(size)
    x = new.binaries(n, n)
    rules = [cp.sum(x, axis=0) == 1, cp.sum(x, axis=1) == 1]
    return Shape(rules, cp.sum(cp.multiply(numbers(rng, 1, 30, n, n), x)), flat(x))


def one_hot_troops(rng: Generator, size: int, new: Variables) -> Shape:
    """Assignment rows and an equality budget, as in Blotto."""
    fields = max(2, math.isqrt(size) // 2)
    troops = size // fields - 1
    x = new.binaries(fields, troops + 1)
    rules = [cp.sum(x, axis=1) == 1, cp.sum(x @ np.arange(troops + 1)) == troops]
    worth = np.sort(numbers(rng, 0, 20, fields, troops + 1), axis=1)
    return Shape(rules, cp.sum(cp.multiply(worth, x)), flat(x))


def prices(rng: Generator, size: int, new: Variables) -> Shape:
    """Each product gets one of some prices, with a budget for the discounts."""
    levels = min(10, size // 2)
    products = size // levels
    x, discounts = new.binaries(products, levels), numbers(rng, 1, 9, products, levels)
    budget = np.ceil((discounts.min(axis=1) + discounts.mean(axis=1)).sum() / 2)
    rules = [cp.sum(x, axis=1) == 1, cp.sum(cp.multiply(discounts, x)) <= budget]
    return Shape(rules, cp.sum(cp.multiply(numbers(rng, 1, 40, products, levels), x)), flat(x))


def graph(rng: Generator, arcs: int) -> Any:
    """The incidence matrix of a path through all nodes, and then of some short cuts."""
    nodes = max(3, arcs // 3)
    tails = np.r_[np.arange(nodes - 1), rng.integers(nodes - 1, size=arcs - nodes + 1)]
    jumps = np.r_[np.ones(nodes - 1, int), rng.integers(1, 5, arcs - nodes + 1)]
    incidence = np.zeros((nodes, arcs))
    incidence[tails, range(arcs)] = 1
    incidence[np.minimum(tails + jumps, nodes - 1), range(arcs)] = -1
    return incidence


def trip(nodes: int) -> Any:
    return np.r_[1, np.zeros(nodes - 2), -1]


def path_with_fuel(rng: Generator, size: int, new: Variables) -> Shape:
    incidence, fuel, x = graph(rng, size), numbers(rng, 1, 9, size), new.binaries(size)
    tank = np.ceil(fuel[: len(incidence) - 1].sum())
    fuel = np.where(np.arange(size) < len(incidence) - 1, fuel, 4 * fuel)
    rules = [incidence @ x == trip(len(incidence)), fuel @ x <= tank]
    return Shape(rules, -numbers(rng, 1, 20, size) @ x, x)


def flow(rng: Generator, size: int, new: Variables) -> Shape:
    incidence, x = graph(rng, size), new.amounts(size)
    capacities = numbers(rng, 1, 9, size) + 9 * (np.arange(size) < len(incidence) - 1)
    rules = [incidence @ x == 10 * trip(len(incidence)), x <= capacities]
    return Shape(rules, -numbers(rng, 1, 20, size) @ x, x / 10)


def facilities(rng: Generator, size: int, new: Variables) -> Shape:
    """Each site's deliveries are linked to its binary by a big M."""
    sites = max(2, math.isqrt(size) // 2)
    clients = max(2, size // sites - 1)
    opened, served = new.binaries(sites), new.amounts(sites, clients)
    demands, big = numbers(rng, 1, 9, clients), rng.choice([9 * clients, 1e3, 1e4, 1e6, 1e9])
    rules = [cp.sum(served, axis=0) <= demands, cp.sum(served, axis=1) <= big * opened]
    earned = cp.sum(cp.multiply(numbers(rng, 1, 12, sites, clients), served))
    return Shape(rules, earned - clients * numbers(rng, 3, 12, sites) @ opened, opened)


def inventory(rng: Generator, size: int, new: Variables) -> Shape:
    """Balances in a loop over periods, whose first turn sums an empty slice."""
    periods = min(max(2, size // 3), 40)
    setups, made, sold = new.binaries(periods), new.amounts(periods), new.amounts(periods)
    demands = numbers(rng, 1, 20, periods)
    rules = [made <= rng.choice([30, 100, 1000]) * setups, sold <= demands]
    stocks = [cp.sum(made[:t]) - cp.sum(sold[:t]) for t in range(periods + 1)]
    rules += [stock >= 0 for stock in stocks] + [np.ones(0) @ made[:0] <= 4]
    costs = numbers(rng, 10, 60, periods) @ setups + cp.sum(made) + sum(stocks) / 2
    return Shape(rules, numbers(rng, 4, 9, periods) @ sold - costs, sold / 20)


def time_windows(rng: Generator, size: int, new: Variables) -> Shape:
    """Visits in a fixed order, each of which may be skipped, with a big M for each pair."""
    stops = min(max(2, size // 2), 25)
    visited, arrival = new.binaries(stops), new.amounts(stops)
    opens = np.sort(numbers(rng, 0, 6 * stops, stops))
    lasts, big = numbers(rng, 3, 15, stops), rng.choice([200, 1e3, 1e5])
    rules = [arrival >= opens, arrival <= opens + numbers(rng, 2, 12, stops)]
    for gap in range(1, min(stops, 5)):
        skipped = 2 - visited[:-gap] - visited[gap:]
        rules.append(arrival[:-gap] + lasts[:-gap] <= arrival[gap:] + big * skipped)
    return Shape(rules, numbers(rng, 5, 30, stops) @ visited - cp.sum(arrival) / 10, visited)


def orders(rng: Generator, size: int, new: Variables) -> Shape:
    """Whole quantities with an equality budget, some of which the constraints fix."""
    x, costs, plan = new.counts(size), rng.integers(1, 6, size), rng.integers(0, 5, size)
    fixed = int(rng.integers(size // 3 + 1))
    rules = [x >= 0, x <= 6, costs @ x == costs @ plan, x[:fixed] == plan[:fixed]]
    rules += [x[-1] + x[-2] <= plan[-1] + plan[-2], x[-1] >= plan[-1], x[-2] >= plan[-2]]
    return Shape(rules, numbers(rng, 1, 20, size) @ x - cp.norm1(x[:fixed] - 2), x / 6)


SHAPES: list[Callable[[Generator, int, Variables], Shape]] = [
    knapsack,
    several_budgets,
    committee,
    assignment,
    one_hot_troops,
    prices,
    path_with_fuel,
    flow,
    facilities,
    inventory,
    time_windows,
    orders,
]
