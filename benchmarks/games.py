"""The games of the benchmarks. All but the Electoral College are synthetic, with fixed seeds.

Any commit has to be able to import this file, so what is not public is imported where it is used.
"""

import itertools
from typing import Any

import numpy as np
from scipy import sparse

import gamekit as gk
from gamekit.data import data_path


def knapsack(players: int, items: int, share: float, signed: bool, seed: int) -> gk.KnapsackGame:
    """As in the published games, profits are half the size of interactions: much mixing."""
    game = gk.KnapsackGame.random(players, items, seed=seed)
    weights = game.weights if signed else np.abs(game.weights)
    capacities = np.floor(share * weights.sum(axis=1))
    return gk.KnapsackGame(game.profits // 2, game.interactions, weights, capacities)


def selection_game(
    players: int, items: int, share: float, kind: str, seed: int = 0
) -> gk.KnapsackGame:
    """By the recipe of Dragotto and Scatamacchia's benchmark, with seeds of our own."""
    rng = np.random.default_rng([players, items, round(10 * share), len(kind) + 100 * seed])
    profits, weights = rng.integers(1, 101, (2, players, items))
    interactions = rng.integers(-100 if kind == "any sign" else 1, 101, (players, players, items))
    if kind == "equal":
        interactions[:] = interactions[:, :1, :1]
    interactions[range(players), range(players)] = 0
    return gk.KnapsackGame(profits, interactions, weights, np.floor(share * weights.sum(axis=1)))


def blotto_game(fields: int, troops: tuple[int, int], kind: str) -> gk.Blotto:
    if kind == "equal":
        return gk.Blotto(troops, np.ones(fields))
    return gk.Blotto.random(troops, fields, tables=kind == "tables")


def allocations(troops: int, fields: int) -> np.ndarray:
    """Every way to split the troops, one in each row."""
    bars = np.array(list(itertools.combinations_with_replacement(range(troops + 1), fields - 1)))
    return np.diff(bars, prepend=0, append=troops)


def majority_blotto(troops: int, fields: int) -> gk.MatrixGame:
    """Whoever wins more fields gets 1. The matrix is highly degenerate."""
    plans = allocations(troops, fields)
    return gk.MatrixGame(np.sign(np.sign(plans[:, None] - plans).sum(axis=2)))


def uneven_matrix(size: int) -> gk.MatrixGame:
    """Some rows and columns are better than others, so the supports are small."""
    rng = np.random.default_rng(0)
    row_strengths, column_strengths = rng.normal(size=(2, size))
    return gk.MatrixGame(rng.normal(size=(size, size)) + row_strengths[:, None] - column_strengths)


def cournot_market(firms: int) -> gk.IntegerGame:
    import cvxpy as cp

    quantities = [cp.Variable(nonneg=True) for _ in range(firms)]
    return gk.IntegerGame([gk.Player(q, [], q * (90 - sum(quantities))) for q in quantities])


def electoral_college(troops: int) -> Any:
    path = data_path("electoral-college-2024.csv")
    return gk.load(path, game="blotto", troops=(troops, troops * 9 // 10))


def probabilities(count: int, kind: str) -> np.ndarray:
    sizes = {
        "equal": np.ones(count),
        "unequal": np.random.default_rng(0).exponential(size=count),
        "Zipf": 1 / np.arange(1, count + 1),
        "geometric": 0.5 ** np.arange(count),
    }[kind]
    return sizes / sizes.sum()


def matching_duel(nodes: int, weights: str, chances: str) -> gk.MatchingDuel:
    """On a complete graph. With the weights u + v, all nodes want the same partners."""
    u, v = np.triu_indices(nodes, 1)
    noise = np.random.default_rng(1).random(len(u))
    weight = {
        "u + v": u + v,
        "random": noise,
        "tied": np.floor(3 * noise),
        "noisy u + v": u + v + nodes * noise,
        "distance": v - u,
    }[weights]
    return gk.MatchingDuel(list(zip(u, v, weight, strict=True)), probabilities(nodes, chances))


def lot_sizing_as_published(firms: int, periods: int, seed: int) -> gk.IntegerGame:
    """In the form of Carvalho et al.'s files: one big M, and each equation as two inequalities."""
    from gamekit.core.programs import Program
    from gamekit.games.integer import from_programs

    game = gk.LotSizingGame.random(firms, periods, seed=seed)
    # The variables are setups, production, sales, and the inventory at each end of a period.
    eye, zero, size = np.eye(periods), np.zeros((periods, periods)), 4 * periods + 1
    stock = np.eye(periods, periods + 1) - np.eye(periods, periods + 1, 1)
    balance = np.hstack([zero, eye, -eye, stock])
    needs_setup = np.hstack([-sum(game.intercepts / game.slopes) * eye, eye, zero, 0 * stock])
    rows = np.vstack([balance, -balance, needs_setup, np.eye(size)[[3 * periods, -1]]])
    slopes = np.diag(np.pad(game.slopes, (2 * periods, periods + 1)))
    is_setup = np.arange(size) < periods
    programs = [
        Program(
            linear=np.r_[-setup_costs, -unit_costs, game.intercepts, np.zeros(periods + 1)],
            quadratic=sparse.csr_array(2 * slopes),
            matrix=sparse.csr_array(rows),
            row_lower=np.full(len(rows), -np.inf),
            row_upper=np.zeros(len(rows)),
            lower=np.zeros(size),
            upper=np.where(is_setup, 1, np.inf),
            integer=is_setup,
        )
        for setup_costs, unit_costs in zip(game.setup_costs, game.unit_costs, strict=True)
    ]
    return from_programs(programs, dict.fromkeys(itertools.permutations(range(firms), 2), -slopes))


def sum_weights(size: int) -> np.ndarray:
    return np.random.default_rng(0).integers(1, 10, (size, size))


def summed_payoff(size: int) -> tuple[Any, Any, Any]:
    """Two vectors of binaries, and ``x @ W @ y`` as a Python sum of its terms."""
    import cvxpy as cp

    x, y, W = cp.Variable(size, boolean=True), cp.Variable(size, boolean=True), sum_weights(size)
    return x, y, sum(W[i, j] * x[i] * y[j] for i in range(size) for j in range(size))


def summed_players(x: Any, y: Any, payoff: Any) -> list[gk.Player]:
    return [gk.Player(x, [x.sum() == 1], payoff), gk.Player(y, [y.sum() == 1], -payoff)]


def sum_game(size: int) -> gk.IntegerGame:
    import cvxpy as cp

    x, y = cp.Variable(size, boolean=True), cp.Variable(size, boolean=True)
    return gk.IntegerGame(summed_players(x, y, x @ sum_weights(size) @ y))


def matrix(rows: int, columns: int, kind: str, zero_sum: bool) -> gk.MatrixGame:
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=(2, rows, columns))
    i, j = np.indices((rows, columns))
    first, second = {
        "random": (first, second),
        "tied": (np.sign(first), np.sign(second)),
        "mostly zero": (1.0 * (first > 2.3), 1.0 * (second > 2.3)),
        "opposed": (first, second / 2 - first),
        "geometric": (first * 0.97**i, second * 0.97**j),
        "hide and seek": (1.0 * (i == j), -1.0 - (i == j) * (1 + j / columns)),
    }[kind]
    return gk.MatrixGame(first, None if zero_sum else second)


def awkward_knapsack(players: int, items: int, kind: str) -> gk.KnapsackGame:
    game = knapsack(players, items, 0.5, False, 0)
    profits, interactions, weights = game.profits, game.interactions, game.weights
    if kind == "tied":
        profits, interactions, weights = np.sign(profits), np.sign(interactions), weights**0
    elif kind == "geometric":
        weights = np.broadcast_to(np.ceil(1.3 ** np.arange(items)), weights.shape)
    elif kind == "fractional":
        weights = weights * np.pi
    elif kind == "crowding":  # a potential game
        profits, interactions = np.abs(profits), -np.abs(interactions + interactions.swapaxes(0, 1))
        interactions = interactions / players
    elif kind == "opposed":
        interactions = interactions - interactions.swapaxes(0, 1)
    return gk.KnapsackGame(profits, interactions, weights, np.floor(weights.sum(axis=1) / 2))


def lot_sizing(firms: int, periods: int, kind: str) -> gk.LotSizingGame:
    game = gk.LotSizingGame.random(firms, periods)
    setups, units, capacities = game.setup_costs, game.unit_costs, None
    if kind == "alike":
        setups, units = setups * 0 + 15, units * 0 + 7
    elif kind == "free setups":
        setups = setups * 0
    elif kind == "capacities":
        capacities = setups * 0 + 12
    return gk.LotSizingGame(game.intercepts, game.slopes, setups, units, capacities=capacities)


def market(firms: int, kind: str) -> gk.IntegerGame:
    import cvxpy as cp

    quantities = [cp.Variable(integer=kind == "whole quantities") for _ in range(firms)]
    total, players = sum(quantities), []
    for p, q in enumerate(quantities):
        profit, is_open = q * (900 - total - p), cp.Variable(boolean=True)
        if kind == "fixed costs":
            limits = [q >= 0, q <= 900 * is_open]
            players.append(gk.Player([q, is_open], limits, profit - 2000 * is_open))
            continue
        if kind == "own slopes":  # no exact potential
            profit = q * (900 - q - (1 - p / firms / 2) * (total - q))
        elif kind == "a log":
            profit += 10 * cp.log1p(q)
        players.append(gk.Player(q, [q >= 0, q <= 900], profit))
    return gk.IntegerGame(players)


def general_knapsack(players: int, items: int, kind: str) -> gk.IntegerGame:
    from gamekit.games.integer import as_integer_game

    return as_integer_game(awkward_knapsack(players, items, kind))


def shaped_game(shape: str, size: int, seed: int, awkward: bool = False) -> gk.IntegerGame:
    """Two players with models of one of `shapes.SHAPES`. Each coordinate pays for a meeting.

    If they are `awkward`, each continuous variable has a unit of its own.
    """
    import cvxpy as cp

    from benchmarks import shapes

    rng = np.random.default_rng(seed)
    variables = [shapes.Variables(rng if awkward else None) for _ in range(2)]
    models = [getattr(shapes, shape)(rng, size, new) for new in variables]
    meetings, players = cp.multiply(models[0].seen, models[1].seen), []
    for new, model in zip(variables, models, strict=True):
        stakes = rng.integers(-20, 21, meetings.size)
        players.append(gk.Player(new.all, model.constraints, model.payoff + stakes @ meetings))
    return gk.IntegerGame(players)


def quadratic_game(size: int, highest: int, concave: bool, seed: int) -> gk.IntegerGame:
    """Two players with a budget each, whose own terms tie all their integers together."""
    import cvxpy as cp

    rng, players = np.random.default_rng(seed), []
    x, y = (cp.Variable(size, integer=True, bounds=[0, highest]) for _ in range(2))
    for mine, theirs in (x, y), (y, x):
        factor, cross = rng.integers(-3, 4, (2, size, size))
        curvature = factor @ factor.T if concave else factor + factor.T
        gains = highest * rng.integers(0, 30, size) + cross @ theirs
        payoff = mine @ gains - mine @ curvature @ mine
        players.append(gk.Player(mine, [cp.sum(mine) <= size * highest // 2], payoff))
    return gk.IntegerGame(players)


def normal_form(shape: tuple[int, ...], ties: bool, seed: int) -> Any:
    """Payoffs uniform from -1 to 1 or, with ties, from the numbers 0, 1 and 2."""
    if not ties:
        return gk.NormalFormGame.random(*shape, seed=seed)
    return gk.NormalFormGame(np.random.default_rng(seed).integers(0, 3, (len(shape), *shape)))


def three_way_knapsack(items: int, has_triples: bool, seed: int) -> Any:
    """Three players in cvxpy. An item that all three take pays each a further -100 to 100."""
    import cvxpy as cp

    game = knapsack(3, items, 0.5, True, seed)
    triples = np.random.default_rng([seed, 3]).integers(-100, 101, (3, items))
    x, players = [cp.Variable(items, boolean=True) for _ in range(3)], []
    for p, (k, j) in enumerate([(1, 2), (0, 2), (0, 1)]):
        worth = game.profits[p] + sum(cp.multiply(game.interactions[p, i], x[i]) for i in (k, j))
        if has_triples:
            worth += cp.multiply(triples[p], cp.multiply(x[k], x[j]))
        players.append(
            gk.Player(x[p], [game.weights[p] @ x[p] <= game.capacities[p]], worth @ x[p])
        )
    return gk.IntegerGame(players)


def city(side: int, drivers: int, seed: int) -> Any:
    """A grid of two-way streets with delays of degree 4, and trips between random corners."""
    rng, streets = np.random.default_rng(seed), []
    corners = list(itertools.product(range(side), repeat=2))
    for (x, y), (right, up) in itertools.product(corners, [(1, 0), (-1, 0), (0, 1), (0, -1)]):
        if 0 <= x + right < side and 0 <= y + up < side:
            free, capacity = rng.uniform(1, 3), rng.uniform(2, 6)
            delays = free * (1 + 0.15 * (np.arange(1, drivers + 1) / capacity) ** 4)
            streets.append(((x, y), (x + right, y + up), delays))
    trips = [rng.choice(corners, 2, replace=False) for _ in range(drivers)]
    return gk.RoutingGame(streets, trips)


def layered_network(nodes: int, demands: tuple[float, ...], seed: int) -> Any:
    """After the network formation games of Dragotto and Scatamacchia, with seeds of our own.

    Layers of five nodes are joined straight on, and now and then across. Three trips cross them.
    """
    rng, pairs = np.random.default_rng([nodes, seed]), []
    for node in range(nodes):
        layer, place = divmod(node, 5)
        if place < 4:
            pairs.append((node, node + 1))
        if node + 5 < nodes:
            pairs.append((node, node + 5))
            if rng.random() < 0.3:
                pairs.append((node, 5 * (layer + 1) + (place + int(rng.integers(1, 5))) % 5))
    edges = [(*pair, int(rng.integers(20, 101))) for pair in pairs]
    trips = [(0, nodes - 1), (4, nodes - 5), (3, nodes - 3)]
    try:
        return gk.NetworkFormationGame(edges, trips, demands)
    except gk.GameError:  # a trip upwards has no path
        return layered_network(nodes, demands, seed + 1_000)


def scattered_network(nodes: int, demands: tuple[float, ...], seed: int, reach: int = 20) -> Any:
    """Each node has an edge to the next, and two to random ones within its reach."""
    rng, pairs = np.random.default_rng([nodes, seed]), []
    for node in range(nodes - 1):
        heads = [node + 1, *rng.integers(node + 1, min(node + reach + 1, nodes), 2).tolist()]
        pairs += [(node, head) for head in dict.fromkeys(heads)]
    edges = [(*pair, int(rng.integers(20, 101))) for pair in pairs]
    trips = [(0, nodes - 1), (3, nodes - 7), (6, nodes - 4)]
    return gk.NetworkFormationGame(edges, trips, demands)


def shallow_network(nodes: int, demands: tuple[float, ...], seed: int) -> Any:
    return scattered_network(nodes, demands, seed, reach=nodes)


def market_data(firms: int, periods: int, seed: int) -> tuple[np.ndarray, ...]:
    """Demand at the price 0, which has a daily cycle, and each firm's cost, capacity and ramp."""
    rng = np.random.default_rng([firms, periods, seed])
    costs, capacities = rng.uniform(5, 60, firms), rng.uniform(20, 80, firms)
    ramps = capacities * rng.uniform(0.05, 0.5, firms)
    cycle = 1 + 0.4 * np.sin(2 * np.pi * np.arange(periods) / 24) + rng.normal(0, 0.03, periods)
    return (30 + 0.5 * capacities.sum()) * cycle, costs, capacities, ramps


def price_takers(demand: Any, costs: Any, capacities: Any, ramps: Any) -> gk.IntegerGame:
    """The last player sets the prices. At a price, what is bought is `demand` less that price."""
    import cvxpy as cp

    price, players = cp.Variable(len(demand)), []
    outputs = [cp.Variable(len(demand)) for _ in costs]
    for q, cost, capacity, ramp in zip(outputs, costs, capacities, ramps, strict=True):
        limits = [q >= 0, q <= capacity, cp.diff(q) <= ramp, cp.diff(q) >= -ramp]
        players.append(gk.Player(q, limits, (price - cost) @ q))
    clearing = price @ (demand - sum(outputs)) - cp.sum_squares(price) / 2
    return gk.IntegerGame([*players, gk.Player(price, [price >= 0, price <= 200], clearing)])


def charging_game(cars: int, hours: int, seed: int) -> gk.IntegerGame:
    """Each car charges in some of the hours, at a price that is linear in the total load."""
    import cvxpy as cp

    rng, players = np.random.default_rng([cars, hours, seed]), []
    charging = [cp.Variable(hours, boolean=True) for _ in range(cars)]
    price = rng.uniform(5, 15, hours) + sum(charging)
    for x in charging:
        needed, dislike = rng.integers(3, hours // 2), rng.uniform(0, 3, hours)
        players.append(gk.Player(x, [cp.sum(x) == needed], -(price + dislike) @ x))
    return gk.IntegerGame(players)
