import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import gamekit as gk
from tests.commitment_games import best_by_scipy, security_tables, security_trial
from tests.interrupts import CtrlCAt

FIVE = gk.SecurityGame(
    np.c_[[2, 7, 6, 9, 9], [-10, -4, -1, -9, -9]], np.c_[[-7, -1, -6, -3, -10], [4, 3, 5, 7, 3]], 1
)


def test_one_guard_and_five_targets():
    found = gk.solve_stackelberg(FIVE)
    assert found[1].support == (2,)
    assert found.payoffs == pytest.approx((11775 / 19151, 4287 / 1741))
    assert gk.solve(FIVE).payoffs[0] == pytest.approx(-3.129, abs=5e-4)


@pytest.mark.parametrize("first", [0, 900])
def test_small_games_against_exact_lps(first):
    for seed in range(first, first + 100):
        security_trial(seed)


@pytest.mark.parametrize("seed", range(3))
def test_schedules_against_the_full_matrix(seed):
    game = gk.SecurityGame.random(14, 3, 12, seed=seed)
    _, A, B = security_tables(game)
    assert gk.solve_stackelberg(game).payoffs[0] == pytest.approx(best_by_scipy(A, B))


@pytest.mark.parametrize("guards", [1, 9, 55, 200])
def test_single_targets_against_one_lp_for_each(guards):
    game, best = gk.SecurityGame.random(60, guards, seed=guards), -np.inf
    slopes, bare = np.diag(game.attacker @ [1, -1]), game.attacker[:, 1]
    for t, (covered, lost) in enumerate(game.defender):
        rows, sides = np.vstack([slopes - slopes[t], np.ones(60)]), [*(bare[t] - bare), guards]
        lp = linprog((lost - covered) * np.eye(60)[t], rows, sides, bounds=(0, 1))
        best = max(best, lost - lp.fun) if lp.success else best
    assert gk.solve_stackelberg(game).payoffs[0] == pytest.approx(best)


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_stackelberg])
def test_the_listed_patrols_of_a_large_game_are_real(solver):
    game = gk.SecurityGame.random(1000, 100, seed=5)
    found = solver(game)
    listed = gk.MixedStrategy(found[0].support, found[0].probabilities)
    assert all(len(set(patrol)) == 100 for patrol in listed.support)
    assert game.coverage(listed) == pytest.approx(game.coverage(found), abs=1e-11)
    assert found.converged and gk.verify(game, [listed, found[1]]).regrets[1] < 1e-9


@pytest.mark.parametrize("method", ["sgm", "m-sgm"])
def test_the_general_methods_agree_on_the_attackers_payoff(method):
    assert gk.solve(FIVE, method=method).payoffs[1] == pytest.approx(4287 / 1741)


def test_an_interrupted_nash_solve_keeps_its_best():
    game = gk.SecurityGame.random(20, 2, 30)
    with pytest.warns(RuntimeWarning, match="interrupted"):
        found = gk.solve(game, progress=CtrlCAt(25))
    assert len(found[0].support) > 1
    assert found.regret == pytest.approx(gk.verify(game, found.strategies).regret)


@pytest.mark.parametrize("schedules", [0, 12])
def test_a_roster_has_the_coverage(schedules):
    game = gk.SecurityGame.random(8, 3, schedules, 3, seed=1)
    found = gk.solve_stackelberg(game)
    roster = game.roster(found, days=4000, seed=0)
    sets = game.schedules or [(t,) for t in range(8)]
    days = [np.isin(range(8), [t for j in row for t in sets[j]]) for row in roster.to_numpy()]
    assert roster.shape == (4000, 3) and roster.equals(game.roster(found, 4000, 0))
    assert np.mean(days, axis=0) == pytest.approx(game.coverage(found), abs=0.03)
    assert not game.roster(found, 100).equals(game.roster(found, 100))


def test_names_from_a_frame_go_everywhere(tmp_path):
    frame = pd.DataFrame([[0, -9], [0, -2], [0, -1]], index=["port", "park", "mall"])
    game = gk.SecurityGame(frame, -frame, 1, [{"port"}, ["park", "mall"]])
    gk.save(game, tmp_path / "game.json")
    found = gk.solve_stackelberg(gk.load(tmp_path / "game.json"))
    assert found["defender"] == found[0] and "park, mall" in repr(found)
    assert found.payoffs[0] == pytest.approx(-18 / 11)
    assert ("park", "mall") in found.to_frame().strategy.tolist()
    assert gk.verify(game, [["port"], "park"]).payoffs == (-2, 2)
    with pytest.raises(gk.GameError, match="differ in order"):
        gk.SecurityGame(frame, -frame[::-1], 1)
    with pytest.raises(gk.GameError, match="the other way round"):
        gk.SecurityGame(frame, -frame[[1, 0]], 1)
    with pytest.raises(gk.GameError, match=r"schedules\[0\] is 'port'"):
        gk.SecurityGame(frame, -frame, 1, ["port", "park"])


def test_the_plot_shows_coverage_against_value():
    found = gk.solve_stackelberg(FIVE)
    figure = found.plot()
    values, coverage = figure.axes[0].lines[0].get_data()
    assert values.tolist() == [4, 3, 5, 7, 3] and coverage == pytest.approx(FIVE.coverage(found))
    plt.close(figure)


@pytest.mark.parametrize(
    "schedules, patrol", [(None, (0, 1, 2)), (None, ()), ([(0, 1), (2,), (3,)], (0,))]
)
def test_a_patrol_that_the_guards_cannot_make(schedules, patrol):
    with pytest.raises(gk.GameError, match="cannot cover exactly"):
        gk.verify(gk.SecurityGame(FIVE.defender, FIVE.attacker, 2, schedules), [patrol, 0])


@pytest.mark.parametrize(
    "change, message",
    [
        ({"defender": FIVE.defender.T}, "defender has shape"),
        ({"attacker": FIVE.attacker[:4]}, "attacker has shape"),
        ({"guards": 0}, "guards"),
        ({"guards": 1.5}, "whole number"),
        ({"schedules": []}, "number of schedules"),
        ({"schedules": [[0], [5]]}, r"schedules\[1\]"),
        ({"schedules": [[0, 0]]}, "different targets"),
        ({"schedules": [0, 1]}, "expected a list"),
        ({"schedules": [["port"]]}, "port"),
        ({"schedules": np.eye(2, dtype=bool)}, "true or false"),
        ({"names": ["a"]}, "names has length"),
    ],
)
def test_bad_games(change, message):
    arguments = {"defender": FIVE.defender, "attacker": FIVE.attacker, "guards": 1}
    with pytest.raises(gk.GameError, match=message):
        gk.SecurityGame(**arguments | change)
