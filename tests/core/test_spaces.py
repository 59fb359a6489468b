import pytest

import gamekit as gk
from gamekit.core import spaces
from gamekit.core.spaces import Checked, Described, HasOwnTerm, Listed, Programmed, Relaxed, Sized

ABILITIES = [Checked, Described, HasOwnTerm, Listed, Programmed, Relaxed, Sized]
ABILITIES += [spaces.Resumable, spaces.Separating]


@pytest.mark.parametrize(
    ("game", "offered"),
    [
        (gk.MatrixGame([[1]]), {Checked, Described, Listed, Programmed, Sized}),
        (gk.Blotto((2, 2), [1, 1]), {Checked, Described, Relaxed, Sized}),
        (gk.GeneralLotto((2, 2)), {Described, Sized}),
        (gk.MatchingDuel.random(4), {Checked, Relaxed, spaces.Separating}),
        (gk.KnapsackGame.random(2, 2), {Checked, HasOwnTerm, Programmed}),
    ],
)
def test_what_each_space_offers(game, offered):
    assert {each for each in ABILITIES if spaces.offers(game.spaces[0], each)} == offered


def test_asking_builds_no_program():
    space = gk.KnapsackGame.random(2, 2).spaces[0]
    assert spaces.offers(space, Programmed) and "program" not in vars(space)
