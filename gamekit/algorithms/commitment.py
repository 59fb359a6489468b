"""Chapter "Commitment": the best mixed strategy for a leader whom her rival watches.

Conitzer and Sandholm (2006) solve one LP for each response of the follower. Here each is solved by
column generation, and only while its bound is above the best commitment so far.

1. Bound what each response can bring the leader, by her best strategy against it.
2. Take the response of the highest bound. If that is no more than she has already, stop.
3. Solve its LP on her sampled strategies. Keep the mixture, if it is her best so far.
4. Give the LP's prices to her oracle. Its answer lowers the bound, and joins the sample.

Row 0 is dominant, and earns 2. A coin makes column 1 a best response, and earns 7/2:

>>> import gamekit as gk
>>> found = gk.solve_stackelberg(gk.MatrixGame([[2, 4], [1, 3]], [[1, 0], [0, 1]]))
>>> print(found[0].probabilities, found[1].support, found.payoffs[0])
[0.5 0.5] (1,) 3.5
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core import clock
from gamekit.core.errors import Contradiction, Stalled
from gamekit.core.inputs import Array
from gamekit.core.matrices import typical_entry
from gamekit.core.run import Candidate, Run
from gamekit.core.spaces import Strategy, ask, embed, oracle_error, own
from gamekit.core.strategies import MixedStrategy, average, mix, pure
from gamekit.core.tolerance import NEGLIGIBLE, NOISE
from gamekit.core.verification import Verification, contradiction, evaluate, forgiven, size_of

# Two payoffs are tied if they differ by this share of their size, which rounding explains.
TIED = 1e-11


class Responses(NamedTuple):
    """The follower's strategies. Each has one row of the sparse matrices, and one own term.

    Against the embedding x of a strategy s, the leader earns ``own(s) + gains @ x``, and the
    follower ``owns + spoils @ x``.
    """

    strategies: Sequence[Strategy]
    gains: Any
    spoils: Any
    owns: Array


class Offer(NamedTuple):
    """What the leader's oracle says at some prices."""

    strategy: Strategy
    bound: float
    is_new: bool  # whether it is worth more than every sampled strategy


def best_commitment(record: "Record") -> None:
    """The record ends with the best commitment, and with a bound for each response."""
    no_prices = np.zeros(len(record.bounds))

    # Step 1.
    for t in np.flatnonzero(record.bounds == math.inf).tolist():
        record.price(t, no_prices)

    lp, waiting = ResponseLP(record), np.ones(len(record.bounds), dtype=bool)
    while (is_open := waiting & (record.bounds > record.enough)).any():
        # Step 2.
        t = int(np.where(is_open, record.bounds, -math.inf).argmax())
        waiting[t] = False
        offer = unconstrained = record.price(t, no_prices)
        record.consider(pure(offer.strategy))
        with suppress(Stalled):  # rounding error leaves this bound as it is
            while record.bounds[t] > record.enough and (offer.is_new or offer is unconstrained):
                if offer.is_new:
                    record.add(offer.strategy)

                # Step 3.
                mixed, prices = lp.solve(t, unconstrained.bound - record.value)
                record.consider(mixed, lp.held)

                # Step 4.
                offer = record.price(t, prices)
                record.report(f"response {t}")


def with_gap(check: Verification, leader: int, bound: float) -> Verification:
    """In place of the leader's regret, the most that another commitment could gain her."""
    regrets = list(check.regrets)
    regrets[leader] = max(bound - check.payoffs[leader], 0.0)
    return replace(check, regrets=tuple(regrets))


