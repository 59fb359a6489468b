"""`best_pure` and `pure_equilibria`, by both searches, against lists of all profiles."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from gamekit.engine.pure import search as pure
from tests import brute, random_models

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["sieve", "planner"])
def search(request, monkeypatch):
    if request.param == "planner":
        monkeypatch.setattr(pure, "LARGEST_LIST", 0)
    return request.param


def profile_of(eq):
    return tuple(mixed.support[0] for mixed in eq.strategies)


def assert_agrees(game, strategies, payoff, weights, unit=1):
    """Returns the number of pure equilibria."""
    expected = brute.pure_equilibria(strategies, payoff)
    values = {x: sum(w * payoff(p, x) for p, w in enumerate(weights)) for x in expected}
    options = {"weights": weights, "tol": 1e-6 * unit}
    listed = list(gk.pure_equilibria(game, **options))
    assert sorted(map(profile_of, listed)) == sorted(expected)
    in_order = pytest.approx(sorted(values.values(), reverse=True), abs=1e-7)
    assert [values[profile_of(eq)] for eq in listed] == in_order
    assert all(eq.converged for eq in listed)
    best = gk.best_pure(game, **options)
    assert (best is None) == (not expected)
    if expected:
        highest = pytest.approx(max(values.values()), abs=1e-7)
        assert best.converged and values[profile_of(best)] == highest == best.bound / unit
    return len(expected)


def random_weights(rng, players):
    return [np.ones(players), -np.ones(players), rng.normal(size=players)][rng.integers(3)]


@pytest.mark.parametrize("ties", [False, True])
def test_knapsack_games(search, ties):
    counts = set()
    for seed in range(40):
        rng, m = np.random.default_rng(seed), 2 + seed % 2
        g = gk.KnapsackGame.random(m, 7 - m, positive=seed % 5 == 0, seed=seed)
        profits, interactions = (
            each // 60 if ties else each for each in (g.profits, g.interactions)
        )
        unit = 1 if seed % 3 else 10 ** rng.uniform(-6, 8)
        plain = gk.KnapsackGame(profits, interactions, g.weights, g.capacities)
        game = gk.KnapsackGame(unit * profits, unit * interactions, g.weights, g.capacities)
        count = assert_agrees(game, *brute.knapsack(plain), random_weights(rng, m), unit)
        counts.add(min(count, 2))
    assert counts >= ({1, 2} if ties else {0, 1, 2})


@pytest.mark.parametrize("seed", range(30))
def test_the_planner_agrees_with_the_sieve_on_larger_games(seed, monkeypatch):
    rng, m = np.random.default_rng(seed), 2 + seed % 2
    g = gk.KnapsackGame.random(m, 19 - 4 * m, positive=seed % 3 > 0, seed=seed)
    game, weights = (
        gk.KnapsackGame(g.profits // 4, g.interactions, g.weights, g.capacities),
        random_weights(rng, m),
    )
    found = []
    for few in 0, np.inf:
        monkeypatch.setattr(pure, "FEW_PROFILES", few)
        best = gk.best_pure(game, weights=weights)
        found.append(
            (best and round(best.bound, 5), sorted(map(profile_of, gk.pure_equilibria(game))))
        )
    assert found[0] == found[1]


def quadratic_game(seed, players, size, reach, spread=5):
    """Payoffs that need not be concave, with a term in a rival's variables alone."""
    rng = np.random.default_rng(seed)
    linear = rng.integers(-spread, spread + 1, (players, size))
    forms = rng.integers(-spread, spread + 1, (players, players, size, size))

    def payoff(p, x):
        x = [np.array(each) if isinstance(each, tuple) else each for each in x]
        products = sum((x[p] @ forms[p, k]) @ (1 * x[k]) for k in range(players))
        return linear[p] @ x[p] + products + x[p - 1][0] ** 2 + 3

    x = [cp.Variable(size, integer=True) for _ in range(players)]
    limits = [[each >= -reach, each <= reach, cp.sum(each) <= reach] for each in x]
    game = gk.IntegerGame([gk.Player(x[p], limits[p], payoff(p, x)) for p in range(players)])
    grid = itertools.product(range(-reach, reach + 1), repeat=size)
    return game, [[s for s in grid if sum(s) <= reach]] * players, payoff


@pytest.mark.parametrize("seed", range(12))
def test_quadratic_games_in_general_integers(seed, search):
    players, size, reach = [(2, 2, 2), (3, 1, 3), (2, 1, 5)][seed % 3]
    game, strategies, payoff = quadratic_game(seed, players, size, reach, spread=1 + 4 * (seed % 2))
    assert_agrees(game, strategies, payoff, random_weights(np.random.default_rng(seed), players))


@pytest.mark.parametrize("seed", range(3))
def test_three_players_with_three_integers_each(seed):
    game, _, _ = quadratic_game(seed, 3, 3, 5)
    listed = list(gk.pure_equilibria(game))
    assert all(gk.verify(game, eq.strategies).regret <= 1e-6 for eq in listed)
    # Wherever best responses come to rest, the list has that profile.
    for start in np.random.default_rng(seed).integers(-5, 2, (4, 3, 3)):
        profile = list(map(tuple, start.tolist()))
        for _ in range(6):
            check = gk.verify(game, profile)
            if check.regret <= 1e-6:
                assert tuple(profile) in map(profile_of, listed)
                break
            p = int(np.argmax(check.regrets))
            profile[p] = check.deviations[p]


def is_small_and_whole(seed):
    sides = random_models.random_game(seed)[0]
    profiles = np.prod([len(side.candidates()) for side in sides])
    return profiles <= 500 and all(s.level is None and s.spans[0][0] < 1000 for s in sides)


