import contextlib
import errno
import json
import os
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import gamekit as gk
from gamekit.core.game import Game
from gamekit.core.matrices import RepeatedTable, as_sparse
from gamekit.core.spaces import own
from gamekit.formats.native import FAMILIES
from gamekit.spaces.allocations import Allocations, Partitions
from gamekit.spaces.choices import Choices
from gamekit.spaces.rankings import Rankings
from gamekit.spaces.search_trees import SearchTrees

# These files stand for what readers have saved. Never write them again with a newer `save`.
FIXTURES = Path(__file__).parents[1] / "fixtures"
PAYOFFS = {
    "matrix": (2 / 3, 1 / 2),  # each makes the other indifferent
    "normal-form": (0, 0, 0),  # each would rather match the next, but the last would not
    "bilinear": (12, -12),  # x * y, with x in [2, 3] and y in [4, 5]
    "blotto": (4 / 9, -4 / 9),
    "colonel-lotto": (4 / 27, -4 / 27),
    "general-lotto": (2 / 5, -2 / 5),  # 1 - 3 / 5
    "ranking-duel": (0, 0),
    "search-tree-duel": (0, 0),
    "matching-duel": (0, 0),
    "knapsack": (0, 0),  # each is indifferent to taking the one item
    "lot-sizing": (35, 7),  # Cournot quantities 6 and 3, at the price 6
    "kidney-exchange": (2, 1),
    "congestion": (-2, -3),  # the first has no choice, and the second avoids her
    "routing": (-2, -2),  # both take the short road
    "network-formation": (-2, -6),  # they share a cost of 8
    "extensive": (1 / 3, -1 / 3),  # she bluffs a third of the time
    "security": (-18 / 11, 3 / 4),  # the coverage is 3/4 and 1/4, and the attacks 2/11 and 9/11
    "integer": (16, 16),  # Cournot quantities 4 and 4
}
BLOTTO = {"format": "gamekit/1", "game": "blotto", "troops": [6, 5], "weights": [1, 1, 1]}


def mixed_integer_game():
    x, y = cp.Variable(2, integer=True), cp.Variable(2)
    first = gk.Player(x, [x >= -1, cp.sum(x) <= 3], 7 + x @ np.array([[1, 2], [0, -3]]) @ y, "Zoë")
    second = gk.Player(y, [cp.sum(y) == 1, y >= -2], x[0] * y[1] - cp.sum_squares(y - 1) + x[1])
    return gk.IntegerGame([first, second])


def game_with_helpers():
    x, b = cp.Variable(integer=True, bounds=[0, 4]), cp.Variable(3, boolean=True)
    first = 3 * cp.log(1 + x) - x * b[0] - 2 * cp.pos(x - 3) + cp.sqrt(4 - x)
    second = 5 * b[0] * b[1] * b[2] - cp.sum(b) - cp.square(x - 2 * b[1])
    return gk.IntegerGame([gk.Player(x, [], first), gk.Player(b, [], second)])


def bilinear(first, second, kind=np.array):
    matrix = np.random.default_rng(0).integers(-1, 2, (first.dim, second.dim))
    return gk.BilinearGame([first, second], kind(matrix))


GAMES = {
    "zero-sum matrix": lambda: gk.MatrixGame([[0.1, 1 / 3]], names=[None, ["a", "b"]]),
    "bimatrix": lambda: gk.MatrixGame.random(2, 3),
    "tables": lambda: gk.Blotto.random((3, 2), 2, tables=True),
    "named": lambda: gk.Blotto((3, 2), [1e-9, 1e9], names=["東京", 'a "b"\n']),
    "colonel lotto": lambda: gk.ColonelLotto((5, 4), 2),
    "general lotto": lambda: gk.GeneralLotto.random(4, reach=2),
    "ranking": lambda: gk.RankingDuel.random(4),
    "trees": lambda: gk.SearchTreeDuel.random(4),
    "matching": lambda: gk.MatchingDuel.random(4),
    "nodes 1 and '1'": lambda: gk.MatchingDuel([(1, "1", 2)], {1: 0.25, "1": 0.75}),
    "knapsack": lambda: gk.KnapsackGame.random(3, 4),
    "lot-sizing": lambda: gk.LotSizingGame(
        [9], [1], [[1], [2]], [[0], [1]], [[1], [1]], [[2], [9]]
    ),
    "kidney": lambda: gk.KidneyExchangeGame.random(10, max_cycle=2),
    "no arcs": lambda: gk.KidneyExchangeGame([], [0, 1]),
    "integer": mixed_integer_game,
    "helpers": game_with_helpers,
    "dense": lambda: bilinear(Allocations(2, 3), Rankings(2)),
    "sparse": lambda: bilinear(Partitions(3, 2), SearchTrees(3), sparse.csr_array),
    "matchings": lambda: bilinear(gk.MatchingDuel.random(4).spaces[0], Choices(2)),
    "repeated": lambda: gk.BilinearGame([Choices(4)] * 2, RepeatedTable(np.r_[1.5, 2], np.tri(2))),
}


