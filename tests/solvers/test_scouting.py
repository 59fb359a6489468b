"""Games on which another method than the usual one is far quicker. The history shows the switch."""

import numpy as np
import pytest

import gamekit as gk
from gamekit.solvers import scouting

pytestmark = pytest.mark.filterwarnings("error")


def events(equilibrium):
    return {step.event for step in equilibrium.history}


def test_a_field_worth_more_than_the_rest_needs_no_cuts():
    eq = gk.solve(gk.Blotto((100, 100), 0.4 ** np.arange(12)))
    assert [mixed.support for mixed in eq.strategies] == [((100, *[0] * 11),)] * 2
    assert "relaxation" not in events(eq)


def test_an_overwhelming_army_wins_every_field():
    eq = gk.solve(gk.ColonelLotto((500, 20), 10))
    assert eq.value == pytest.approx(1) and "relaxation" not in events(eq)


def test_a_page_wanted_more_than_the_rest_comes_first_with_no_lp():
    chances = 0.4 ** np.arange(60)
    eq = gk.solve(gk.RankingDuel(chances / chances.sum()))
    assert all(ranking[:5] == (0, 1, 2, 3, 4) for ranking in eq.strategies[0].support)
    assert "compact LP" not in events(eq)


def test_an_exact_relaxation_is_not_kept_waiting():
    assert events(gk.solve(gk.Blotto.random((60, 50), 30))) == {"relaxation"}


def test_cuts_that_fall_behind_the_double_oracle_are_given_up():
    game = gk.Blotto((40, 36), 0.5 ** np.arange(12))
    eq = gk.solve(game)
    assert [step.event for step in eq.history].count("relaxation") == 2
    assert eq.value == pytest.approx(gk.solve(game, method="compact-lp").value, abs=1e-6)


def test_the_double_oracle_may_cost_as_much_as_the_lp_that_it_saves(monkeypatch):
    monkeypatch.setattr(scouting, "MOST_ROUNDS", 0)
    game = gk.Blotto((40, 36), 0.5 ** np.arange(12))
    monkeypatch.setattr(scouting, "CALLS_PER_SQUARE", 0)
    assert "compact LP" in events(gk.solve(game))
    monkeypatch.setattr(scouting, "CALLS_PER_SQUARE", 1)
    assert "compact LP" not in events(gk.solve(game))


def test_a_sample_that_heads_for_the_whole_matrix_is_dropped():
    losses = np.linspace(1, 2, 300)  # of the hider, if she is found in that place
    eq = gk.solve(gk.MatrixGame(np.eye(300), -np.diag(losses)))
    seeker, hider = eq.strategies
    assert seeker.probabilities == pytest.approx(1 / losses / (1 / losses).sum())
    assert hider.probabilities == pytest.approx(np.full(300, 1 / 300))
    assert len(eq.history) < 100
