"""Fractions and large integers keep their values, wherever they come from."""

import json
from decimal import Decimal
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gamekit as gk
from gamekit.core.exact import as_fraction
from gamekit.games.matrix import exact_payoffs

pytestmark = pytest.mark.filterwarnings("error")

HALVES = {0: F(1, 2), 1: F(1, 2)}


def tie(a, b):
    """Against halves, the third row earns exactly what the others do."""
    return [[a + b, 0], [0, a + b], [a, b]], [[0, 1], [1, 0], [0, 0]]


def mixtures(game):
    return [
        [dict(zip(mixed.support, mixed.fractions, strict=True)) for mixed in eq.strategies]
        for eq in gk.all_equilibria(game)
    ]


def ways_in(first, second, folder):
    yield gk.MatrixGame(first, second)
    gk.save(gk.MatrixGame(first, second), folder / "saved.json")
    yield gk.load(folder / "saved.json")
    cells = [list(zip(x, y, strict=True)) for x, y in zip(first, second, strict=True)]
    payoffs = " ".join(f"{row[j][0]} {row[j][1]}" for j in range(len(first[0])) for row in cells)
    (folder / "game.nfg").write_text(
        f'NFG 1 R "" {{ "a" "b" }} {{ {len(first)} {len(first[0])} }} {payoffs}'
    )
    yield gk.load(folder / "game.nfg")
    (folder / "game.tsv").write_text(
        "\n".join("\t".join(f"({a}, {b})" for a, b in row) for row in cells)
    )
    yield gk.load(folder / "game.tsv", game="bimatrix")


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (F(1, 1009), F(1, 1013)),
        (10**30 + 1, 10**30 + 7),
        (2**53 + 1, 2**53 + 6),
        (Decimal("0.1000000000000000000001"), Decimal("0.2")),
        (F(1, 3**70), F(1, 7**40)),
    ],
)
def test_a_tie_that_rounding_would_break(a, b, tmp_path):
    first, second = tie(a, b)
    for game in ways_in(first, second, tmp_path):
        assert exact_payoffs(game) == [first, second]
        assert mixtures(game) == [[HALVES, HALVES], [{2: 1}, HALVES]]


@pytest.mark.parametrize("seed", range(20))
def test_each_equilibrium_is_one_in_fractions(seed, tmp_path):
    rng = np.random.default_rng(seed)
    tops, bottoms = rng.integers(1, 10**12, (2, 2, 3, 3)).astype(object)
    first, second = tops * F(1) / bottoms
    for game in ways_in(first.tolist(), second.tolist(), tmp_path):
        found = mixtures(game)
        assert len(found) % 2 == 1
        for pair in found:
            x, y = (np.array([mixed.get(i, 0) for i in range(3)]) for mixed in pair)
            assert x @ first @ y == max(first @ y) and x @ second @ y == max(x @ second)


def test_large_integers_in_arrays_frames_json_and_a_zero_sum_table(tmp_path):
    big = 2**60 + 1
    frame = pd.DataFrame({"a": [big, 0], "b": [0.0, 1.0]})
    (tmp_path / "game.csv").write_text(f"{big},0\n0,1")
    old = {"format": "gamekit/1", "game": "matrix", "row_payoffs": [[big, 0], [0, 1.0]]}
    (tmp_path / "game.json").write_text(json.dumps(old))
    games = [gk.MatrixGame(table) for table in (np.diag([big, 1]), frame, [[big, 0], [0, 1.0]])]
    games += [gk.load(tmp_path / "game.csv", game="matrix"), gk.load(tmp_path / "game.json")]
    for game in games:
        assert mixtures(game) == [[{0: F(1, big + 1), 1: F(big, big + 1)}] * 2]
        assert game.row_payoffs.dtype == float


def test_a_probability_below_every_float_stays_in_the_support():
    small = F(1, 10**400)
    expected = {0: 1 / (1 + small), 1: small / (1 + small)}
    assert mixtures(gk.MatrixGame([[small, 0], [0, 1]])) == [[expected] * 2]