def load_text(tmp_path, text):
    (tmp_path / "game.json").write_text(text if isinstance(text, str) else json.dumps(text))
    return gk.load(tmp_path / "game.json")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_stored_file_of_each_family_keeps_its_payoffs(family):
    game = gk.load(FIXTURES / f"{family}.json")
    assert type(game) is FAMILIES[family].kind
    assert gk.solve(game, tol=1e-10).payoffs == pytest.approx(PAYOFFS[family], abs=1e-4)


def test_every_public_family_has_a_name_in_files():
    public = {getattr(gk, name) for name in gk.__all__}
    families = {kind for kind in public if isinstance(kind, type) and issubclass(kind, Game)}
    assert families == {gk.PolymatrixGame, *(family.kind for family in FAMILIES.values())}


@pytest.mark.parametrize("name", GAMES)
def test_a_saved_game_comes_back_exactly(name, tmp_path):
    game, path = GAMES[name](), tmp_path / "game.json"
    game.player_names = tuple(f"<{p}é>" for p in range(len(game.spaces)))
    gk.save(game, path)
    text = path.read_text()
    json.loads(text, parse_constant=pytest.fail)
    back = gk.load(path)
    assert (type(back), back.names, back.player_names) == (
        type(game),
        game.names,
        game.player_names,
    )
    assert back.matrices.keys() == game.matrices.keys()
    for pair, matrix in game.matrices.items():
        assert np.array_equal(as_sparse(back.matrices[pair]).toarray(), as_sparse(matrix).toarray())
    for old, new in zip(game.spaces, back.spaces, strict=True):
        direction = np.random.default_rng(1).normal(size=old.dim)
        best = old.maximize(direction)
        assert (new.maximize(direction), own(new, best)) == (best, own(old, best))
    gk.save(back, path)
    assert path.read_text() == text


