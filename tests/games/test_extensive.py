import itertools
import pickle
import re
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gamekit as gk
from benchmarks.trees import leduc, liars_dice
from gamekit import Chance, Decision
from tests import tree_games as trees
from tests.tree_games import evenly, kuhn

LEDUC = -0.085606424078
TRUST = Decision(
    0,
    "start",
    {"trust": Decision(1, "trusted", {"honour": (1, 1), "abuse": (-1, 2)}), "out": (0, 0)},
)


def zero_sum(x):
    return x, -x


def small_poker():
    def second_round(s, t):
        last = Decision(1, ("second", t), {"stop": zero_sum(2), "go": zero_sum(3 * s * t)})
        return Decision(0, (s, t), {"stop": zero_sum(-2), "go": last})

    def first_round(s):
        drawn = evenly({t: second_round(s, t) for t in (1, -1)})
        reply = Decision(1, "first", {"stop": zero_sum(1), "go": drawn})
        return Decision(0, s, {"stop": zero_sum(-1), "go": reply})

    return evenly({s: first_round(s) for s in (1, -1)})


def centipede(moves):
    node = moves, moves
    for move in reversed(range(moves)):
        taken = (move + 2, move - 1) if move % 2 == 0 else (move - 1, move + 2)
        node = Decision(move % 2, move, {"pass": node, "take": taken})
    return node


@pytest.mark.parametrize("method", ["auto", "compact-lp", "double-oracle", "sgm", "m-sgm"])
@pytest.mark.parametrize(("root", "value"), [(kuhn(), -1 / 18), (small_poker(), 2 / 5)])
def test_known_values(root, value, method):
    eq = gk.solve(gk.ExtensiveGame(root), method=method)
    assert eq.converged and eq.value == pytest.approx(value, abs=1e-9)
    assert max(trees.regrets(root, eq.behavior)) < 1e-9


def test_leduc_has_its_published_size_and_value():
    game = gk.ExtensiveGame(root := leduc())
    assert len(game.nodes) == 9457 and [space.dim for space in game.spaces] == [1093, 1093]
    eq = gk.solve(game)
    assert eq.method == "compact-lp" and eq.value == pytest.approx(LEDUC, abs=1e-11)
    assert trees.expected(root, eq.behavior)[0] == pytest.approx(LEDUC, abs=1e-11)
    listed = [gk.MixedStrategy(mixed.support, mixed.probabilities) for mixed in eq.strategies]
    assert gk.verify(game, listed).regret < 1e-9


def test_liars_dice():
    assert gk.solve(gk.ExtensiveGame(liars_dice(4))).value == pytest.approx(1 / 16)


@pytest.mark.parametrize("seed", range(120))
def test_random_trees_against_every_plan(seed):
    rng = np.random.default_rng(seed)
    players, is_zero_sum = [(1, False), (2, True), (2, False), (3, False), (4, False)][seed % 5]
    unit = [1, 1e-7, 0.37, 1e8][seed % 4]
    root = trees.small_tree(rng, players, zero_sum=is_zero_sum, unit=unit, seen=rng.random())
    game = gk.ExtensiveGame(root)
    eq = gk.solve(game)
    assert eq.converged and max(trees.regrets(root, eq.behavior)) <= eq.tol + 1e-14 * unit
    assert np.allclose(eq.payoffs, trees.expected(root, eq.behavior), atol=1e-12 * unit)

    behaviors = [trees.random_behavior(rng, root, p) for p in range(players)]
    check = gk.verify(game, behaviors)
    assert np.allclose(check.regrets, trees.regrets(root, behaviors), atol=1e-12 * unit)
    assert np.allclose(check.payoffs, trees.expected(root, behaviors), atol=1e-12 * unit)


@pytest.mark.parametrize("seed", range(30))
def test_kuhns_theorem_gives_few_legal_plans_with_the_mean(seed):
    rng = np.random.default_rng(seed)
    root = trees.random_tree(rng, 2, depth=7)
    space = gk.ExtensiveGame(root).spaces[0]
    behavior = trees.random_behavior(rng, root, 0)
    mean = np.ones(space.dim)
    for s in range(1, space.dim):
        name, action = space.moves[s]
        mean[s] = mean[space.before[s]] * behavior[name][space.actions[name].index(action)]
    mixed = gk.decompose(space, mean)
    assert all(space.check(plan) == plan for plan in mixed.support)
    assert len(mixed.support) <= space.dim - len(behavior)
    assert np.allclose(mixed.probabilities @ list(map(space.embed, mixed.support)), mean)


