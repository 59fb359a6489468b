"""All players' programs as one, with a planner who maximizes a sum of their payoff terms."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends import search
from gamekit.backends.products import Extension, with_products
from gamekit.core import clock
from gamekit.core.errors import GameError, OutOfTime
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import assembled
from gamekit.core.payoffs.products import Products
from gamekit.core.programs import Helper, Infeasible, Program, Unbounded
from gamekit.core.spaces import Programmed, Strategy, offers


class NotQuadratic(GameError):
    """Without bounds on its variables, the joint program cannot hold a product of three."""


class JointProgram:
    """The vector z holds the variables of all players, and then the monomials of their payoffs.

    If only binary variables are multiplied, or if `boxes` gives the players' programs with finite
    bounds, then each product is a further entry of z, and every objective is linear.
    """

    def __init__(self, game: Game, purpose: str, boxes: list[Program] | None = None) -> None:
        self.game = game
        self.spaces = [space for space in game.spaces if offers(space, Programmed)]
        if len(self.spaces) < len(game.spaces):
            raise GameError(
                f"{purpose} needs players given by integer programs; {type(game).__name__} has none"
            )
        if not (game.is_pairwise or isinstance(game.payoff_kind, Products)):
            raise GameError(
                f"{purpose} needs payoffs that are pairwise or sums of products, and those of this "
                f"{type(game).__name__} are not given in that way"
            )
        clock.tick()
        parts = boxes or [space.program for space in self.spaces]
        self.offsets = np.cumsum([0] + [len(part.linear) for part in parts])
        n = int(self.offsets[-1])
        self.program = replace(stacked(parts), linear=np.zeros(n))
        if isinstance(game.payoff_kind, Products):
            self.program = with_monomials(self.program, game.payoff_kind, coordinates(game, parts))
        monomials, n = len(self.program.linear) - n, len(self.program.linear)
        self.variables = n
        self.owners = np.repeat([*range(len(parts)), -1], [*np.diff(self.offsets), monomials])
        self.linear = np.concatenate([*(part.linear for part in parts), np.zeros(monomials)])
        self.own_terms, self.cross_terms = quadratic_terms(game, parts)
        # Coordinates such as y * y or y * z, which may only be multiplied by a 1.
        self.folds = [] if boxes else self.program.free_products
        self.is_quadratic = not self.program.free_products or self.can_unfold()
        if not (boxes or self.is_quadratic):
            raise NotQuadratic(
                f"{purpose} needs payoffs in which only binaries have three factors or more; "
                "leave it out, or use method='sgm'"
            )
        sizes = self.unfolded(abs(self.cross_terms)) + abs(self.own_terms)
        pattern = sizes + sizes.T
        self.first, self.second = np.array(sparse.triu(pattern).nonzero())
        factors = np.r_[self.first, self.second]
        self.used = np.abs(self.linear) + np.bincount(factors, minlength=n) > 0
        self.linearized = boxes is not None or self.program.is_binary[factors].all()
        if self.linearized:
            extended = with_products(self.program, self.first, self.second, boxes is not None)
            self.program, self.deciding = extended

    def can_unfold(self) -> bool:
        """Whether each free product has two plain factors, and is multiplied by nothing but 1."""
        program, products = self.program, self.program.free_products
        columns, factors = [each.column for each in products], [each.inputs for each in products]
        if any(len(pair) != 2 for pair in factors) or np.isin(factors, columns).any():
            return False
        is_one, terms = (program.lower == 1) & (program.upper == 1), abs(self.cross_terms)
        multiplied = terms.T @ ~is_one + terms @ np.ones(self.variables) + np.abs(self.linear)
        return not multiplied[columns].any()

    @cached_property
    def cross(self) -> list[Any]:
        """Player p earns ``z @ cross[p] @ z`` from the others."""
        everybody = range(len(self.spaces))
        return [self.unfolded(self.rows_of([p]) @ self.cross_terms) for p in everybody]

    @cached_property
    def reactions(self) -> list[Any]:
        """``reactions[p] @ x`` is what p's variables x earn from each of the others'."""
        return [cross.T.tocsr() for cross in self.cross]

    @cached_property
    def payoffs(self) -> Array:
        """Once all is linear, player p earns ``payoffs[p] @ z`` and a constant."""
        return np.array([self.objective([p]).linear for p in range(len(self.spaces))])

    def rows_of(self, players: Any) -> Any:
        """The diagonal matrix that keeps these players' rows, and sets the others to zero."""
        return sparse.diags_array(np.isin(self.owners, players) * 1.0, format="csr")

    def means(self, z: Array) -> list[Array]:
        """Each player's embedding, or its mean if z is fractional."""
        return [
            z[at : at + space.dim] for at, space in zip(self.offsets, self.spaces, strict=False)
        ]

    def objective(self, players: Any, share: float = 1.0) -> Program:
        """Maximize these players' own terms, plus this share of what they get from the others."""
        theirs = self.rows_of(players)
        linear = theirs @ self.linear
        form = share * self.unfolded(theirs @ self.cross_terms) - theirs @ self.own_terms / 2
        if not self.linearized:
            return replace(self.program, linear=linear, quadratic=-sparse.csr_array(form + form.T))
        folded = sparse.csr_array(sparse.triu(form) + sparse.triu(form.T, k=1))
        products = folded[self.first, self.second] if len(self.first) else []
        gains = np.zeros(len(self.program.linear))
        gains[: len(linear) + len(products)] = np.r_[linear, products]
        return replace(self.program, linear=gains)

    def unfolded(self, form: Any) -> Any:
        """What is earned on a coordinate such as y * y, moved to the product that it stands for."""
        for _, column, factors in self.folds:
            form = sparse.lil_array(form)
            form[factors] += form[:, [column]].sum()
            form[:, [column]] = 0
        return sparse.csr_array(form)

    def maximize(self, players: Any, share: float = 1.0) -> list[Strategy]:
        clock.tick()
        program = self.objective(players, share)
        try:
            values, gap, _ = search.maximize(program, max(clock.remaining(), 0))
        except Infeasible:
            raise GameError("some player has no feasible strategy") from None
        except Unbounded:
            raise GameError(
                "the joint problem is unbounded; bound the variables, or give `start`"
            ) from None
        if gap > 0 and clock.remaining() <= 0:
            raise OutOfTime
        return self.decode(values)

    def decode(self, values: Array) -> list[Strategy]:
        parts = np.split(values, self.offsets[1:])
        return [space.decode(part) for space, part in zip(self.spaces, parts, strict=False)]