def test_a_later_change_to_the_table_does_not_reach_the_game():
    table = np.array([[F(1, 3), 0], [0, 1]])
    game = gk.MatrixGame(table)
    table[0, 0] = 7
    assert exact_payoffs(game)[0][0][0] == F(1, 3)


def test_no_fraction_is_guessed_from_an_ordinary_float():
    rng = np.random.default_rng(0)
    for x in (rng.random(20_000) * 10.0 ** rng.integers(-12, 18, 20_000)).tolist():
        assert as_fraction(x) == F(repr(x))
    assert as_fraction(98765.4321987) == F(987654321987, 10**7)
    assert as_fraction(5e-324) == F(5, 10**324) and as_fraction(-0.0) == 0


def test_a_float_that_was_typed_as_a_fraction_is_still_that_fraction():
    for top, bottom in np.random.default_rng(0).integers(1, 3000, (2000, 2)).tolist():
        assert as_fraction(-top / bottom) == F(-top, bottom)


def test_a_decimal_in_a_file_is_that_decimal_and_stays_so(tmp_path):
    (tmp_path / "game.csv").write_text("0.3333333333333333,1")
    gk.save(gk.load(tmp_path / "game.csv", game="matrix"), tmp_path / "game.json")
    assert exact_payoffs(gk.load(tmp_path / "game.json"))[0][0][0] == F("0.3333333333333333")


def test_what_numpy_saved_is_a_float(tmp_path):
    np.savetxt(tmp_path / "game.csv", [[0.1, 1 / 3]], delimiter=",")
    assert exact_payoffs(gk.load(tmp_path / "game.csv", game="matrix"))[0] == [[F(1, 10), F(1, 3)]]


@pytest.mark.parametrize(
    ("entry", "version"),
    [(F(1, 4), 1), (Decimal("0.1"), 1), (1 / 3, 1), (2**53, 1), (F(1, 3), 3), (2**53 + 1, 3)],
)
def test_the_oldest_version_that_loses_nothing(entry, version, tmp_path):
    gk.save(gk.MatrixGame([[entry, 1]]), tmp_path / "game.json")
    assert json.loads((tmp_path / "game.json").read_text())["format"] == f"gamekit/{version}"


def test_the_fixture():
    game = gk.load(Path(__file__).parents[1] / "fixtures" / "matrix-exact.json")
    assert mixtures(game) == [[HALVES, HALVES], [{2: 1}, HALVES]]


@pytest.mark.parametrize(
    ("version", "entry", "message"),
    [(3, "1/0", "'1/0'; expected real"), (3, "1e999", "finite"), (1, "1/3", "expected gamekit/3")],
)
def test_a_bad_number_in_quotes(version, entry, message, tmp_path):
    data = {"format": f"gamekit/{version}", "game": "matrix", "row_payoffs": [[entry]]}
    (tmp_path / "game.json").write_text(json.dumps(data))
    with pytest.raises(gk.GameError, match=message):
        gk.load(tmp_path / "game.json")


def one_cell(payoff, folder):
    (folder / "game.nfg").write_text(f'NFG 1 R "" {{ "a" "b" }} {{ 1 1 }} {payoff} 0')
    return gk.load(folder / "game.nfg")


def test_long_numbers(tmp_path):
    assert one_cell(f"{10**308}/{2 * 10**308}", tmp_path).row_payoffs == 0.5
    for payoff, value in [("1" + "0" * 9000 + "/4" + "0" * 9000, 0.25), ("1e-999999999", 0)]:
        with pytest.warns(RuntimeWarning, match="is rounded"):
            assert exact_payoffs(one_cell(payoff, tmp_path))[0] == [[value]]
    with pytest.raises(gk.GameError, match="expected a payoff"):
        one_cell("1" * 2_000_000 + "x", tmp_path)  # in quadratic time, this would take hours
    with pytest.raises(gk.GameError, match="too many digits"):
        gk.save(gk.MatrixGame([[F(1, 10**5000)]]), tmp_path / "game.json")
    assert not (tmp_path / "game.json").exists()