def test_a_point_that_is_no_realization_plan_gets_a_hyperplane():
    space = gk.ExtensiveGame(kuhn()).spaces[0]
    with pytest.raises(gk.GameError) as caught:
        gk.decompose(space, np.ones(space.dim))
    normal, offset = caught.value.hyperplane
    assert normal @ space.embed(space.maximize(normal)) <= offset + 1e-12 < normal.sum()


@pytest.mark.parametrize("seed", range(24))
def test_pure_equilibria_against_every_profile(seed):
    players = 1 + seed % 3
    root = trees.small_tree(np.random.default_rng(seed), players, most_plans=8)
    profiles = itertools.product(*(trees.every_plan(root, p) for p in range(players)))
    sums = [sum(trees.expected(root, x)) for x in profiles if max(trees.regrets(root, x)) < 1e-9]
    best = gk.best_pure(gk.ExtensiveGame(root))
    assert sum(best.payoffs) == pytest.approx(max(sums)) if sums else best is None


@pytest.mark.parametrize("seed", range(20))
def test_with_perfect_information_the_answer_is_subgame_perfect(seed):
    root = trees.small_tree(np.random.default_rng(seed), 3, seen=1)
    game = gk.ExtensiveGame(root)
    assert game.starts_in_equilibrium
    behavior, waiting = gk.solve(game).behavior, [root]
    while waiting:
        node = waiting.pop()
        assert max(trees.regrets(node, behavior)) < 1e-12
        waiting += [] if isinstance(node, tuple) else node.children.values()


def test_a_nash_equilibrium_may_be_foolish_off_its_path():
    game = gk.ExtensiveGame(TRUST)
    eq = gk.solve(game)
    assert [eq.behavior[0]["start"].tolist(), eq.behavior[1]["trusted"].tolist()] == [[0, 1]] * 2
    assert gk.verify(game, [{"start": "out"}, {"trusted": [0.5, 0.5]}]).regret == 0
    assert gk.verify(game, [{"start": "out"}, {"trusted": {"honour": 1}}]).regrets == (1, 0)
    assert re.search(r"trusted +0 +abuse 1", repr(eq))


def test_a_deep_tree(tmp_path):
    game = gk.ExtensiveGame(centipede(10_000))
    for name in "deep.efg", "deep.json":
        gk.save(game, tmp_path / name)
        eq = pickle.loads(pickle.dumps(gk.solve(gk.load(tmp_path / name))))
        assert eq.payoffs == (2, -1) and eq.converged
    assert all(chances[1] == 1 for hers in eq.behavior for chances in hers.values())
    assert "4980 more" in repr(eq)
    plt.close(eq.plot())


def test_a_deep_tree_with_a_hidden_move():
    node = Decision(
        0,
        "hide",
        {side: Decision(1, "seek", {0: zero_sum(side), 1: zero_sum(1 - side)}) for side in (0, 1)},
    )
    for move in range(10_000):
        node = Decision(move % 2, move, {"stop": zero_sum(2 if move % 2 else -2), "go": node})
    assert gk.solve(gk.ExtensiveGame(node)).value == pytest.approx(0.5)


def test_the_table_of_behavior():
    eq = gk.solve(gk.ExtensiveGame(kuhn()))
    frame = eq.to_frame()
    assert list(frame) == ["player", "infoset", "reached", "action", "probability"]
    assert len(frame) == 24
    # Player 1 moves exactly once, and with a queen she calls a third of the time or more.
    assert frame[frame.player == "player 1"].reached.sum() / 2 == pytest.approx(1)
    bluff = eq.behavior[1][0, "check"][1]
    assert bluff == pytest.approx(1 / 3) and "check 0.666667, bet 0.333333" in repr(eq)
    assert not hasattr(gk.solve(gk.MatrixGame([[1]])), "behavior")


def test_the_picture_has_every_move_and_set():
    figure = gk.solve(gk.ExtensiveGame(TRUST)).plot()
    texts = {text.get_text() for text in figure.axes[0].texts}
    assert {"trust: 0", "out: 1", "abuse: 1", "trusted", "-1, 2"} <= texts
    plt.close(figure)


@pytest.mark.parametrize(
    "root", [(1, 2), leduc(), Decision(0, "$x", {f"${i}^": (i,) for i in range(500)})]
)
def test_any_tree_can_be_shown(root):
    eq = gk.solve(gk.ExtensiveGame(root))
    figure = eq.plot()
    figure.canvas.draw()
    plt.close(figure)
    assert "information set" in eq._repr_html_()


def test_a_correlated_equilibrium_shows_plans():
    found = gk.solve_correlated(gk.ExtensiveGame(TRUST))
    assert found.payoffs == (0, 0) and "start: out" in repr(found)


