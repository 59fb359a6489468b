"""The double oracle on large supports, against closed forms and the exact LPs."""

import numpy as np
import pytest

import gamekit as gk
from benchmarks.large_supports import OracleAlone, guess_my_number, ranking_duel_by_oracle
from gamekit.core.errors import Stalled
from gamekit.engine.zero_sum import large_supports
from gamekit.engine.zero_sum.tableau import Tableau
from tests.engine.test_growing_submatrix import MATRICES, value_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("unit", [1e-9, 1, 1e7])
@pytest.mark.parametrize("kind", MATRICES)
def test_a_tableau_follows_a_matrix_as_it_grows(kind, unit):
    whole = MATRICES[kind](np.random.default_rng(1))[:150, :150]
    tableau = Tableau(unit * whole[:30, :30])
    for rows, columns in (30, 30), (31, 30), (31, 32), (31, 32), (90, 60), (150, 150):
        matrix = whole[:rows, :columns]
        x, y = tableau.solve(unit * matrix, unit * 1e-9)
        value = pytest.approx(value_of(matrix), abs=1e-6)
        assert (x @ matrix).min() == value and (matrix @ y).max() == value
        assert min(x.min(), y.min()) >= 0 and (x.sum(), y.sum()) == pytest.approx((1, 1))


def test_a_tableau_gives_no_answer_that_misses_the_tolerance():
    matrix = np.random.default_rng(0).normal(size=(20, 20))
    matrix[0, 0] = -1e15
    with pytest.raises(Stalled):
        Tableau(matrix).solve(matrix, 1e-6)


@pytest.mark.parametrize(("n", "value"), [(5, 34 / 9), (50, 59 / 52)])
def test_guess_my_number(n, value):
    assert gk.solve(guess_my_number(n)).value == pytest.approx(value, abs=1e-6)


def test_an_answer_by_oracle_alone_holds_in_the_duel_and_repeats():
    first, second = (gk.solve(ranking_duel_by_oracle(12)) for _ in range(2))
    chances = 1 / np.arange(1, 13)
    assert gk.verify(gk.RankingDuel(chances / chances.sum()), first.strategies).regret <= 1e-6
    assert first.strategies == second.strategies
    assert len(first.history) < len(first.history[-1].sample[0])  # some rounds added two


@pytest.mark.parametrize("has_tableau", [True, False])
def test_blotto_has_the_value_of_its_flow_lp(has_tableau, monkeypatch):
    if not has_tableau:
        monkeypatch.setattr("gamekit.engine.zero_sum.tableau.MOST_TABLEAU_PASSES", 0)
    game = gk.Blotto((30, 27), [9, 7, 3, 2, 1, 1])
    found = gk.solve(game, method="double-oracle")
    assert sum(len(mixed.support) for mixed in found.strategies) > large_supports.LARGE_SUPPORTS
    assert found.value == pytest.approx(gk.solve(game, method="compact-lp").value, abs=1e-6)


def test_an_oracle_gets_only_directions_that_a_mixture_gives():
    losses = np.linspace(1, 2, 80)  # of the hider, if she is found in that place
    places = gk.MatrixGame(np.eye(80)).spaces[0]

    def seek(direction):
        assert direction.min() >= 0 and (direction / losses).sum() == pytest.approx(1)
        return places.maximize(direction)

    seeker = OracleAlone(places)
    seeker.maximize = seek
    found = gk.solve(gk.BilinearGame([seeker, places], np.diag(losses)), start=[0, 0])
    assert found.value == pytest.approx(1 / (1 / losses).sum())


def test_one_huge_penalty_does_not_hide_the_other_payoffs():
    matrix = np.random.default_rng(2).normal(size=(90, 90))
    value = value_of(matrix[1:])
    matrix[0] = -1e9
    found = gk.solve(gk.MatrixGame(matrix), method="double-oracle", start=[0, 0])
    assert found.value == pytest.approx(value, abs=1e-6)


def test_own_terms_count_in_the_tableau():
    import cvxpy as cp

    rng = np.random.default_rng(3)
    matrix, (bonus, fee) = rng.normal(size=(70, 70)), rng.normal(size=(2, 70)) / 20
    x, y = cp.Variable(70, boolean=True), cp.Variable(70, boolean=True)
    payoff = x @ matrix @ y + bonus @ x + fee @ y
    players = [gk.Player(x, [x.sum() == 1], payoff), gk.Player(y, [y.sum() == 1], -payoff)]
    found = gk.solve(gk.IntegerGame(players), method="double-oracle")
    assert sum(len(mixed.support) for mixed in found.strategies) > large_supports.LARGE_SUPPORTS
    assert found.value == pytest.approx(value_of(matrix + bonus[:, None] + fee), abs=1e-6)