def stacked(parts: list[Program]) -> Program:
    """All their variables, constraints and linear terms."""
    linear = np.concatenate([part.linear for part in parts])
    return Program(
        linear=linear,
        quadratic=sparse.csr_array((len(linear), len(linear))),
        matrix=sparse.block_diag([part.matrix for part in parts], format="csr"),
        row_lower=np.concatenate([part.row_lower for part in parts]),
        row_upper=np.concatenate([part.row_upper for part in parts]),
        lower=np.concatenate([part.lower for part in parts]),
        upper=np.concatenate([part.upper for part in parts]),
        integer=np.concatenate([part.integer for part in parts]),
        helpers=joint_helpers(parts),
    )


def coordinates(game: Game, parts: list[Program]) -> Array:
    """Their places among all variables. A space's are the first of its program's variables."""
    offsets = np.cumsum([0] + [len(part.linear) for part in parts])
    return np.concatenate([offsets[p] + np.arange(s.dim) for p, s in enumerate(game.spaces)])


def with_monomials(program: Program, payoffs: Products, places: Array) -> Program:
    """With one more variable for each. A term is then a player's variable times one other."""
    extension, dim = Extension(program), len(places)
    bounds = payoffs.extended_bounds(np.array([program.lower[places], program.upper[places]]))
    for monomial, ends in zip(payoffs.monomials, bounds.T[dim:].tolist(), strict=True):
        clock.tick()
        extension.add_monomial(places[monomial[monomial < dim]].tolist(), *ends)
    return extension.finished()


def quadratic_terms(game: Game, parts: list[Program]) -> tuple[Any, Any]:
    """The programs' own matrices, and the game's, on all the variables and then the monomials."""
    kind, places = game.payoff_kind, coordinates(game, parts)
    entries = sparse.coo_array(
        kind.coefficients if isinstance(kind, Products) else game.pairwise("a planner").whole_matrix
    )
    offsets = np.cumsum([0, *(len(part.linear) for part in parts), entries.shape[1] - len(places)])
    own_terms = assembled({(p, p): part.quadratic for p, part in enumerate(parts)}, offsets)
    places = np.concatenate([places, np.arange(offsets[-2], offsets[-1])])
    at = places[entries.row], places[entries.col]
    return own_terms, sparse.csr_array((entries.data, at), shape=own_terms.shape)


def joint_helpers(parts: list[Program]) -> tuple[Helper, ...]:
    helpers, columns, rows = [], 0, 0
    for part in parts:
        for kind, column, sources in part.helpers:
            shift = rows if kind == "max" else columns
            helpers.append(Helper(kind, column + columns, tuple(i + shift for i in sources)))
        columns, rows = columns + len(part.linear), rows + len(part.row_lower)
    return tuple(helpers)