class Record:
    """The leader's sample, her best commitment so far, and the most that each response offers."""

    def __init__(self, run: Run, leader: int, responses: Responses) -> None:
        self.run, self.leader, self.responses = run, leader, responses
        self.space, self.spoil_sizes = run.game.spaces[leader], abs(responses.spoils)
        self.bounds = np.full(len(responses.owns), math.inf)
        self.best: Candidate | None = None
        self.value = -math.inf
        self.enough = -math.inf  # a response whose bound is no higher needs no more work
        self.sample: list[Strategy] = []
        self.vectors, self.owns = np.zeros((0, self.space.dim)), np.zeros(0)  # of the sample

    @property
    def bound(self) -> float:
        if self.best is not None and self.best.check._fault:  # an oracle has contradicted itself
            return math.inf
        return float(max(self.bounds.max(), self.value))

    def add(self, *strategies: Strategy) -> None:
        self.sample += strategies
        self.vectors = np.vstack([self.vectors, *(embed(self.space, s) for s in strategies)])
        self.owns = np.append(self.owns, [own(self.space, s) for s in strategies])

    def outcomes(self, mixed: MixedStrategy, held: int | None = None) -> tuple[Array, Array]:
        """For each response: what the leader earns, and how far the follower is from her best.

        A response that an LP has `held` to be best is allowed that LP's tolerance.
        """
        _, gains, spoils, owns = self.responses
        mean = average(embed, self.space, mixed)
        followers = owns + spoils @ mean
        best, sizes = followers.argmax(), np.abs(owns) + self.spoil_sizes @ np.abs(mean)
        losses, sizes = followers[best] - followers, np.maximum(sizes, sizes[best])
        is_near = losses <= TIED * sizes
        if held is not None:
            is_near[held] = losses[held] <= FEASIBILITY * sizes[held]
        losses[is_near & (losses <= self.run.tolerance.for_size(sizes[is_near].max()) / 2)] = 0
        return average(own, self.space, mixed) + gains @ mean, losses

    def consider(self, mixed: MixedStrategy, held: int | None = None) -> None:
        """The follower breaks ties for the leader, and her oracle checks the response."""
        earnings, losses = self.outcomes(mixed, held)
        t = int(np.where(losses == 0, earnings, -math.inf).argmax())
        if earnings[t] > self.value:
            response = pure(self.responses.strategies[t])
            profile = (mixed, response) if self.leader == 0 else (response, mixed)
            self.best = Candidate(profile, evaluate(self.run.game, profile))
            self.value = earnings[t]
            size = self.best.check._sizes[self.leader]
            self.enough = self.value + self.run.tolerance.for_size(size) / 2

    def price(self, t: int, prices: Array) -> Offer:
        """Her best strategy if she is paid these prices for each lead of t over another response.

        Wherever t is a best response no lead is negative, so what she then earns is a bound.
        """
        clock.tick()
        _, gains, spoils, owns = self.responses
        direction, used = gains[[t]].toarray()[0], np.flatnonzero(prices)
        if len(used):
            direction += prices[used] @ (spoils[[t] * len(used)] - spoils[used])
        constant = prices[used] @ (owns[t] - owns[used])
        strategy = ask(self.space, direction)
        vector, own_term = embed(self.space, strategy), own(self.space, strategy)
        worth, error = own_term + direction @ vector, oracle_error(self.space)
        size = size_of(own_term, vector, np.abs(direction))

        sampled = self.owns + self.vectors @ direction
        if (excess := sampled.max(initial=-math.inf) - worth) > error:
            s = sampled.argmax()
            size += size_of(self.owns[s], self.vectors[s], np.abs(direction))
            if excess - error > forgiven(self.space, size, np.abs(direction)):
                self.bounds[:] = math.inf  # whatever it said before proves nothing either
                facts = self.run.game, self.leader, strategy, self.sample[s], excess - error
                raise Contradiction(contradiction(*facts))

        bound = constant + worth + max(error, excess) + NOISE * (size + abs(constant))
        self.bounds[t] = min(self.bounds[t], bound)
        return Offer(strategy, bound, -excess > NEGLIGIBLE * size)

    def report(self, event: str) -> None:
        assert self.best is not None
        check = with_gap(self.best.check, self.leader, self.bound)
        self.run.report(event, self.best.answer, check, strategies=self.best.answer)


class ResponseLP:
    """One model serves every response, so each solve begins at the last one's basis.

    Its variables are the follower's least expected loss, and the probabilities of the sample. Each
    response has a row, which says that its expected loss is at least that. The last row is the sum.
    """

    def __init__(self, record: Record) -> None:
        self.record, self.rows = record, np.arange(len(record.bounds))
        self.earnings: list[Array] = []
        self.losses: list[Array] = []
        self.unit = 0.0
        self.held: int | None = None  # the response whose row is an equation
        self.lp = LinearProgram(np.zeros(1), -math.inf, presolve="off")
        self.lp.add_rows(-np.ones((len(self.rows), 1)), lower=0)
        self.lp.add_rows(np.zeros((1, 1)), 1, 1)

    def add_column(self, strategy: Strategy) -> None:
        earnings, losses = self.record.outcomes(pure(strategy))
        if not self.unit and losses.any():
            self.unit = typical_entry(losses)
        self.lp.add_columns(np.zeros(1), np.append(losses / (self.unit or 1), 1)[:, None])
        self.earnings.append(earnings)
        self.losses.append(losses)

    def solve(self, t: int, stake: float) -> tuple[MixedStrategy, Array]:
        """A mixture, and the prices. `stake` is the most that t could add to what she has."""
        record = self.record
        for strategy in record.sample[len(self.losses) :]:
            self.add_column(strategy)
        unit = self.unit or 1.0

        # First make t as good a response as the sample can.
        if self.held != t:
            self.held = None
            self.lp.set_row_bounds(self.rows, 0, math.inf)
            mixed, prices = self.optimum(np.array([1, *(-each[t] / unit for each in self.losses)]))
            losses = record.outcomes(mixed)[1]
            if (shortfall := prices @ (losses[t] - losses)) > TIED * unit:
                # At these prices, the oracle either rules t out or makes up half the shortfall.
                return mixed, prices * 2 * stake / shortfall
            self.lp.set_row_bounds(self.rows[[t]], 0, 0)
            self.held = t

        # It is a best response. Keep it one, and earn the most.
        gains = np.array([0, *(each[t] - record.value for each in self.earnings)])
        scale = max(typical_entry(gains), FEASIBILITY * np.abs(gains).max())  # most may be noise
        mixed, prices = self.optimum(gains / scale)
        return mixed, prices * scale / unit

    def optimum(self, gains: Array) -> tuple[MixedStrategy, Array]:
        self.lp.set_gains(gains)
        chances = self.lp.optimum()[1:]
        chances[chances < TIED] = 0
        return mix(self.record.sample, chances), (-self.lp.duals()[:-1]).clip(min=0)
