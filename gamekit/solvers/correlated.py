"""Chapter "Correlated equilibria: the CE extension": one oracle call per recommendation."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import OutOfTime, Stalled
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.spaces import Listed, Strategy, ask, embed, offers, oracle_error, own
from gamekit.core.strategies import MixedStrategy, Profile, mix
from gamekit.core.verification import Verification, contradiction, forgiven, size_of, solver_size
from gamekit.finite.correlated_lp import CorrelatedLP
from gamekit.solvers.run import Candidate, Run
from gamekit.solvers.sample import Sample
from gamekit.solvers.starts import starting_sample

# Up to this many profiles, every sampled strategy may be recommended. Then the LP stops widening.
WIDEST = 1_000
# A listed game is sampled whole if it has at most this many profiles, and this many strategies.
WHOLE, WHOLE_STRATEGIES = 15_000, 2_000
# A Nash equilibrium with more profiles than this would swamp the LP, and is itself the answer.
MOST_COLUMNS = 2_000
# The most profiles that an answer may have.
MOST_PROFILES = 2_000_000


@dataclass(frozen=True)
class Lottery:
    sample: Sample
    profiles: Array  # one row per profile, of numbers in the sample
    chances: Array

    def outcomes(self) -> MixedStrategy:
        """The profiles of positive probability, in the game's own terms."""
        strategies = [self.sample.entry(number)[1] for number in range(len(self.sample))]
        rows = self.profiles.tolist()
        return mix([tuple(strategies[number] for number in row) for row in rows], self.chances)


def generate(
    run: Run[Lottery], start: Any, weights: Array, find_nash: Callable[[], Profile]
) -> None:
    """Leaves its answer in `run.best`."""
    sample = first_sample(run, start)
    if run.game.zero_sum:  # every correlated equilibrium pays the value, so any one will do
        return settle_for(run, independent(sample, find_nash()))
    lp, columns = CorrelatedLP(sample.payoffs, weights), set[tuple[int, ...]]()
    widening, widest = True, WHOLE if start is None and is_small_and_listed(run.game) else WIDEST
    while True:
        # Step 1: the obedient lottery of highest value, on the profiles that are columns.
        if widening:
            profiles: Any = itertools.product(*sample.numbers)
            widening = math.prod(map(len, sample.numbers)) <= widest
            if not widening:
                # A Nash equilibrium resists every deviation. With its profiles among the columns,
                # the LP stays feasible when later deviations add only rows.
                nash = independent(sample, find_nash())
                if len(profiles := nash.profiles) > MOST_COLUMNS:
                    return settle_for(run, nash)
            if new := [profile for profile in map(tuple, profiles) if profile not in columns]:
                lp.add_profiles(sample.payoffs, sample.owners, np.array(new))
                columns.update(new)
        lottery = Lottery(sample, *lp.solve(sample.payoffs, sample.owners))

        # Step 2: a best response to each recommendation.
        result, deviations = check(lottery, min(run.tols) / 2)
        run.offer(Candidate(lottery, result))
        run.record("sampled game", result.regret, sample=sample.listing(), deviations=deviations)

        # Step 3: stop if there is no deviation, and otherwise add them to the sample.
        if not run.tempted(result.regrets):
            return None
        if not sample.grow(deviations):
            raise Stalled


def check(
    lottery: Lottery, least_gain: float = 0
) -> tuple[Verification, tuple[tuple[int, Strategy], ...]]:
    """What each player gains by answering each recommendation as she likes, and those answers."""
    sample, game = lottery.sample, lottery.sample.game
    payoffs, regrets, sizes = np.zeros((3, len(game.spaces)))
    deviations, fault = [], None
    for p, space in enumerate(game.spaces):
        recommended = np.unique(lottery.profiles[:, p])
        vectors = sample.vectors(p)[sample.numbers[p].searchsorted(recommended)]
        owns = sample.payoffs[recommended, recommended]
        for i, told in enumerate(recommended):
            chance, means, extents = belief(lottery, p, told)
            direction, gains = game.direction(p, means), game.direction_sizes(p, extents)
            if i > 0 and clock.is_overdue():
                raise OutOfTime
            with clock.Turn(len(recommended) - i + len(game.spaces) - p - 1):
                reply, earned = ask(space, direction), owns + vectors @ direction
            vector, own_term = embed(space, reply), own(space, reply)
            best = own_term + float(direction @ vector)
            size = max(size_of(owns[i], vectors[i], gains), size_of(own_term, vector, gains))
            size = max(size, solver_size(space))
            payoffs[p] += chance * earned[i]
            regrets[p] += chance * max(0.0, best + oracle_error(space) - earned[i])
            sizes[p] += chance * size
            if best - earned[i] > least_gain:
                deviations.append((p, reply))

            # No strategy that she is ever told to play may beat the oracle's answer.
            top = int(earned.argmax())
            excess = earned[top] - best - oracle_error(space)
            if excess > forgiven(space, max(size, size_of(owns[top], vectors[top], gains)), gains):
                better = sample.entry(recommended[top])[1]
                regrets[p], fault = math.inf, fault or contradiction(game, p, reply, better, excess)
    result = Verification(
        tuple(payoffs.tolist()),
        tuple(regrets.tolist()),
        (),
        _sizes=tuple(sizes.tolist()),
        _examined=True,
        _fault=fault,
    )
    return result, tuple(deviations)


def belief(lottery: Lottery, p: int, told: int) -> tuple[float, list[Array], list[Array]]:
    """The chance that p is told this, and then everybody's mean embedding and mean size of it."""
    sample, case = lottery.sample, lottery.profiles[:, p] == told
    profiles, chances = lottery.profiles[case], lottery.chances[case]
    joint = np.bincount(profiles.ravel(), chances.repeat(profiles.shape[1]), len(sample))
    chance, means, extents = chances.sum(), [], []
    for k, numbers in enumerate(sample.numbers):
        used = joint[numbers].nonzero()[0]
        weights, vectors = joint[numbers[used]] / chance, sample.vectors(k)[used]
        means.append(weights @ vectors)
        extents.append(weights @ np.abs(vectors))
    return chance, means, extents


def is_small_and_listed(game: Game) -> bool:
    listed = all(offers(space, Listed) for space in game.spaces)
    counts = [space.dim for space in game.spaces]
    return listed and math.prod(counts) <= WHOLE and sum(counts) <= WHOLE_STRATEGIES


def first_sample(run: Run[Lottery], start: Any) -> Sample:
    sample, _ = starting_sample(run, start)
    for p, space in enumerate(run.game.spaces):
        if start is None and is_small_and_listed(run.game) and offers(space, Listed):
            sample.grow((p, strategy) for strategy in space.listed())
    return sample


def independent(sample: Sample, profile: Profile) -> Lottery:
    """A profile of mixed strategies, as a lottery with independent recommendations."""
    count = math.prod(len(mixed.support) for mixed in profile)
    inputs.limit_size("the number of profiles to recommend", count, MOST_PROFILES)
    numbers = [[sample.add(p, s) for s in mixed.support] for p, mixed in enumerate(profile)]
    chances = math.prod(np.ix_(*(mixed.probabilities for mixed in profile)))
    return Lottery(sample, np.array(list(itertools.product(*numbers))), np.ravel(chances))


def settle_for(run: Run[Lottery], nash: Lottery) -> None:
    result, _ = check(nash)
    run.offer(Candidate(nash, result))
    run.record("Nash equilibrium", result.regret)
