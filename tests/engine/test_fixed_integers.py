"""Best responses on continuous variables, against the exact oracle of the same lot-sizing game."""

import numpy as np
import pytest

import gamekit as gk
from benchmarks.games import lot_sizing_as_published

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("firms", "periods", "seed"), [(2, 50, 0), (3, 12, 1), (4, 6, 2)])
def test_the_general_oracle_needs_few_rounds_and_understates_no_regret(firms, periods, seed):
    eq = gk.solve(lot_sizing_as_published(firms, periods, seed))
    plans = []
    for mixed in eq.strategies:
        (values,) = mixed.support
        setups, production, sales, stock = np.split(values, periods * np.arange(1, 4))
        plans.append((setups, production, sales, stock[1:]))
    exact = gk.verify(gk.LotSizingGame.random(firms, periods, seed=seed), plans)
    assert exact.payoffs == pytest.approx(eq.payoffs)
    assert exact.regret <= eq.regret + 1e-9 and eq.regret <= eq.tol == 1e-6
    assert len(eq.history) <= 4


def test_many_firms_reach_the_cournot_quantities():
    firms, nothing = 40, np.zeros((40, 2))
    eq = gk.solve(gk.LotSizingGame([30, 20], [1, 2], nothing, nothing + 5))
    for mixed in eq.strategies:
        assert mixed.support[0].sales == pytest.approx(np.array([25, 7.5]) / (firms + 1))
    assert len(eq.history) < 50


def test_a_given_start_is_checked_before_anything_moves():
    game = lot_sizing_as_published(2, 4, 0)
    idle = [(0,) * 17] * 2
    first = gk.solve(game, start=idle).history[0]
    assert first.regret == pytest.approx(gk.verify(game, idle).regret, rel=2e-6)