@pytest.mark.parametrize("seed", list(filter(is_small_and_whole, range(70))))
def test_models_with_helpers(seed, search):
    sides, players, unit = random_models.random_game(seed)
    strategies = list(map(random_models.legal, sides, players))
    game = gk.IntegerGame(players)

    def payoff(p, profile):
        for side, strategy in zip(sides, profile, strict=True):
            side.play(strategy)
        return float(players[p].payoff.value) / unit

    weights = random_weights(np.random.default_rng(seed), len(sides))
    if search == "planner" and any(box.curves for box in pure.bounded_programs(game, "")):
        with pytest.raises(gk.GameError, match="cannot be listed"):
            gk.best_pure(game)
    else:
        assert_agrees(game, strategies, payoff, weights, unit)


@pytest.mark.parametrize("seed", range(10))
def test_matrix_games(seed):
    rng = np.random.default_rng(seed)
    tables = rng.integers(0, 3 if seed % 2 else 100, (2, *rng.integers(1, 8, 2)))
    strategies = list(map(range, tables.shape[1:]))
    assert_agrees(
        gk.MatrixGame(*tables), strategies, lambda p, x: tables[p][x], random_weights(rng, 2)
    )


@pytest.mark.parametrize("seed", range(12))
def test_kidney_exchange_in_maximal_strategies(seed):
    rng, countries = np.random.default_rng(seed), [0, 0, 0, 1, 1, 1]
    arcs = [arc for arc in itertools.permutations(range(6), 2) if rng.random() < 0.4]
    game, strategies = gk.KidneyExchangeGame(arcs, countries), []
    for p in range(2):
        mine = {c: {v for v in c if countries[v] == p} for c in game.cycles}
        cycles = [c for c in game.cycles if mine[c]]
        packings = [
            each
            for size in range(4)
            for each in itertools.combinations(cycles, size)
            if all(not mine[a] & mine[b] for a, b in itertools.combinations(each, 2))
        ]
        strategies.append([s for s in packings if not any(set(s) < set(t) for t in packings)])

    def payoff(p, x):
        agreed = [c for c in x[p] if all(c in x[countries[v]] for v in c)]
        return sum(countries[v] == p for c in agreed for v in c)

    assert_agrees(game, strategies, payoff, random_weights(rng, 2))


def test_ties_do_not_keep_the_search_for_the_worst_exchange_going(monkeypatch):
    """Thousands of profiles transplant the same number, so a bound has to be rounded to be met."""
    advance = pure.BranchAndCut.advance

    def at_most_a_thousand_nodes(search):
        assert search.visits < 1_000
        advance(search)

    monkeypatch.setattr(pure.BranchAndCut, "advance", at_most_a_thousand_nodes)
    for seed in range(15):
        assert gk.best_pure(gk.KidneyExchangeGame.random(20, seed=seed), weights=[-1, -1]).converged


def test_whole_quantities_in_the_hundred_thousands():
    x, y = cp.Variable(integer=True), cp.Variable(integer=True)
    game = gk.IntegerGame([gk.Player(q, [q >= 0, q <= 3e5], q * (3e5 - x - y)) for q in (x, y)])
    found = sorted(profile_of(eq) for eq in gk.pure_equilibria(game, tol=0.1))
    assert found == [((100_000 + d,), (100_000 - d,)) for d in (-1, 0, 1)]


def interrupt_at_first_equilibrium(step):
    if step.regret == 0:
        raise KeyboardInterrupt


def test_cut_short_it_returns_a_true_equilibrium_and_a_bound():
    game = gk.KnapsackGame.random(2, 30, positive=True, seed=1)
    with pytest.warns(RuntimeWarning, match="a better equilibrium may exist.*interrupted"):
        early = gk.best_pure(game, progress=interrupt_at_first_equilibrium)
    assert not early.converged and gk.verify(game, early.strategies).regret == 0
    assert sum(early.payoffs) <= sum(gk.best_pure(game).payoffs) <= early.bound
    with pytest.warns(RuntimeWarning, match="incomplete.*interrupted"):
        (only,) = gk.pure_equilibria(game, progress=interrupt_at_first_equilibrium)
    assert only.converged and only.strategies == early.strategies


def test_running_out_of_time_proves_nothing():
    pennies = gk.MatrixGame([[1, -1], [-1, 1]])
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = gk.best_pure(pennies, time_limit=0)
    assert not eq.converged and eq.regret == 2 and eq.bound == np.inf
    with pytest.warns(RuntimeWarning, match="incomplete.*time limit"):
        assert list(gk.pure_equilibria(pennies, time_limit=0)) == []


def unbounded():
    n = cp.Variable(integer=True)
    return gk.IntegerGame([gk.Player(n, [n >= 0], -n)])


@pytest.mark.parametrize("function", [gk.best_pure, gk.pure_equilibria])
@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        (gk.Blotto((3, 3), [1, 1]), {}, "Blotto has none. Use solve"),
        (gk.GeneralLotto((3, 3)), {}, "Use solve"),
        (gk.LotSizingGame.random(2, 2), {}, "firm 0 has continuous ones. Use solve"),
        (unbounded(), {}, "no upper bound. Give it one, or use solve"),
        (gk.MatrixGame([[1]]), {"weights": [1]}, r"weights has shape \(1,\)"),
        (gk.MatrixGame([[1]]), {"weights": [1, np.nan]}, r"weights\[1\] is nan"),
    ],
)
def test_an_unsuitable_game_is_refused_at_the_call(function, game, options, message):
    with pytest.raises(gk.GameError, match=message):
        function(game, **options)
