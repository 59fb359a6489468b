"""What a space offers is found from its members, and is used once it is there."""

import numpy as np
import pytest

import gamekit as gk
from gamekit.core.spaces import Described, Programmed, Sized, offers
from tests.every_kind import Pick


class DescribedPick(Pick):
    def linear_description(self):
        return np.ones((1, self.dim)), np.ones(1), np.eye(self.dim)


@pytest.mark.parametrize(
    ("kind", "method"), [(Pick, "double-oracle"), (DescribedPick, "compact-lp")]
)
def test_a_member_is_enough_to_unlock_a_method(kind, method):
    eq = gk.solve(gk.BilinearGame([kind(3), kind(3)], np.diag([1, 2, 3])))
    assert eq.method == method and eq.value == pytest.approx(6 / 11)


def test_a_protocol_needs_the_members_of_those_that_it_extends():
    space = Pick(3)
    space.description_size = 3
    assert not offers(space, Sized)
    space.linear_description = DescribedPick(3).linear_description
    assert offers(space, Described) and offers(space, Sized)


def test_asking_builds_no_program():
    space = gk.KnapsackGame.random(2, 2).spaces[0]
    assert offers(space, Programmed) and "program" not in vars(space)
