import itertools
import sys

import pytest

import gamekit as gk
from benchmarks import baselines, repeated_milp

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need fork")


def test_only_accepted_answers_count():
    from benchmarks.measure import measure

    def make():
        return gk.MatrixGame([[1, 0], [0, 1]], [[1, 0], [0, 1]])

    assert measure(make, lambda game: [0, 0], 10)["status"] == "solved"
    assert measure(make, lambda game: [0, 1], 10)["status"] == "wrong"
    assert measure(make, lambda game: [0, 7], 10)["status"] == "failed"
    endless = measure(make, lambda game: max(itertools.count()), 0.2)
    assert endless == {"status": "capped", "seconds": 0.2}


def test_the_blotto_baselines_solve_the_same_game():
    game = gk.Blotto((8, 6), [1, 2, 3])
    check = gk.verify(game, baselines.flow_lp(game)())
    assert check.regret <= 1e-6 and check.payoffs[0] == pytest.approx(13 / 9)
    assert gk.solve(baselines.written_out(game)).value == pytest.approx(13 / 9)


@pytest.mark.parametrize("seed", range(3))
def test_the_rebuilt_lp_gives_a_correlated_equilibrium(seed):
    from benchmarks.measure import regret

    game = gk.KnapsackGame.random(3, 10, seed=seed)
    assert regret(game, baselines.rebuilt_correlated(game)) <= 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_repeated_milp_finds_the_best_pure_equilibrium(seed):
    from benchmarks.measure import outcome

    game = gk.KnapsackGame.random(2, 12, seed=seed)
    ours, theirs = outcome(game, gk.best_pure(game)), outcome(game, repeated_milp.best_pure(game))
    assert ours["status"] == theirs["status"] == "solved" and ours["welfare"] == theirs["welfare"]


def test_the_baselines_that_switch_a_shortcut_off_still_solve_the_game():
    from benchmarks import games

    election = games.electoral_college(50)
    assert baselines.on_all_levels(election).value == pytest.approx(gk.solve(election).value)
    market = games.lot_sizing_as_published(2, 5, 0)
    plain = baselines.best_responses_alone(market)
    assert plain.converged and len(plain.history) > len(gk.solve(market).history)


def test_the_sweep_tries_the_other_methods_only_where_auto_is_slow(monkeypatch):
    from benchmarks import sweep

    def make():
        return gk.RankingDuel([0.5, 0.3, 0.2])

    assert "sgm" not in sweep.swept("quick", make)
    monkeypatch.setattr(sweep, "QUICK", 0)
    monkeypatch.setattr(sweep, "METHODS", ["sgm", "compact-lp"])
    row = sweep.swept("slow", make)
    assert row["method"] == "compact-lp" and "sgm" in row and "compact-lp" not in row


def test_the_bare_highs_model_and_both_oracles_agree(monkeypatch):
    from benchmarks import oracle_calls, shapes

    monkeypatch.setattr(oracle_calls, "CALLS", 3)
    for shape in shapes.committee, shapes.several_budgets:
        row = oracle_calls.measured(shape, 0)
        assert [row[name]["status"] for name in ("gamekit", "baseline", "careful")] == [
            "solved"
        ] * 3
