"""Games that another method than the usual one ends far sooner, against their known answers."""

import numpy as np
import pytest

import gamekit as gk
from gamekit.algorithms.saddle_lp import SaddleLP
from gamekit.engine.decomposition.decomposer import Decomposer
from gamekit.engine.zero_sum.double_oracle_race import DoubleOracleRace

pytestmark = pytest.mark.filterwarnings("error")


def never(*_):
    raise AssertionError("this is the slow way")


def test_a_field_worth_more_than_the_rest_needs_no_cuts(monkeypatch):
    monkeypatch.setattr(Decomposer, "nearest", never)
    eq = gk.solve(gk.Blotto((100, 100), 0.4 ** np.arange(12)))
    assert [mixed.support for mixed in eq.strategies] == [((100, *[0] * 11),)] * 2


def test_an_overwhelming_army_wins_every_field(monkeypatch):
    monkeypatch.setattr(Decomposer, "nearest", never)
    assert gk.solve(gk.ColonelLotto((500, 20), 10)).value == pytest.approx(1)


def test_a_page_wanted_more_than_the_rest_comes_first_with_no_lp(monkeypatch):
    monkeypatch.setattr(SaddleLP, "solve", never)
    chances = 0.4 ** np.arange(60)
    eq = gk.solve(gk.RankingDuel(chances / chances.sum()))
    assert all(ranking[:5] == (0, 1, 2, 3, 4) for ranking in eq.strategies[0].support)


def test_the_race_changes_no_value(monkeypatch):
    game = gk.Blotto((24, 21), 0.5 ** np.arange(12))
    raced = gk.solve(game)
    assert "sampled game" in {step.event for step in raced.history}
    monkeypatch.setattr(DoubleOracleRace, "until", lambda *_: None)
    assert raced.value == pytest.approx(gk.solve(game, method="compact-lp").value, abs=1e-6)


def test_a_sample_that_heads_for_the_whole_matrix_is_dropped():
    losses = np.linspace(1, 2, 300)  # of the hider, if she is found in that place
    eq = gk.solve(gk.MatrixGame(np.eye(300), -np.diag(losses)))
    seeker, hider = eq.strategies
    assert seeker.probabilities == pytest.approx(1 / losses / (1 / losses).sum())
    assert hider.probabilities == pytest.approx(np.full(300, 1 / 300))
    assert len(eq.history) < 100


def test_the_race_runs_on_a_part_of_an_infinite_game():
    """With equal means the game is symmetric, so its value is 0."""
    eq = gk.solve(gk.GeneralLotto((500, 500)))
    assert eq.converged and eq.value == pytest.approx(0, abs=1e-6)
    assert "sampled game" in [step.event for step in eq.history]