def test_probabilities_may_be_given_by_node(tmp_path):
    data = {"format": "gamekit/1", "game": "matching-duel", "edges": [[10, 2, 1]]}
    game = load_text(tmp_path, data | {"probabilities": {"10": 0.75, "2": 0.25}})
    assert dict(zip(game.nodes, game.probabilities, strict=True)) == {10: 0.75, 2: 0.25}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_is_read(encoding, tmp_path):
    text = json.dumps(BLOTTO | {"names": ["Köln", "b", "c"]}, ensure_ascii=False, indent=1)
    (tmp_path / "GAME.JSON").write_text(text, encoding, newline="\r\n")
    assert gk.load(tmp_path / "GAME.JSON").names == ("Köln", "b", "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BLOTTO | {"format": "gamekit/4", "new": 1}, "upgrade"),
        (BLOTTO | {"format": 1}, "the format is 1"),
        (BLOTTO | {"game": "chess"}, "unknown game 'chess'"),
        (BLOTTO | {"weigths": [1]}, "unknown key .*'weigths'"),
        (BLOTTO | {"weights": [1, float("nan")]}, "NaN is not JSON"),
        (BLOTTO | {"troops": [10**9, 1]}, "too large"),
        (BLOTTO | {"player_names": ["one"]}, "player_names has length 1"),
        ({"format": "gamekit/1", "game": "blotto"}, "no key 'troops'"),
        ({"format": "gamekit/1"}, "no key 'game'"),
        ('{"game": 1, "game": 2}', "'game' appears twice"),
        ('{\n"game": }', "line 2, column 9"),
        ("[1]", "not a saved game"),
        ("[" * 100_000, "recursion|not valid JSON"),
        ("", "empty"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_file_is_named_with_its_cause(text, message, tmp_path):
    with pytest.raises(gk.GameError, match=f"game.json: .*({message})"):
        load_text(tmp_path, text)


def damaged(data):
    """Copies of some JSON, each with one part replaced."""
    yield from (None, "x", -1, 10**12, [], {}, [[1], 2])
    if isinstance(data, dict):
        for key, value in data.items():
            yield from (data | {key: part} for part in damaged(value))
    elif isinstance(data, list) and data:
        yield from ([part, *data[1:]] for part in damaged(data[0]))


@pytest.mark.filterwarnings("ignore:.*(no name|true or false)")
@pytest.mark.parametrize("family", FAMILIES)
def test_damage_anywhere_in_a_file_raises_nothing_but_game_error(family, tmp_path):
    refused = 0
    for data in damaged(json.loads((FIXTURES / f"{family}.json").read_text())):
        try:
            load_text(tmp_path, data)
        except gk.GameError:
            refused += 1
    assert refused > 20


def test_a_missing_file_an_unknown_suffix_and_a_needless_option(tmp_path):
    with pytest.raises(gk.GameError, match="absent.json: No such file"):
        gk.load(tmp_path / "absent.json")
    with pytest.raises(gk.GameError, match="unknown file type '.xlsx'"):
        gk.load(tmp_path / "game.xlsx")
    with pytest.raises(gk.GameError, match="are for CSV"):
        gk.load(FIXTURES / "blotto.json", troops=(9, 9))
    with pytest.raises(gk.GameError, match="ends in .json"):
        gk.save(gk.Blotto((1, 1), [1]), tmp_path / "game.csv")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    class Mine(Choices):
        pass

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "game.json"
    path.write_text("old")
    with pytest.raises(gk.GameError, match="Mine cannot be saved"):
        gk.save(gk.BilinearGame([Mine(1), Mine(1)], [[1]]), path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(gk.GameError, match="No space left"):
        gk.save(gk.Blotto((1, 1), [1]), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs links and file modes")
def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    path, link = tmp_path / "game.json", tmp_path / "link.json"
    path.touch(mode=0o600)
    link.symlink_to(path)
    gk.save(gk.Blotto((2, 1), [1]), link)
    assert (gk.load(path).troops, path.stat().st_mode & 0o777) == ((2, 1), 0o600)


def test_a_stored_file_with_helpers_keeps_its_payoffs():
    check = gk.verify(gk.load(FIXTURES / "integer-helpers.json"), [(4,), (1, 1, 1)])
    assert check.payoffs == pytest.approx((3 * np.log(5) - 6, -2))


@pytest.mark.parametrize("name", GAMES)
def test_only_a_game_with_helpers_needs_the_second_format(name, tmp_path):
    gk.save(GAMES[name](), tmp_path / "game.json")
    found = json.loads((tmp_path / "game.json").read_text())["format"]
    assert found == ("gamekit/2" if name == "helpers" else "gamekit/1")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "exp"}, "unknown .*kind 'exp'"),
        ({"column": 0}, r"helpers\[0\].column is 0"),
        ({"inputs": [99]}, r"helpers\[0\].inputs\[0\] is 99"),
        ({"inputs": [1]}, "row 1 has to be a lower limit"),
        ({"kind": "log", "inputs": [0, 0]}, "expected shape"),
    ],
)
def test_a_helper_that_defines_nothing_is_refused(change, message, tmp_path):
    data = json.loads((FIXTURES / "integer-helpers.json").read_text())
    with pytest.raises(gk.GameError, match="expected gamekit/2"):
        load_text(tmp_path, data | {"format": "gamekit/1"})
    data["players"][0]["helpers"][0] |= change
    with pytest.raises(gk.GameError, match=message):
        load_text(tmp_path, data)


@pytest.mark.filterwarnings("ignore:.*(no name|true or false)")
def test_the_third_format(tmp_path):
    """Her payoff is 3 * x[0] + x[1] less the two largest entries, and less huber(x[0] - x[2])."""
    path = FIXTURES / "integer-hidden.json"
    assert gk.verify(gk.load(path), [(4, 1, 2)]).payoffs == pytest.approx((13 - 6 - 3,))
    refused = 0
    for data in damaged(json.loads(path.read_text())):
        try:
            load_text(tmp_path, data)
        except gk.GameError:
            refused += 1
    assert refused > 20


@pytest.mark.filterwarnings("ignore:.*(no name|true or false)")
def test_products_in_the_third_format(tmp_path):
    """The payoffs are x[0] * x[1] * y * z, y, and z + x[0] * x[1] * y."""
    path = FIXTURES / "integer-products.json"
    assert gk.verify(gk.load(path), [(3, 2), (1,), (0,)]).payoffs == (0, 1, 6)
    assert gk.solve(gk.load(path)).payoffs == (6, 1, 7)
    data = json.loads(path.read_text())
    first = data["products"][0]
    for change, message in [
        ({"format": "gamekit/2"}, 'has no "products"'),
        ({"products": [first, first]}, "expected a new list of three or more"),
        ({"products": [first | {"players": [0, 1, 1]}]}, "different players"),
        ({"products": [first | {"indices": [[0, 1, 0]]}]}, r"indices\[0\]\[1\] is 1"),
    ]:
        with pytest.raises(gk.GameError, match=message):
            load_text(tmp_path, data | change)
    for part in damaged(data["products"]):
        with contextlib.suppress(gk.GameError):
            assert gk.solve(load_text(tmp_path, data | {"products": part})).converged