def test_a_strategy_of_one_game_is_checked_afresh_in_another():
    eq = gk.solve(gk.ExtensiveGame(kuhn()))
    assert gk.verify(gk.ExtensiveGame(kuhn()), eq.strategies).regret < 1e-9
    with pytest.raises(gk.GameError, match="the plan holds"):
        gk.verify(gk.ExtensiveGame(small_poker()), eq.strategies)
    assert gk.solve(eq.game, start=eq.behavior).converged


def test_the_nodes_of_a_set_may_list_its_actions_in_any_order():
    first = Decision(1, "seek", {"a": (1, -1), "b": (0, 0)})
    second = Decision(1, "seek", {"b": (2, -2), "a": (0, 0)})
    eq = gk.solve(gk.ExtensiveGame(Decision(0, "hide", {"a": first, "b": second})))
    assert np.allclose(eq.behavior[1]["seek"], [2 / 3, 1 / 3])


def test_a_tuple_is_an_action_where_there_is_such():
    game = gk.ExtensiveGame(Decision(0, 0, {(0, 1): (5,), (1, 0): (Fraction(7),)}))
    found = [gk.verify(game, [{0: x}]).payoffs for x in ((1, 0), [1, 0], (0.5, 0.5))]
    assert found == [(7,), (5,), (6,)]


def endless():
    node = Decision(0, 0, {"stop": (0,)})
    node.children.update(dict.fromkeys(range(3), node))
    return node


def doubling(times):
    node = (0,)
    for _ in range(times):
        node = evenly({0: node, 1: node})
    return node


def choice(name, *children, player=0):
    return Decision(player, name, dict(zip("abc", children, strict=False)))


END = (0, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: choice("x", choice("y", END), choice("y", END)), "player 0 has imperfect recall"),
        (lambda: choice("x", choice("x", END)), "recall at the information set 'x'"),
        (
            lambda: evenly({i: choice(i, choice("y", END, player=1), player=1) for i in (0, 1)}),
            "after the moves 1, 'a': player 1 has imperfect recall at the information set 'y'",
        ),
        (
            lambda: evenly({0: choice("x", END), 1: choice("x", END, END)}),
            r"set 'x' of player 0 offers \('a', 'b'\) here, and \('a',\)",
        ),
        (lambda: Chance({0: 0.5, 1: 0.4}, {0: END, 1: END}), "at the root: .* sum to 0.9"),
        (lambda: Chance({0: 1.5, 1: -0.5}, {0: END, 1: END}), "nonnegative"),
        (lambda: Chance({0: [1]}, {0: END}), r"probabilities is \(\[1\],\)"),
        (lambda: Chance({0: 1}, {1: END}), r"probabilities has the actions \[0\]"),
        (lambda: Chance([0.5, 0.5], [END, END]), "expected a dict"),
        (lambda: Decision(0, "x", {}), "children is {}"),
        (lambda: Decision("Alice", "x", {0: END}), "player holds 'Alice'"),
        (lambda: Decision(0, {}, {0: END}), "infoset is {}"),
        (lambda: choice("x", END, player=2), "player is 2; expected 0 to 1"),
        (lambda: choice("x", END, (1, 2, 3)), "after the moves 'b': .* a tuple of 2 payoffs"),
        (lambda: choice("x", END, None), "the node is None"),
        (lambda: choice("x", 3), "the first leaf is 3"),
        (lambda: choice("x", END, (1, np.nan)), "is nan"),
        (lambda: choice("x", END, (1, "2")), "holds '2'"),
        (lambda: (), "the first leaf is"),
        (lambda: doubling(60), "over 2,000,000 nodes"),
        (endless, "over 2,000,000 nodes"),
    ],
)
def test_bad_trees(make, message):
    with pytest.raises(gk.GameError, match=message):
        gk.ExtensiveGame(make())


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ({}, "nothing is given for the information set 'start'"),
        ({"start": "out", "end": "in"}, "unknown information set 'end'"),
        ({"start": "in"}, "at the information set 'start': unknown action 'in'"),
        ({"start": [0.5, 0.6]}, "sum to 1.1"),
        ({"start": [1]}, r"expected shape \(2\)"),
        ([("start", "out"), ("start", "trust")], "two actions at the set 'start'"),
        ([("trusted", "abuse")], "the plan holds"),
        ("out", "the plan is 'out'"),
    ],
)
def test_bad_strategies(strategy, message):
    with pytest.raises(gk.GameError, match=f"illegal strategy for player 0: .*{message}"):
        gk.verify(gk.ExtensiveGame(TRUST), [strategy, {"trusted": "abuse"}])
